"""Ctrl-C may land between any two lines. The stream must still say what it is made of."""

import numpy as np
import oracle
import pytest
from catalogue import CASES
from interrupts import interrupt_at

import obstream as ob

DATA = np.random.default_rng(0).normal(size=700) + 30 * 0.99 ** np.arange(700)


@pytest.mark.parametrize(
    "options",
    [{}, {"batch_size": 60, "offset": 45}, {"window": 200}, {"warmup": "auto"}],
    ids=str,
)
@pytest.mark.parametrize("case", [CASES[0], CASES[5], CASES[12]], ids=str)
def test_an_interrupt_leaves_the_stream_readable_and_right(case, options):
    updates = case.updates(DATA)

    def interrupted(line):
        stream = ob.Stream(case.statistic, **options)
        stream.update_many(updates[:300])
        for x in updates[300:400].tolist():
            stream.update(x)
        with interrupt_at(line) as count:
            stream.update_many(updates[400:600])
            stream.interval()
        return stream, count[0]

    lines = interrupted(None)[1]
    for line in np.random.default_rng(0).integers(1, lines, 40):
        stream, _ = interrupted(line)
        result = stream.interval()
        fed = result.discarded + result.n + len(updates) - len(case.observations(updates))
        assert fed >= 400
        stream.update_many(updates[fed:])
        oracle.check(stream, case.observations(updates), case.formula)
