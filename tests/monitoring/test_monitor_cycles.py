"""Cycles, automatic windows, and what an alarm says of its change."""

import re
from functools import partial

import numpy as np
import pytest

import obstream as ob
from obstream.testbed import AR1, MM1

pytestmark = pytest.mark.filterwarnings("ignore:The window of", "ignore:The data have a cycle")
DAY = 720
STEPS = np.arange(30 * DAY)
NOISE = AR1(0.5).sample(len(STEPS), rng=1) * np.sqrt(0.75)
SMOOTH = 5 * np.sin(2 * np.pi * STEPS / DAY)
SHIFTS = np.where((STEPS % DAY > 217) & (STEPS % DAY < 503), 5.0, -5.0)
WEEKS = np.where(STEPS // DAY % 7 < 5, SHIFTS, -5)


def fed(values, statistic=None, times=None, **options):
    monitor = ob.Monitor(statistic or ob.Mean(), **{"false_alarm_rate": 0.001, **options})
    monitor.update_many(values, times)
    return monitor


@pytest.mark.parametrize("step", [1.5, -100])
@pytest.mark.parametrize(
    ("cycle", "period", "window"),
    [
        (SMOOTH, DAY, DAY),
        (SHIFTS, DAY, 500),
        (WEEKS, [DAY, 7 * DAY], DAY),
        (SMOOTH * (1 + STEPS / DAY / 100), DAY, DAY),
        (5.0 * (STEPS % 24 < 9), 24, DAY),
        (5.0 * (STEPS % 7), 7, 1000),
        (SHIFTS, DAY, "auto"),
    ],
)
def test_one_step_in_a_cycle_is_one_alarm(cycle, period, window, step):
    (alarm,) = fed(NOISE + cycle + step * (STEPS >= 15_000), period=period, window=window).alarms
    assert 15_000 <= alarm.index < 15_000 + DAY / 2
    assert alarm.onset == pytest.approx(15_000, abs=DAY / 20)
    assert alarm.after - alarm.before == pytest.approx(step, rel=0.4)


@pytest.mark.parametrize(
    "statistic", [ob.Quantile(0.9), ob.Variance(), ob.Probability(0)], ids=repr
)
def test_other_statistics_are_freed_of_it_too(statistic):
    assert fed(NOISE + SHIFTS / 5, statistic, period=DAY, window=DAY).alarms == []


@pytest.mark.parametrize("spikes", [[100], [7000], range(50, len(STEPS), 1009)])
def test_a_wild_reading_leaves_no_mark_on_the_shape(spikes):
    values = NOISE + SMOOTH + 2 * (STEPS > 20_000)
    values[spikes] = -9999
    (alarm,) = fed(values, period=DAY, window=DAY).alarms
    assert alarm.onset == pytest.approx(20_000, abs=DAY / 20)


def test_a_spike_that_comes_every_day_is_learnt():
    values = NOISE + SMOOTH + 2000 * (STEPS % DAY == 9) + 2 * (STEPS > 20_000)
    (alarm,) = fed(values, period=DAY, window=DAY).alarms
    assert alarm.before == pytest.approx(2000 / DAY, abs=0.5)


def test_a_gap_in_the_first_cycle_does_not_bias_the_level():
    kept = (STEPS < DAY / 2) | (STEPS >= DAY)
    options = {"period": "1d", "window": "6h", "target": 0, "tolerance": 1}
    monitor = fed((NOISE + SMOOTH)[kept], times=120.0 * STEPS[kept], **options)
    assert (monitor.alarms, monitor.status) == ([], "watching")


@pytest.mark.parametrize("window", ["4h", "auto"])
def test_a_quantiles_target_is_about_the_quantile(window):
    tails = np.random.default_rng(0).exponential(size=len(STEPS))  # whose 0.99-quantile is 4.6
    watch = partial(fed, statistic=ob.Quantile(0.99), times=10.0 * STEPS, period="3h")
    assert watch(tails, window=window, target=4.6, tolerance=0.5).alarms == []
    assert watch(2 * tails, window=window, target=0, tolerance=7).status == "above"


def test_a_week_that_was_left_out_is_named():
    found = str(fed(NOISE + WEEKS, period=DAY, window=DAY).diagnose())
    assert float(re.search(r"cycle of about ([\d,]+)", found)[1].replace(",", "")) == pytest.approx(
        7 * DAY, 0.05
    )


@pytest.mark.long
def test_an_automatic_window_warns_of_a_cycle():
    with pytest.warns(RuntimeWarning, match="cycle of about 720"):
        fed(NOISE + SMOOTH)


def test_a_step_is_not_learnt_away():
    values = NOISE + SMOOTH + 1.5 * (STEPS >= 5000)
    monitor = fed(values, period=DAY, window=DAY, target=0, tolerance=1)
    assert (len(monitor.alarms), monitor.status) == (1, "above")


def test_a_cycle_that_shifts_by_an_hour_is_learnt_again():
    moved = np.where(STEPS < 10 * DAY, SHIFTS, np.roll(SHIFTS, DAY // 12))
    days = [each.index // DAY for each in fed(NOISE + moved, period=DAY, window=DAY).alarms]
    assert days
    assert set(days) <= {10, 11}


def test_uneven_times_and_a_gap_keep_the_phase():
    times = np.sort(np.random.default_rng(0).uniform(0, 20 * 86_400, len(STEPS)))
    times = times[(times < 5.2 * 86_400) | (times > 7.7 * 86_400)]
    values = NOISE[: len(times)] + 5 * np.sin(2 * np.pi * times / 86_400) + 1.5 * (times > 1.2e6)
    (alarm,) = fed(values, times=times, period="1d", window="1d").alarms
    assert alarm.onset_time == pytest.approx(1.2e6, abs=86_400 / 20)


@pytest.mark.parametrize(
    ("cycle", "window", "length"),
    [
        (SMOOTH, 1000, DAY),
        (SHIFTS, 64, DAY),
        (SHIFTS, "auto", DAY),
        (5.0 * (STEPS % 24 < 9), 1000, 24),
    ],
)
def test_a_cycle_that_was_not_given_is_named(cycle, window, length):
    problems = {x.code: x.message for x in fed(NOISE + cycle, window=window).diagnose().problems}
    assert "too_short" not in problems
    named = re.search(r"cycle of about ([\d.]+) observations", problems["periodic"])
    assert float(named[1]) == pytest.approx(length, rel=0.01)


@pytest.mark.parametrize("days", [4, 5.5])
def test_a_few_strong_cycles_are_enough(days):
    values = (NOISE + np.roll(SMOOTH, 100).clip(0))[: round(days * DAY)]
    named = re.search(r"cycle of about ([\d.]+)", str(fed(values, window=640).diagnose()))
    assert float(named[1]) == pytest.approx(DAY, rel=0.02)


@pytest.mark.long
def test_it_is_named_in_time_and_only_where_there_is_one():
    assert "about 24h" in str(fed(NOISE + SMOOTH, times=120.0 * STEPS, window="6h").diagnose())
    for values in NOISE, MM1(0.9).sample(50_000, rng=1), NOISE + 9 * (STEPS > 9000):
        assert "periodic" not in str(fed(values, window=1000).diagnose())


@pytest.mark.parametrize("every", [300, 10_000])
def test_an_automatic_window_finds_steps_near_and_far(every):
    rng = np.random.default_rng(0)
    levels = 2 * rng.choice([-1, 1], 10).cumsum()
    alarms = fed(levels.repeat(every) + rng.normal(size=10 * every), false_alarm_rate=0.01).alarms
    assert [each.index // every for each in alarms] == list(range(1, 10))
    assert np.array([each.onset for each in alarms]) == pytest.approx(
        every * np.arange(1, 10), abs=9
    )


@pytest.mark.parametrize("process", [AR1(0.9), MM1(0.8)], ids=repr)
def test_and_is_quiet_on_steady_dependent_data(process):
    monitor = fed(process.sample(150_000, rng=1))
    assert (monitor.alarms, monitor.status, monitor.window) == ([], "watching", "auto")


def test_with_a_target_its_scales_raise_one_alarm():
    monitor = fed(NOISE + 2 * (STEPS > 3000), target=0, tolerance=0.5)
    assert (len(monitor.alarms), monitor.status) == (1, "above")


def test_a_quantiles_levels_are_quantiles():
    values = np.random.default_rng(0).exponential(size=20_000) * np.repeat([1, 3], 10_000)
    (alarm,) = fed(values, ob.Quantile(0.99), window=2000).alarms
    assert alarm.before == pytest.approx(
        np.quantile(values[alarm.onset - 1984 : alarm.onset], 0.99), 0.03
    )
    assert alarm.after > 1.5 * alarm.before
