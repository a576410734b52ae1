"""Data whose blocks differ only by rounding."""

import numpy as np
import pytest

import obstream as ob


@pytest.mark.parametrize(
    "cycle",
    [[0.1, 0.7], [0.1, 0.7, 0.3, 0.2], [1e-200, -1e-200], np.sin(np.arange(16) * np.pi / 8)],
)
def test_one_call_finds_the_warm_up_that_a_stream_does(cycle):
    values, stream = np.resize(cycle, 40_000), ob.Stream(warmup="auto")
    stream.update_many(values)
    assert ob.interval(values, warmup="auto") == stream.interval()
