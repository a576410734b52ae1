"""`Difference` is the statistic of each side on the same batches, for every statistic."""

import numpy as np
import oracle
import pytest
from catalogue import CASES

import obstream as ob

A = np.random.default_rng(0).exponential(size=330) + 0.5
B = 1.2 * A + np.random.default_rng(1).exponential(size=330)


def formula_of(case, ratio):
    def formula(pairs):
        a, b = (np.array(case.formula(case.observations(pairs[:, side]))) for side in (0, 1))
        return b / a if ratio else b - a

    return formula


@pytest.mark.parametrize(
    ("options", "ratio"),
    [({}, False), ({"batch_size": 60, "offset": 45}, True), ({"window": 200}, False)],
    ids=str,
)
@pytest.mark.parametrize("case", CASES, ids=str)
def test_it_agrees_with_the_formula_after_a_checkpoint(case, options, ratio, tmp_path):
    statistic = ob.Difference(case.statistic, ratio=ratio)
    pairs = np.stack([case.updates(A), case.updates(B)], axis=1)
    stream = ob.Stream(statistic, **options)
    stream.update_many(pairs[:250])
    stream.save(tmp_path / "pairs.obs")
    stream = ob.load(tmp_path / "pairs.obs", statistic=statistic)
    for pair in pairs[250:]:
        stream.update(pair)
    oracle.check(stream, pairs, formula_of(case, ratio), tolerance=1e-7)
    assert stream.diagnose().effective_n > 0


def test_a_built_in_one_is_saved_whole(tmp_path):
    statistic = ob.Difference(ob.Quantile([0.5, 0.9]), ratio=True)
    ob.Stream(statistic).save(tmp_path / "empty.obs")
    assert ob.load(tmp_path / "empty.obs").statistic == statistic


def test_a_mean_keeps_flat_memory(tmp_path):
    stream = ob.Stream(ob.Difference(ratio=True))
    stream.update_many(np.random.default_rng(0).exponential(size=(400_000, 2)))
    stream.save(tmp_path / "long.obs")
    assert (tmp_path / "long.obs").stat().st_size < 400_000


def test_a_rule_stops_on_it_with_the_error_of_the_textbook():
    pairs = np.random.default_rng(0).normal(size=(200_000, 2)) * [1, 3] + [0, 2]
    stop = ob.run_until(pairs, ob.Difference(ob.Quantile(0.5)), absolute=0.1)
    assert stop.reason == "precision"
    # The median of n normals has the variance πσ²/2n.
    expected = np.sqrt(np.pi / 2 * (1 + 9) / stop.interval.n)
    assert stop.interval.standard_error == pytest.approx(expected, rel=0.3)


def test_a_monitor_sees_a_gap_open_that_neither_side_shows():
    rng = np.random.default_rng(0)
    plant = 100 * rng.normal(size=4000)
    twin = plant + rng.normal(size=4000) + 2 * (np.arange(4000) >= 3000)
    monitor = ob.Monitor(ob.Difference(), window=640, false_alarm_rate=0.001)
    monitor.update_many(np.column_stack([plant, twin]))
    assert [(each.direction, each.index // 320) for each in monitor.alarms] == [("up", 9)]


def test_bad_input():
    with pytest.raises(ValueError, match=r"takes a pair \(a, b\), each of which is a number"):
        ob.Stream(ob.Difference(ob.Variance())).update(1)
    with pytest.raises(TypeError, match="statistic must be"):
        ob.Difference(np.mean)
    with pytest.raises(TypeError, match="ratio must be True or False"):
        ob.Difference(ratio="yes")


@pytest.mark.parametrize("statistic", [ob.Variance(), ob.Quantile(0.7)], ids=repr)
def test_the_robust_interval_does_not_depend_on_when_it_was_read(statistic):
    rows = np.random.default_rng(0).exponential(size=(700, 2))
    stream = ob.Stream(ob.Difference(statistic), method="robust")
    for piece in np.split(rows, [50, 697, 698, 699]):
        stream.update_many(piece)
        result = stream.interval()
    fresh = ob.interval(rows, ob.Difference(statistic), method="robust")
    assert [result.low, result.high] == pytest.approx([fresh.low, fresh.high])
