"""Windows and warm-ups in time, gaps, and frozen values."""

import pickle
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import obstream as ob
from obstream.testbed import AR1, MM1

RNG = np.random.default_rng(0)
TIMES = RNG.exponential(2, 6000).cumsum()
VALUES = RNG.normal(size=6000) + 3 * (TIMES > 8000)
ALL = ("change", "gap", "frozen")


def fed(values, times=None, statistic=None, **options):
    monitor = ob.Monitor(statistic or ob.Mean(), **options)
    monitor.update_many(values, times=times)
    return monitor


def codes(monitor):
    return [each.code for each in monitor.diagnose().problems]


def fields(monitor):
    return [each.to_dict() for each in monitor.alarms]


@pytest.mark.parametrize(
    ("statistic", "formula"),
    [(ob.Mean(), np.mean), (ob.Quantile(0.5), lambda x: np.sort(x)[(len(x) - 1) // 2])],
)
def test_the_window_holds_the_latest_hour(statistic, formula):
    monitor = ob.Monitor(statistic, window="1h", warmup="10min")
    for at, (x, time) in enumerate(zip(VALUES.tolist(), TIMES.tolist(), strict=True)):
        monitor.update(x, time=time)
        if at % 331 == 330:
            n, start = monitor.n, max(TIMES[0] + 600, time - 3600)
            assert start - 3600 / 32 - 30 < TIMES[at + 1 - n] <= TIMES[TIMES.searchsorted(start)]
            assert monitor.estimate == pytest.approx(formula(VALUES[at + 1 - n : at + 1]))
            assert monitor.half_width == pytest.approx(monitor.interval().half_width)
    (alarm,) = monitor.alarms
    assert (alarm.time, alarm.onset_time) == (TIMES[alarm.index], TIMES[alarm.onset])
    assert (alarm.before, alarm.after) == pytest.approx((0, 3), abs=0.5)
    assert alarm.onset_time == pytest.approx(8000, abs=60)
    assert monitor.window == timedelta(hours=1)


@pytest.mark.parametrize(
    "options",
    [
        {"window": "1h", "watch_for": ALL},
        {"window": "20min", "period": "30min", "warmup": 100},
        {"window": 640, "warmup": "5min", "target": 0, "watch_for": ALL},
        {"window": "auto"},
    ],
    ids=str,
)
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.7)], ids=repr)
@pytest.mark.filterwarnings("ignore:The window of")
def test_only_the_observations_matter(statistic, options):
    times, values = TIMES + 900 * (TIMES > 5000), VALUES.copy()
    values[1500:1560] = values[1500]
    whole, single, flagged = (
        fed(values, times, statistic, **options),
        ob.Monitor(statistic, **options),
        [],
    )
    for at, (x, time) in enumerate(zip(values.tolist(), times.tolist(), strict=True)):
        single.update(x, time=time)
        flagged += [at] * single.drift_detected
        if at % 1499 == 1498:
            single.diagnose()
            single = pickle.loads(pickle.dumps(single))
    assert flagged == sorted({each.index for each in whole.alarms}) != []
    for ours, theirs in zip(fields(single), fields(whole), strict=True):
        assert ours == pytest.approx(theirs)
    assert (single.n, single.estimate) == pytest.approx((whole.n, whole.estimate))
    assert codes(single) == codes(whole)


def test_every_kind_of_time_gives_the_same_alarm():
    seconds = 1_700_000_000 + TIMES.round(3)
    (wanted,) = fed(VALUES, seconds, window="1h").alarms
    naive = pd.to_datetime((seconds * 1000).round().astype("int64"), unit="ms")
    zoned = naive.tz_localize("UTC").tz_convert("Asia/Tokyo")
    kinds = (
        naive,
        naive.to_numpy(),
        list(naive.to_pydatetime()),
        zoned,
        list(zoned),
        pl.Series(zoned),
    )
    for times in kinds:
        (found,) = fed(VALUES, times, window=np.timedelta64(60, "m")).alarms
        assert (found.index, found.onset) == (wanted.index, wanted.onset)
        assert found.time.replace(tzinfo=UTC).timestamp() == pytest.approx(wanted.time, abs=1e-4)
    assert found.to_dict()["time"].endswith("+00:00")


