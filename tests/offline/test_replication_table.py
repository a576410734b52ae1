import dataclasses
import json
import math
import statistics

import numpy as np
import pytest
from scipy import stats

import obstream as ob

RESULTS = np.random.default_rng(1).gamma(25, 4, 100_000)


@pytest.mark.parametrize(("level", "shift"), [(0.95, 0), (0.8, -1e6)])
def test_each_row_is_students_interval(level, shift):
    x = (RESULTS[:40] + shift).tolist()
    frame = ob.replication_table(x, confidence_level=level).to_frame()
    assert list(frame.index) == list(range(1, 41))
    assert math.isinf(frame.loc[1, "half_width"])
    for n in range(2, 41):
        mean, s = statistics.mean(x[:n]), statistics.stdev(x[:n])
        h = stats.t.ppf((1 + level) / 2, n - 1) * s / math.sqrt(n)
        expected = [x[n - 1], mean, s, mean - h, mean + h, h, h / abs(mean)]
        assert frame.loc[n].tolist() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("goal", [{"relative": 0.05}, {"absolute": 1.0}])
def test_it_stops_where_the_rule_does(goal):
    table = ob.replication_table(RESULTS[:3000], **goal)
    assert table.stop == ob.run_until(RESULTS, independent=True, **goal)
    assert table.stopped_at == table.stop.n_seen
    assert f"stop at replication {table.stopped_at:,}." in str(table)
    assert f"<tr><td>{table.stopped_at:,}</td>" in table._repr_html_()


def test_too_few_results_give_a_forecast():
    table = ob.replication_table(RESULTS[:20], relative=0.01)
    assert (table.stopped_at, table.stop.reason) == (None, "exhausted")
    assert "more replications" in str(table)


def test_a_long_table_is_thinned_and_abridged():
    table = ob.replication_table(RESULTS)
    assert table.replication[[999, -1]].tolist() == [1000, 100_000]
    assert len(table.replication) < 2000
    assert len(str(table).splitlines()) < 15
    n = table.replication[1500]
    assert table.value[1500] == RESULTS[n - 1]
    assert table.standard_deviation[1500] == pytest.approx(RESULTS[:n].std(ddof=1))


def test_another_statistic_and_immutability():
    table = ob.replication_table(RESULTS[:31], ob.Quantile(0.5), absolute=1)
    assert table.estimate[-1] == np.median(RESULTS[:31])
    assert json.loads(json.dumps(table.to_dict()))["replication"] == list(range(1, 32))
    with pytest.raises(dataclasses.FrozenInstanceError):
        table.low = 0
    with pytest.raises(ValueError, match="read-only"):
        table.low[0] = 0


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        ([], {}, "at least one"),
        ([1, math.nan], {}, r"results\[1\] is nan"),
        ([[1, 2]], {}, "must be a number"),
        ([1, 2], {"statistic": ob.Quantile([0.1, 0.9])}, "one number"),
        ([1, 2], {"relative": 5}, "relative"),
        ([1, 2], {"absolute": 0}, "absolute"),
    ],
)
def test_bad_input(results, options, message):
    with pytest.raises(ValueError, match=message):
        ob.replication_table(results, **options)
