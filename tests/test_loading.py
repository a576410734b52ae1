import copy
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import oracle
import pytest
from catalogue import CASES

import obstream as ob
from obstream.testbed import AR1

DATA = AR1(0.5, level=3, start=400).sample(2500, 0)
OPTIONS = [
    {"warmup": 10},
    {"warmup": "auto", "method": "robust"},
    {"window": 700, "method": "ob2"},
    {"batch_size": 30, "offset": 45},
    {"batch_size": 1024, "offset": 512},
    {"batch_size": 12, "offset": 50, "method": "ob3"},
    {"batch_size": 30, "offset": 20, "window": 500},
]
GO_ON = """
import pickle, sys
import obstream as ob
from catalogue import CASES
results = []
for path, number, rest in pickle.load(sys.stdin.buffer):
    loaded = ob.load(path, statistic=CASES[number].statistic)
    stream = getattr(loaded, "stream", loaded)
    singly = len(rest) if stream is not loaded else 100
    for x in rest[:singly]:
        if getattr(loaded, "done", False):
            break
        stream.update(x)
    stream.update_many(rest[singly:])
    results.append(loaded.interval() if stream is loaded else loaded.result().interval)
pickle.dump(results, sys.stdout.buffer)
"""


def test_a_new_process_on_the_other_backend_goes_on_as_if_never_stopped(tmp_path, monkeypatch):
    rng, jobs, expected = np.random.default_rng(0), [], []
    for number, case in enumerate(CASES):
        updates = case.updates(DATA)
        for options in [*OPTIONS, "rule"]:
            cut, path = rng.integers(len(updates)), tmp_path / f"{len(jobs)}.obs"
            if options == "rule":
                cut %= 768
                goal = {"absolute": 0.15, "max_n": 2000}
                saved = ob.StoppingRule(stream := ob.Stream(case.statistic, warmup="auto"), **goal)
                expected.append(ob.run_until(updates, case.statistic, **goal).interval)
            else:
                saved = stream = ob.Stream(case.statistic, **options)
                expected.append(ob.interval(updates, case.statistic, **options))
            stream.update_many(updates[: cut // 2])
            for x in updates[cut // 2 : cut].tolist():
                stream.update(x)
            saved.save(path)
            jobs.append((path, number, updates[cut:].tolist()))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent))
    monkeypatch.setenv("OBSTREAM_BACKEND", "python" if ob.backend == "native" else "")
    command = [sys.executable, "-c", GO_ON]
    done = subprocess.run(command, input=pickle.dumps(jobs), stdout=subprocess.PIPE, check=True)
    for result, never_stopped in zip(pickle.loads(done.stdout), expected, strict=True):
        oracle.check_same(result, never_stopped)


@pytest.mark.parametrize("options", OPTIONS[::3], ids=str)
@pytest.mark.parametrize("n", [0, 1, 1500])
@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_goes_its_own_way(duplicate, n, options):
    for case in CASES[::3]:
        stream, updates = ob.Stream(case.statistic, **options), case.updates(DATA)
        stream.update_many(updates[:n])
        twin = duplicate(stream)
        stream.update_many(updates[n:])
        assert twin.n <= n
        twin.update_many(updates[n:])
        oracle.check_same(twin.interval(), stream.interval())


def test_a_rule_copied_with_its_stream_watches_the_copy():
    stream = ob.Stream()
    new_stream, rule = copy.deepcopy((stream, ob.StoppingRule(stream, absolute=1)))
    assert rule.stream is new_stream is not stream


def test_a_finished_rule_keeps_its_result(tmp_path):
    rule = ob.StoppingRule(ob.Stream(ob.Quantile([0.4, 0.6])), absolute=[1, 2], max_n=2000)
    rule.stream.update_many(DATA)
    stop = rule.result()
    rule.stream.update_many(DATA)
    rule.save(tmp_path / "rule")
    assert ob.load(tmp_path / "rule").result() == stop


def test_the_clock_the_omitted_count_and_thinned_batches_are_saved(tmp_path):
    stream = ob.Stream(ob.TimeAverage(), batch_size=3, nan_policy="omit")
    stream.update_many([*enumerate(np.resize(DATA, 70_000)), None])
    stream.save(tmp_path / "stream")
    loaded = ob.load(tmp_path / "stream")
    assert loaded.omitted == 1
    assert (loaded.batch_estimates() == stream.batch_estimates()).all()
    with pytest.raises(ValueError, match="not go back"):
        loaded.update((5, 1))


def test_a_function_has_to_be_passed_again_and_another_statistic_is_refused(tmp_path):
    ob.Stream(ob.Functional(lambda x: x[0])).save(tmp_path / "function")
    ob.Stream(ob.Quantile(0.9)).save(tmp_path / "plain")
    with pytest.raises(ValueError, match="pass it again"):
        ob.load(tmp_path / "function")
    with pytest.raises(ValueError, match=r"not Mean\(\)"):
        ob.load(tmp_path / "function", statistic=ob.Mean())
    with pytest.raises(ValueError, match=r"is Quantile\(p=0\.9"):
        ob.load(tmp_path / "plain", statistic=ob.Quantile(0.5))
