import numpy as np
import pytest
from scipy import stats

from obstream.critical.solver import from_eigenvalues, solve
from obstream.critical.spectrum import kappa
from obstream.inference.methods import EXACT_METHODS


def distances(ratio, b):
    """Between batch starts, in batch lengths, and at most 1."""
    return np.minimum(abs(np.arange(b)[:, None] - np.arange(b)) / ratio, 1)


def naive_weights(method, ratio, b, t):
    beta, h = ratio / (ratio + b - 1), distances(ratio, b)
    if method == "ob1":
        return t * t * np.linalg.eigvalsh((1 - h - beta) / (1 - beta) / b)
    if method == "ob3":
        return t * t * np.linalg.eigvalsh((1 - 3 * h + 2 * h**3) / b)
    root = np.linalg.cholesky((1 - h) / beta)
    a = root.mean(axis=0)
    form = beta * (root - a).T @ (root - a) / (b * h.mean())
    values = np.linalg.eigvalsh(np.outer(a, a) - t * t * form)
    return -values[:-1] / values[-1]


@pytest.mark.parametrize("ratio", [0.01, 1, 1.5, 2, 7.3, 40, 1e15])
def test_kappa_is_the_mean_distance(ratio):
    for b in [2, 3, 8, 9, 41, 200]:
        assert kappa(ratio, b) == pytest.approx(distances(ratio, b).mean(), rel=1e-12, abs=0)


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize(
    ("ratio", "b"),
    [(0.3, 5), (9.5, 2), (3.3, 30), (500, 40), (1.4, 700), (20.5, 700), (450, 700), (3000, 700)],
)
def test_agrees_with_the_full_matrix(method, ratio, b):
    t = solve(EXACT_METHODS[method].spectrum(ratio, b), 0.95)
    weights = naive_weights(method, ratio, b, t)
    points, masses = np.polynomial.legendre.leggauss(96)
    sines = np.sin((points + 1) * np.pi / 4)
    tail = np.prod((1 + weights[:, None] / sines**2) ** -0.5, axis=0) @ masses / 2
    assert tail == pytest.approx(0.05, rel=1e-10 if b <= 400 else 1e-6)


def test_solves_from_a_list_of_eigenvalues():
    assert from_eigenvalues([2, 2, 2, 0, -1e-17], 0.9) == pytest.approx(
        stats.t.ppf(0.95, 3) / 6**0.5, rel=1e-9
    )
