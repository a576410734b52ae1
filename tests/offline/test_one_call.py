"""One call gives what a stream gives."""

import numpy as np

import obstream as ob


def test_simultaneous_is_passed_on():
    rows = np.random.default_rng(1).normal(size=(2000, 3))
    stream = ob.Stream(warmup=10)
    stream.update_many(rows)
    band = ob.interval(rows, warmup=10, simultaneous=True)
    assert band == stream.interval(simultaneous=True)
    assert np.all(band.half_width > ob.interval(rows, warmup=10).half_width)
