"""What the recipes add works in a stream, a rule, a monitor and a checkpoint."""

import json
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
START = f"""
import sys, warnings
sys.path.insert(0, {str(TESTS)!r})
warnings.simplefilter("error")
import numpy as np, obstream as ob, oracle
noise = np.random.default_rng(0).normal(size=20_000)
"""

STATISTIC = """
statistic, formula = ob.StandardDeviation(), lambda x: np.std(x, ddof=1)
assert "StandardDeviation" in ob.__all__
for options in ({}, {"batch_size": 50, "offset": 7}, {"window": 1000, "method": "ob2"}):
    stream = ob.Stream(statistic, **options)
    stream.update_many(noise[:2000])
    stream.save("stream")
    stream = ob.load("stream")
    stream.update_many(noise[2000:3000])
    oracle.check(stream, noise[:3000], formula)

rule = ob.StoppingRule(ob.Stream(statistic), relative=0.02)
rule.update_many(noise[:1000])
rule.save("rule")
(rule := ob.load("rule")).update_many(noise[1000:])
stop = rule.result()
assert stop.reason == "precision"
assert np.isclose(stop.interval.estimate, formula(noise[: stop.n_seen]))
assert 0.7 < stop.interval.standard_error * np.sqrt(2 * stop.n_seen) < 1.4

monitor = ob.Monitor(statistic, window=2000)
monitor.update_many(noise[:5000])
monitor.save("monitor")
(monitor := ob.load("monitor")).update_many(2 * noise[5000:6000])
(alarm,) = monitor.alarms
assert alarm.direction == "up" and 5000 < alarm.index < 5500
"""

METHOD = """
from scipy import stats

def check(found, data):
    data = data[found.discarded :][: found.n]
    centre, error = oracle.centre_and_error(data, np.mean, found.batch_size, found.offset, "ob1")
    side = stats.t.ppf(0.975, 1.5 * (1 / found.beta - 1)) * error
    assert found.method == "obm" and "obm" in str(found)
    assert np.allclose([found.low, found.high], [centre - side, centre + side])

for options in ({}, {"batch_size": 50}):
    stream = ob.Stream(method="obm", **options)
    stream.update_many(noise[:2000])
    stream.save("stream")
    stream = ob.load("stream")
    for x in noise[2000:2300].tolist():
        stream.update(x)
        cheap = stream.half_width
    check(stream.interval(), noise)
    assert np.isclose(cheap, stream.interval().half_width, rtol=1e-9)

rule = ob.StoppingRule(ob.Stream(method="obm"), absolute=0.03)
rule.save("rule")
(rule := ob.load("rule")).update_many(noise)
assert rule.result().reason == "precision"
check(rule.stream.interval(), noise)

monitor = ob.Monitor(window=2000)
monitor.update_many(noise[:5000])
check(monitor.interval(method="obm"), noise)
np.savetxt("noise.txt", noise[:100])
"""


def test_a_new_statistic(follow):
    follow("how-to/add-a-statistic.md").python(START + STATISTIC)


@pytest.fixture(scope="module")
def with_method(follow):
    return follow("how-to/add-a-method.md")


def test_a_new_method(with_method):
    with_method.python(START + METHOD)
    printed = with_method.command("summary", "noise.txt", "--method", "obm", "--json").stdout
    assert json.loads(printed)["results"][0]["method"] == "obm"


def test_the_shared_tests_pass_a_new_method_and_fail_it_once_it_is_wrong(with_method):
    shared = f"""
import runpy
from obstream.inference.methods import METHODS
covers = runpy.run_path({str(TESTS / "inference/test_methods.py")!r})[
    "test_it_covers_normal_data_at_about_the_classical_width"
]
covers("obm")
type(METHODS["obm"]).factor = lambda self, layout: 1.0
try:
    covers("obm")
except AssertionError:
    print("caught")
"""
    assert with_method.python(shared).stdout == "caught\n"


STORE = """
statistic = ob.GeometricMean()
runs = np.exp(noise).reshape(20, 1000)
streams = [ob.Stream(statistic) for _ in runs]
for stream, run in zip(streams, runs):
    stream.update_many(run)
for terminating in False, True:
    found = ob.pool(streams, terminating=terminating)
    assert np.isclose(found.estimate, np.exp(noise.mean()))
    assert 0.6 < found.standard_error * np.sqrt(noise.size) < 1.5

def day(scale, rng):
    return scale * rng.lognormal(size=300)

def endless(scale, rng):
    while True:
        yield from day(scale, rng)

from functools import partial
for model in day, endless, lambda scale, rng: scale * rng.lognormal():
    stop = ob.run_parallel(partial(model, 2), statistic, rng=1, relative=0.1)
    assert stop.reason == "precision" and abs(stop.interval.estimate - 2) < 0.4
    systems = {scale: partial(model, scale) for scale in (3, 2)}
    assert ob.select(systems, statistic, best="min", tolerance=0.2, rng=1).best == 2

# Without the one optional method, the runs are averaged, and that is said.
from obstream.statistics import geometric_mean
del geometric_mean.LogStore.observations
with warnings.catch_warnings(record=True, action="always") as told:
    averaged = ob.pool(streams)
    assert ob.run_parallel(partial(day, 2), statistic, rng=1, relative=0.1).reason == "precision"
assert np.isclose(averaged.estimate, np.mean([stream.estimate for stream in streams]))
assert ["keeps their bias" in str(each.message) for each in told] == [True, True]
"""


def test_a_new_store(follow):
    follow("how-to/add-a-store.md").python(START + STORE)
