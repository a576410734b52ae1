"""Checkpoints of every format version open whole, and go on as if never stopped.

A released fixture is never written again. To add those of a new version, run this file.
"""

from pathlib import Path

import numpy as np
import oracle
import pytest

import obstream as ob
from obstream.checkpoints import file as checkpoint

FIXTURES = Path(__file__).with_name("fixtures")
# Scrambled whole numbers, since a generator's stream may change between releases of NumPy.
STEPS = np.arange(1, 70_001)
NUMBERS = (STEPS**3 * 7919 % 1_000_003 % 97).astype(float)
SETTLING = NUMBERS + 500 * (STEPS < 30)
SHIFTING = NUMBERS + 60 * (STEPS // 700 % 2)
PAIRS = np.column_stack([STEPS + NUMBERS / 97, NUMBERS])
FIXED = {"batch_size": 20, "offset": 7}

# By name: how to make the object, its data, and how many of those it had when it was saved.
SAVED = {
    "empty": (ob.Stream, NUMBERS, 0),
    "mean": (lambda: ob.Stream(warmup="auto", method="robust"), SETTLING, 301),
    "mean-long": (lambda: ob.Stream(warmup=10), NUMBERS, 3001),
    "mean-vector": (lambda: ob.Stream(method="ob3", batch_size=4, offset=9), PAIRS, 301),
    "variance": (lambda: ob.Stream(ob.Variance(), batch_size=1024, offset=512), NUMBERS, 2100),
    "probability": (lambda: ob.Stream(ob.Probability(50), window=100), NUMBERS, 301),
    "ratio": (lambda: ob.Stream(ob.Ratio(), window=100, **FIXED), PAIRS, 301),
    "time-average": (lambda: ob.Stream(ob.TimeAverage(), method="ob2"), PAIRS, 301),
    "autoregression": (lambda: ob.Stream(ob.Autoregression(), **FIXED), NUMBERS, 301),
    "of-means": (lambda: ob.Stream(ob.OfMeans(np.prod), **FIXED), PAIRS, 301),
    "quantile": (lambda: ob.Stream(ob.Quantile([0.5, 0.9]), **FIXED), NUMBERS, 301),
    "quantile-bounded": (lambda: ob.Stream(ob.Quantile(0.9, exact_up_to=9)), NUMBERS // 20, 68_001),
    "cvar": (lambda: ob.Stream(ob.CVaR(0.9), confidence_level=0.9), NUMBERS, 301),
    "cvar-bounded": (lambda: ob.Stream(ob.CVaR(0.7, exact_up_to=9)), NUMBERS // 20, 68_001),
    "trimmed-mean": (lambda: ob.Stream(ob.TrimmedMean(0.1), warmup="auto", **FIXED), SETTLING, 301),
    "functional": (lambda: ob.Stream(ob.Functional(np.std)), NUMBERS, 301),
    "rule": (lambda: ob.StoppingRule(ob.Stream(), relative=1e-4, max_n=1801), NUMBERS, 301),
    "rule-done": (lambda: ob.StoppingRule(ob.Stream(), absolute=1e-4, max_n=301), NUMBERS, 301),
    "monitor": (lambda: ob.Monitor(window=256), SHIFTING, 1001),
    "monitor-target": (lambda: ob.Monitor(ob.Quantile(0.5), window=256, target=48), SHIFTING, 1001),
}


def feed(target, observations):
    getattr(target, "stream", target).update_many(observations)
    return getattr(target, "done", None)


def test_every_format_version_has_its_fixtures():
    for version in range(1, checkpoint.VERSION + 1):
        assert len(list(FIXTURES.glob(f"v{version}/*.obs"))) >= 20


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("v*/*.obs")), ids=lambda path: path.name)
def test_a_released_checkpoint_goes_on_as_if_never_stopped(path):
    make, data, saved_at = SAVED[path.stem]
    fresh = make()
    loaded = ob.load(path, statistic=fresh.statistic)
    feed(fresh, data[:saved_at])
    for rest in (data[:0], data[saved_at : saved_at + 1500]):
        assert feed(loaded, rest) == feed(fresh, rest)
        if isinstance(fresh, ob.StoppingRule):
            oracle.check_same(loaded.result().interval, fresh.result().interval)
        else:
            oracle.check_same(loaded.interval(), fresh.interval())
    if isinstance(fresh, ob.Monitor):
        assert loaded.alarms == fresh.alarms != []


if __name__ == "__main__":
    (folder := FIXTURES / f"v{checkpoint.VERSION}").mkdir()
    for name, (make, data, saved_at) in SAVED.items():
        feed(target := make(), data[:saved_at])
        target.save(folder / f"{name}.obs")
