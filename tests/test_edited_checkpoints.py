"""An edited checkpoint with a valid checksum is refused, or else gives an object that works."""

import copy
import math
import os
import tracemalloc

import numpy as np
import pytest
from catalogue import CASES

import obstream as ob
from obstream.checkpoints import file as checkpoint
from obstream.loading import restore

EDITS = int(os.environ.get("OBSTREAM_FUZZ_EDITS", "60"))  # for each kind of object
DATA = np.random.default_rng(0).normal(size=2600)
ODD_VALUES = [None, True, -1, 0, 1, 3, 2**31, 2**53, 10**30, 0.5, 1e308, math.nan, "x", [], {}, [9]]


def places(node):
    """Every container in the tree, with each of its keys."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def edit(state, rng):
    everywhere = list(places(state))
    node, key = everywhere[rng.integers(len(everywhere))]
    value = node[key]
    if isinstance(value, np.ndarray) and value.size and rng.random() < 0.85:
        spoilt = value.copy()
        spoilt.flat[rng.integers(value.size)] = rng.choice(
            [math.nan, math.inf, -1e308, 1e18, -1, 0]
        )
        choices = [
            spoilt,
            spoilt,
            -value,
            value[1:],
            value[:0],
            value.T,
            value.ravel(),
            value[None],
        ]
        choices += [np.concatenate([value, value]), np.empty((2**40, 0)), np.empty((0, 2**40))]
    elif type(value) is int and rng.random() < 0.6:
        choices = [value + 1, value - 1, 2 * value, value // 2, value * 2**20]
    else:
        choices = ODD_VALUES
    node[key] = copy.deepcopy(choices[rng.integers(len(choices))])
    if rng.random() < 0.05:
        del node[key]


def use(loaded, updates):
    target = loaded.stream if isinstance(loaded, ob.StoppingRule) else loaded
    target.interval()
    for x in updates[:20].tolist():
        target.update(x)
        target.estimate, getattr(target, "half_width", None)
    target.update_many(updates[20:])
    str(loaded.result() if target is not loaded else target.interval())
    return copy.deepcopy(loaded)


KINDS = {
    "growing": lambda case: ob.Stream(case.statistic, warmup="auto"),
    "fixed": lambda case: ob.Stream(case.statistic, batch_size=40, offset=30),
    "units": lambda case: ob.Stream(case.statistic, batch_size=1024, offset=512),
    "areas": lambda case: ob.Stream(case.statistic, batch_size=4, offset=99, method="ob3"),
    "window": lambda case: ob.Stream(case.statistic, batch_size=50, offset=50, window=300),
    "bounded": lambda case: ob.Stream(
        [ob.Quantile([0.5, 0.9], exact_up_to=500), ob.CVaR(0.9, exact_up_to=500)][
            len(str(case)) % 2
        ]
    ),
    "rule": lambda case: ob.StoppingRule(ob.Stream(case.statistic), absolute=0.2, max_n=9999),
    "monitor": lambda case: ob.Monitor(case.statistic, window=1000),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_an_edited_state_is_refused_or_works_in_bounded_memory(kind, tmp_path):
    rng, refused = np.random.default_rng(0), 0
    single = [
        case for case in CASES if case.updates(DATA).ndim == 1 and np.ndim(case.formula(DATA)) == 0
    ]
    for case in rng.choice(
        np.fromiter(single if kind in ("bounded", "monitor") else CASES, object), EDITS // 10
    ):
        original, updates = KINDS[kind](case), case.updates(DATA)
        getattr(original, "stream", original).update_many(updates[:2100])
        getattr(original, "done", None)
        original.save(tmp_path / "original")
        for _ in range(10):
            state = checkpoint.read(tmp_path / "original")
            edit(state, rng)
            tracemalloc.start()
            try:
                use(restore(state, original.statistic, "edited"), updates[2100:])
            except ValueError:  # an edited clock, for one, refuses the next update
                refused += 1
            finally:
                peak = tracemalloc.get_traced_memory()[1]
                tracemalloc.stop()
            assert peak < 100e6
    assert 0 < refused < EDITS


@pytest.mark.parametrize(
    "index",
    [
        b"[" * 100_000,
        b'{"$float64": [1000000000000]}',
        b'{"$float64": [4611686018427387904, 4, 0]}',
        b'{"$float64": 3}',
        b'{"$float64": [-1]}',
        b'{"kind": "Stream", "statistic": {"name": "os.system", "arguments": {}}}',
        b"1" * 10_000,
        b"\xff",
        b"[]",
    ],
    ids=lambda index: repr(index[:30]),
)
def test_a_forged_index_is_refused(index, tmp_path):
    body = checkpoint._HEAD.pack(checkpoint._SIGNATURE, 1, len(index)) + index
    (tmp_path / "forged").write_bytes(body + checkpoint.hashlib.sha256(body).digest())
    with pytest.raises(ob.CheckpointError, match="not a valid checkpoint"):
        ob.load(tmp_path / "forged")