def test_when_the_clocks_go_back():
    start = datetime(2025, 10, 25, 22, tzinfo=UTC)
    local = [
        (start + timedelta(minutes=k)).astimezone(ZoneInfo("Europe/Berlin")) for k in range(400)
    ]
    assert fed(VALUES[:400], local, window="1d").n == 400
    with pytest.raises(
        ValueError, match=r"times\[180\] is 2025-10-26 02:00:00, after .* their zone"
    ):
        fed(VALUES[:400], [each.replace(tzinfo=None) for each in local], window="1d")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.update(1.0, time=5.0), r"time is 5\.0, after .* not go back"),
        (lambda m: m.update_many([1, 2], times=[1e6, 9]), r"times\[1\] is 9"),
        (lambda m: m.update(1.0), "needs its time, since window is a duration"),
        (lambda m: m.update_many([1, 2], times=[1e6]), "one entry for each of the 2"),
        (lambda m: m.update(1.0, time=np.nan), "time must be seconds"),
        (lambda m: m.update(1.0, time="noon"), "time must be seconds"),
        (lambda m: m.update(1.0, time=datetime(2025, 1, 1)), "so far were seconds"),
        (lambda m: m.update(np.nan, time=1e6), "is nan"),
    ],
)
def test_a_refused_time_loses_nothing(call, message):
    monitor = fed(VALUES[:3000], TIMES[:3000], window="1h")
    with pytest.raises((ValueError, TypeError), match=message):
        call(monitor)
    monitor.update_many(VALUES[3000:], TIMES[3000:])
    assert fields(monitor) == fields(fed(VALUES, TIMES, window="1h"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "6 hours ago"}, "window must be 'auto', a number"),
        ({"window": "0s"}, "window must be"),
        ({"window": "6h", "period": 1440}, "all be durations"),
        ({"window": "6h", "period": ["1d", "36h"]}, "whole number of the next shorter"),
        ({"window": "1s", "period": "1d"}, "at most 2,048 times the window"),
        ({"period": 1}, "period must be"),
        ({"watch_for": ["gaps"]}, "watch_for must be one of"),
        ({"warmup": -1}, "warmup must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        ob.Monitor(**options)


def test_a_missing_value_takes_its_time_with_it():
    holed = np.where(np.arange(6000) % 7 == 0, np.nan, VALUES)
    kept = ~np.isnan(holed)
    found = fed(holed, TIMES, window="1h", nan_policy="omit")
    assert fields(found) == fields(fed(holed[kept], TIMES[kept], window="1h"))


def test_a_time_average_brings_its_own_times():
    (alarm,) = fed(np.column_stack([TIMES, VALUES]), None, ob.TimeAverage(), window="1h").alarms
    assert alarm.onset_time == pytest.approx(8000, abs=60)


def test_a_lull_leaves_a_window_that_can_be_saved():
    times = np.append(np.arange(200_000) / 100, 2000 + 30.0 * np.arange(200))
    monitor = ob.Monitor(window="2000s")
    values = np.random.default_rng(0).normal(size=len(times))
    for piece in np.array_split(np.arange(len(times)), [200_000, *range(200_050, 200_080, 3)]):
        monitor.update_many(values[piece], times[piece])
        monitor = pickle.loads(pickle.dumps(monitor))
        assert monitor.estimate == pytest.approx(values[: piece[-1] + 1][-monitor.n :].mean())


def test_a_gap_and_a_frozen_value_are_named_in_any_case():
    times, values = TIMES + 86_400 * (TIMES > 5000), RNG.normal(size=6000)
    values[1000:1030] = 7.5
    quiet, loud = (fed(values, times, window=6400, watch_for=x) for x in ("change", ALL))
    assert (quiet.alarms, codes(quiet)[-2:]) == ([], ["gap", "frozen"])
    frozen, gap = loud.alarms
    assert (frozen.kind, frozen.onset, frozen.index, frozen.after) == ("frozen", 1000, 1015, 7.5)
    assert (gap.kind, gap.index, gap.onset) == ("gap", at := TIMES.searchsorted(5000), at - 1)
    assert gap.describe().startswith("had a gap of 24h after time 49")


@pytest.mark.parametrize(
    "values",
    [
        RNG.poisson(0.01, 50_000),
        RNG.poisson(40, 50_000),
        AR1(0.999).sample(50_000, rng=1).round(-1),
        AR1(0.99).sample(50_000, rng=1).round(1),
        MM1(0.1).sample(50_000, rng=1),
        np.full(50_000, 3),
    ],
)
def test_values_that_repeat_by_nature_are_not_frozen(values):
    assert fed(values, window=10**6, watch_for="frozen").alarms == []


def test_a_counter_that_stops_is_frozen():
    counts = np.append(RNG.poisson(40, 2000), np.zeros(200))
    assert [each.onset for each in fed(counts, window=10**6, watch_for="frozen").alarms] == [2000]


@pytest.mark.parametrize(
    ("waits", "gaps"),
    [
        (RNG.exponential(size=50_000), 0),
        (np.append(np.ones(500), np.full(500, 60)), 2),  # a slower pace
        (np.where(np.arange(5000) % 500 == 499, 999, 1), 2),  # a nightly stop
        (RNG.integers(0, 2, 5000), 0),
    ],
)
def test_usual_waits_are_no_gaps(waits, gaps):
    values = RNG.normal(size=len(waits))
    assert len(fed(values, waits.cumsum(), window=10**6, watch_for="gap").alarms) == gaps


@pytest.mark.parametrize(("period", "weeks"), [(None, 3), (["1d", "7d"], 2)])
def test_nights_and_weekends_become_usual(period, weeks):
    minutes = np.arange(0, 42 * 1440, 5)
    times = 60.0 * minutes[(minutes % 1440 < 540) & (minutes // 1440 % 7 < 5)]
    alarms = fed(
        RNG.normal(size=len(times)), times, window="1d", period=period, watch_for="gap"
    ).alarms
    assert 0 < max(each.time for each in alarms) < weeks * 7 * 86_400


def test_times_in_the_wrong_unit_are_pointed_out():
    assert "sparse" in codes(fed(VALUES[:99], 60_000.0 * np.arange(99), window="6H"))


def test_a_level_far_from_its_target_is_judged_early():
    far, near = (fed(level + RNG.random(500), window=1000, target=1) for level in (50, 0.5))
    assert (far.status, far.has_judged, far.alarms[0].index) == ("above", True, 16 * 15 - 1)
    assert far.alarms[0].describe().startswith("has been too high, at 50.")
    assert (near.alarms, near.has_judged) == ([], False)


def test_no_read_counts_a_warm_up_in_time():
    monitor = ob.Monitor(window=640, warmup="100s")
    for time in range(120):
        monitor.update(float(time % 7), time=time)
        assert time % 5 or monitor.n == max(0, time - 99)
