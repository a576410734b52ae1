"""The circular mean against SciPy's, above all where the angles wrap round."""

import math
import pickle

import numpy as np
import oracle
import pytest
from scipy import stats

import obstream as ob
from obstream.testbed import AR1

NOISE = 0.3 * AR1(0.5).sample(3000, rng=1)
MEAN = ob.CircularMean()


def wrapped(angles):
    return (angles + math.pi) % math.tau - math.pi


@pytest.mark.parametrize("options", [{}, {"window": 500}, {"method": "ob2"}], ids=str)
@pytest.mark.parametrize("centre", [0, -3.05, math.pi])
def test_it_is_scipys_on_every_batch_however_it_is_read(centre, options):
    angles, stream = wrapped(centre + NOISE), ob.Stream(MEAN, **options)
    for piece in np.array_split(angles, 90):
        stream.update_many(piece)
        stream.interval()
    stream = pickle.loads(pickle.dumps(stream)) if options else stream
    oracle.check(
        stream,
        angles,
        lambda x: stats.circmean(x, stream.estimate + math.pi, stream.estimate - math.pi),
    )
    assert -math.pi <= stream.estimate <= math.pi
    assert stream.half_width == pytest.approx(ob.interval(NOISE, **options).half_width, rel=0.1)
    assert stream.diagnose().ok


def test_a_first_value_on_the_far_side_does_no_harm():
    found = ob.interval(wrapped(np.append(0, math.pi + NOISE)), MEAN)
    assert found.half_width < 0.04


def test_degrees_stay_in_their_range():
    degrees = (358 + 20 * NOISE) % 360
    assert ob.summary(degrees, "circmean360")["x.circmean360"].interval.estimate == pytest.approx(
        stats.circmean(degrees, 360)
    )


def test_runs_either_side_of_the_cut_agree():
    a, b = (
        wrapped(math.pi - 0.05 + NOISE - NOISE.mean()),
        wrapped(math.pi + 0.05 + NOISE - NOISE.mean()),
    )
    for options in {}, {"paired": True}:
        assert ob.compare(a, b, MEAN, **options).interval.estimate == pytest.approx(0.1)
    chains = wrapped(math.pi + NOISE.reshape(6, -1))
    row = ob.summary(chains, MEAN, chain_axis=0)["x"]
    assert (row.interval.half_width < 0.04, row.problems) == (True, ())
    stop = ob.run_parallel(
        lambda rng: wrapped(math.pi + rng.normal(0, 0.3, 50)), MEAN, rng=1, absolute=0.03
    )
    assert (stop.n_seen < 3000, abs(stop.interval.estimate)) == (
        True,
        pytest.approx(math.pi, abs=0.03),
    )


@pytest.mark.parametrize("target", [None, -math.pi])
def test_a_monitor_sees_a_turn_across_the_cut(target):
    monitor = ob.Monitor(MEAN, window=640, target=target)
    monitor.update_many(wrapped(math.pi + NOISE + 0.8 * (np.arange(3000) > 2000)))
    (alarm,) = monitor.alarms
    assert (alarm.direction, alarm.after - alarm.before) == ("up", pytest.approx(0.8, abs=0.3))


def test_what_has_no_answer():
    with pytest.warns(RuntimeWarning, match="the directions cancel out"):
        assert ob.interval([0, 180] * 50, ob.CircularMean(360)).half_width == math.inf
    with pytest.raises(ValueError, match="period must be a positive number"):
        ob.CircularMean(0)
    with pytest.raises(ValueError, match="batch_size=5 cannot go with CircularMean"):
        ob.Stream(MEAN, batch_size=5)
    with pytest.raises(ValueError, match="angles have no ratio"):
        ob.compare(NOISE, NOISE, MEAN, ratio=True)
