"""The Poisson process: against the integral of its rate."""

import numpy as np
import pytest
from scipy import integrate, stats

from obstream.testbed import PoissonProcess


def test_counts_have_the_moments_of_a_poisson_process():
    times = np.array([0.75, 0, 0.25, 1, 0.25])
    means = 4 * times + 4 * times**2
    counts = PoissonProcess().counts(200_000, times, 1)
    np.testing.assert_allclose(counts.mean(axis=0), means, rtol=0.01)
    np.testing.assert_allclose(np.cov(counts.T), np.minimum.outer(means, means), rtol=0.03)
    np.testing.assert_array_equal(PoissonProcess().counts(10, times, 1), counts[:10])


@pytest.mark.parametrize(("intercept", "slope"), [(4e3, 8e3), (0, 9e3), (5e3, 0), (9e3, -9e3)])
def test_arrivals_follow_the_rate(intercept, slope):
    process = PoissonProcess(intercept, slope)
    total = intercept + slope / 2
    assert process.mean_count(0.3) == pytest.approx(integrate.quad(process.rate, 0, 0.3)[0])
    arrivals = process.arrivals(1)
    assert np.all(np.diff(arrivals) >= 0)
    assert abs(len(arrivals) - total) < 4 * total**0.5
    assert stats.kstest(arrivals, lambda t: (intercept + slope * t / 2) * t / total).pvalue > 1e-3


def test_nothing_asked_or_nothing_arriving_gives_an_empty_array():
    assert PoissonProcess(0, 0).arrivals(1).shape == (0,)
    assert PoissonProcess().counts(3, [], 1).shape == (3, 0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: PoissonProcess(-1), ValueError, "intercept .* not -1"),
        (lambda: PoissonProcess(4, -5), ValueError, "slope .* from -4 .* not -5"),
        (lambda: PoissonProcess().rate(2), ValueError, "t must .* not 2"),
        (lambda: PoissonProcess().counts(5, 0.5, 1), TypeError, "times .* not 0.5"),
        (lambda: PoissonProcess().counts(5, [0.5, 2], 1), ValueError, "times .* not 2"),
        (lambda: PoissonProcess().arrivals("seed"), TypeError, "rng"),
    ],
)
def test_bad_arguments_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
