import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import obstream as ob
from obstream.plot import Trace

WAITS = ob.testbed.MM1(0.8, start=50).sample(3000, rng=1)
STEPS = np.random.default_rng(1).standard_normal(3000) + np.repeat([0, 3, 3], 1000)


def fed(stream, data):
    trace = Trace(stream)
    trace.update_many(data)
    return trace


@pytest.mark.parametrize(
    ("statistic", "options"),
    [
        (ob.Mean(), {"warmup": "auto"}),
        (ob.Quantile([0.5, 0.9]), {"warmup": 100, "method": "robust"}),
        (ob.Variance(), {"batch_size": 50}),
        (ob.Mean(), {"window": 1000}),
    ],
)
def test_each_record_is_the_interval_of_the_data_so_far(statistic, options):
    history = fed(ob.Stream(statistic, **options), WAITS).history()
    assert history.seen[-1] == len(WAITS)
    assert len(history.seen) > 50
    for seen, *ends in list(zip(*history, strict=True))[::-5]:
        wanted = ob.interval(WAITS[: int(seen)], statistic, **options)
        np.testing.assert_allclose(ends, [wanted.estimate, wanted.low, wanted.high], rtol=1e-9)


def test_the_cut_into_calls_changes_nothing():
    data = np.where(np.arange(3000) % 7, WAITS, math.nan)
    whole, single, pieces = (Trace(ob.Stream(nan_policy="omit")) for _ in range(3))
    whole.update_many(iter(data))
    for x in data:
        single.update(x)
    for piece in np.split(data, [0, 1, 16, 17, 700]):
        pieces = pickle.loads(pickle.dumps(pieces))
        pieces.update_many(piece)
    for other in (single, pieces):
        np.testing.assert_allclose(other.history(), whole.history())
        assert other.stream.omitted == 429


@pytest.mark.parametrize("make", [ob.Stream, lambda each: ob.Monitor(each, window=640)])
@pytest.mark.parametrize(
    ("statistic", "last", "complaint"),
    [
        (ob.Mean(), math.inf, r"xs\[299\] is inf"),
        (ob.Mean(), None, r"xs\[299\] is nan"),
        (ob.Mean(), "1", r"xs\[299\] is '1'"),
        (ob.TimeAverage(), (0, 1), r"xs\[299\] has time 0"),
    ],
)
def test_a_refused_call_changes_nothing(make, statistic, last, complaint):
    timed = isinstance(last, tuple)
    data = list(enumerate(STEPS[:349])) if timed else STEPS[:349].tolist()
    trace = fed(make(statistic), data[:50])
    before = trace.history()
    with pytest.raises((ValueError, TypeError), match=complaint):
        trace.update_many([*data[50:], last])
    with pytest.raises((ValueError, TypeError)):
        trace.update(last)
    np.testing.assert_array_equal(trace.history(), before)
    trace.update_many(data[50:])
    np.testing.assert_allclose(trace.history(), fed(make(statistic), data).history())


def test_a_monitor_raises_the_same_alarms():
    plain = ob.Monitor(window=640)
    plain.update_many(STEPS)
    trace = fed(ob.Monitor(window=640), STEPS)
    assert trace.stream.alarms == plain.alarms != []
    assert trace.history().estimate[-1] == pytest.approx(plain.estimate)
    assert trace.stream.drift_detected
    trace.update(3.0)
    assert not trace.stream.drift_detected


def test_records_with_a_window_stay_few_and_even():
    seen = fed(ob.Stream(window=16), WAITS[:1500]).history().seen
    assert 256 <= len(seen) <= 512
    assert len(set(np.diff(seen[:-1]))) == 1


def test_records_grow_by_eight_a_doubling():
    short, long = (fed(ob.Stream(), np.resize(WAITS, n)).history() for n in (2**10, 2**20))
    assert len(long.seen) - len(short.seen) == 80


def test_it_takes_up_a_stream_that_is_under_way():
    stream = ob.Stream()
    stream.update_many(WAITS[:1000])
    assert fed(stream, WAITS[1000:]).history().seen[[0, -1]].tolist() == [1024, 3000]


def test_its_own_reads_neither_warn_nor_raise():
    pairs = np.column_stack([WAITS, np.arange(3000) >= 20])
    history = fed(ob.Stream(ob.Ratio()), pairs).history()
    assert np.isinf(history.high[history.seen <= 64]).all()
    assert np.isfinite(history.high[-1])

    trace = fed(ob.Stream(ob.Functional(lambda batch: batch[[0, 30]])), WAITS)
    assert np.isnan(trace.history().estimate[0]).all()
    assert trace.history().estimate[-1].tolist() == WAITS[[0, 30]].tolist()


def test_it_refuses_what_is_no_stream():
    with pytest.raises(TypeError, match=r"Stream or a Monitor, not \[1\]"):
        Trace([1])


def test_without_matplotlib_only_drawing_is_missing(tmp_path):
    script = """
import sys
sys.modules["matplotlib"] = None
import obstream
from obstream.integrations.report import Entry, write_report
trace = obstream.plot.Trace(obstream.Stream())
trace.update_many(range(100))
write_report("page.html", [Entry("x", trace.stream, trace)], title="t", settings={})
obstream.plot.interval(trace)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr.splitlines()[-1].startswith("ImportError: plots need Matplotlib")
    assert "need Matplotlib" in (tmp_path / "page.html").read_text(encoding="utf-8")
