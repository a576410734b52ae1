"""Traces, plots and metrics of monitors whose window is a duration, or automatic."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

import obstream as ob
from obstream.integrations.prometheus import Collector

SECONDS = np.arange(3000.0) + 500 * (np.arange(3000) >= 2500)
DATES = np.datetime64("2025-03-03") + SECONDS.astype("timedelta64[s]")
LEVELS = np.random.default_rng(1).normal(size=3000) + 4 * (SECONDS >= 1500)
ZONED = pd.Series(DATES, index=SECONDS / 7).dt.tz_localize("Europe/Paris")


def watcher(**options):
    return ob.Monitor(**{"window": "640s", "watch_for": ("change", "gap"), **options})


@pytest.mark.parametrize("times", [SECONDS, DATES, ZONED, DATES.tolist()], ids=type)
def test_a_trace_passes_times_on(times):
    trace, alone = ob.plot.Trace(watcher()), watcher()
    trace.update_many(LEVELS, iter(times) if isinstance(times, list) else times)
    alone.update_many(LEVELS, times)
    assert [x.describe() for x in trace.stream.alarms] == [x.describe() for x in alone.alarms]
    assert trace.stream.drift_detected
    recorded, history = trace.timed_history()
    assert 256 <= len(recorded) <= 513
    assert recorded[-1] == alone.latest_time
    assert history.estimate[-1] == pytest.approx(alone.estimate)


def test_one_by_one_is_the_same():
    single, many = ob.plot.Trace(watcher()), ob.plot.Trace(watcher())
    for x, time in zip(LEVELS[:99], SECONDS, strict=False):
        single.update(x, time=time)
    many.update_many(LEVELS[:99], SECONDS[:99])
    assert single.timed_history()[0] == many.timed_history()[0] == [*range(3, 99, 4), 98]


@pytest.mark.parametrize(
    ("xs", "times", "message"),
    [
        (LEVELS[:50], [*range(49), 0], r"times\[49\]"),
        (LEVELS[:50], range(49), "one entry for each"),
        ([*LEVELS[:49], np.inf], range(50), r"xs\[49\]"),
    ],
)
def test_a_refusal_adds_nothing(xs, times, message):
    trace = ob.plot.Trace(watcher())
    with pytest.raises(ValueError, match=message):
        trace.update_many(xs, times)
    assert trace.stream.n_seen == trace.bins().edges[-1] == 0


def test_times_are_only_for_a_monitor():
    with pytest.raises(TypeError, match="time is for the Trace of a Monitor"):
        ob.plot.Trace(ob.Stream()).update(1, time=2)


@pytest.mark.parametrize("wrap", [ob.plot.Trace, lambda monitor: monitor])
@pytest.mark.parametrize(("times", "place"), [(SECONDS, float), (DATES, date2num)])
def test_a_plot_marks_onsets_and_kinds_in_time(wrap, times, place):
    source = wrap(monitor := watcher())
    source.update_many(LEVELS, times)
    ax = ob.plot.monitor(source, ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    drawn = {each.get_label(): each for each in ax.get_children()}
    change, gap = monitor.alarms
    assert list(drawn["Alarm up (1)"].get_xdata()) == [place(change.time)]
    assert list(drawn["Gap (1)"].get_xdata()) == [place(times[2500])]
    onsets = [segment[0, 0] for segment in drawn["Onset"].get_segments()]
    assert onsets == [place(change.onset_time), place(gap.onset_time)]
    assert ax.get_xlim()[0] <= onsets[0] < ax.get_xlim()[1] == place(times[-1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time", "Mean, last 10.7min")


@pytest.mark.parametrize("count", [0, 1, 3000])
@pytest.mark.parametrize(("period", "window"), [(None, "10,000"), ("5min", "5min")])
def test_an_automatic_window_is_drawn(count, period, window):
    trace = ob.plot.Trace(ob.Monitor(period=period))
    trace.update_many(LEVELS[:count], DATES[:count] if period else None)
    for draw in (ob.plot.monitor, ob.plot.interval):
        ax = draw(trace, ax=Figure().subplots())
        assert ax.get_ylabel() == f"Mean, last {window}"


def test_metrics_are_about_the_window_in_time():
    (monitor := watcher()).update_many(LEVELS, DATES)
    found = {x.name: x.value for each in Collector({"a": monitor}).collect() for x in each.samples}
    assert found["obstream_alarms_total"] == 2
    assert 500 <= found["obstream_observations"] <= 640
    assert found["obstream_estimate"] == pytest.approx(LEVELS[-monitor.n :].mean())
