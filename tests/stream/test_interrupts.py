"""Ctrl-C may land between any two lines. The stream must still say what it is made of."""

import contextlib
import sys
from pathlib import Path

import numpy as np
import oracle
import pytest
from catalogue import CASES

import obstream as ob

PACKAGE = str(Path(ob.__file__).parent)
DATA = np.random.default_rng(0).normal(size=700) + 30 * 0.99 ** np.arange(700)


@contextlib.contextmanager
def interrupt_at(line):
    """Counts the package's lines as they run, and interrupts before this one."""
    count = [0]

    def trace(frame, event, _):
        if not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        count[0] += event == "line"
        if event == "line" and count[0] == line:
            raise KeyboardInterrupt
        return trace

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        with contextlib.suppress(KeyboardInterrupt), np.errstate():
            yield count
    finally:
        sys.settrace(usual)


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
