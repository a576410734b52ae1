import math

import numpy as np
import pytest

import obstream as ob
from obstream.testbed import AR1, MM1


@pytest.mark.parametrize("process", [AR1(0.7), MM1(0.4)], ids=repr)
@pytest.mark.long
def test_it_holds_at_every_look_where_the_plain_interval_does_not(process):
    missed = {"anytime": 0, "ob1": 0}
    for seed in range(50):
        path, stream, wrong = process.sample(12_000, seed), ob.Stream(), set()
        for n in np.geomspace(768, len(path), 16).astype(int):
            stream.update_many(path[stream.n : n])
            wrong |= {name for name in missed if process.mean not in stream.interval(method=name)}
        for name in wrong:
            missed[name] += 1
    assert missed["anytime"] <= 5
    assert missed["ob1"] >= 10


def test_its_width_on_white_noise_is_that_of_the_normal_mixture_boundary():
    n, widths = 40_960, []
    for seed in range(12):
        widths.append(ob.interval(AR1(0).sample(n, seed), method="anytime").half_width)
    # Robbins' boundary for a random walk, with a mixing variance of 400 steps.
    expected = math.sqrt((n + 400) * math.log((n + 400) / 400 / 0.05**2)) / n
    assert 1 < np.mean(widths) / expected < 1.2


@pytest.mark.parametrize("values", [AR1(0).sample(767, 0), AR1(0.999).sample(2000, 0), [3] * 2000])
def test_it_has_no_ends_until_the_run_can_be_judged(values):
    assert ob.interval(values, method="anytime").half_width == math.inf


def test_the_quick_read_is_that_of_the_interval():
    stream = ob.Stream(method="anytime")
    for chunk in AR1(0.5).sample(3000, 0).reshape(-1, 30):
        stream.update_many(chunk)
        assert stream.half_width == pytest.approx(stream.interval().half_width)
    assert stream.half_width < 1


def test_it_is_refused_for_a_window():
    with pytest.raises(ValueError, match="window=5000 cannot go with method='anytime'"):
        ob.Stream(method="anytime", window=5000)
