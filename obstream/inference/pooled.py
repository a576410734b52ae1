"""One interval from independent runs: OB-I on all their batches, about their common centre."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._types import Floats, Marks
from ..batching.layout import Layout
from ..critical.spectrum import MODES, Law, kappa
from ..stores.merging import average
from .methods.ob1 import OB_I
from .methods.ob2 import OB_II

# The share of agreeing, normal runs that are said to disagree. It is a judgement: a higher one
# warns of sound runs, and a lower one overlooks runs that are stuck.
FALSE_ALARMS = 0.004
# So many layouts keep every eigenvalue. Two moments describe each lighter one, to save time.
_IN_FULL = 24


class RunBatches(NamedTuple):
    """What one run's batches contribute to a pool. Each array has one entry a component."""

    n: int
    layout: Layout
    estimate: Floats
    spanned: Floats  # the statistic on the observations that the batches span
    gap: Floats  # the mean batch estimate, less that
    rms: Floats  # of the batch estimates about their mean


def norm(values: Floats, weights: Floats) -> Floats:
    """√(Σ weight · value²) down each column, safe where the squares would overflow."""
    unit = abs(values).max(axis=0)
    return unit * np.sqrt(weights @ (values / np.where(unit > 0, unit, 1)) ** 2)


def sigma(parts: Sequence[RunBatches]) -> Floats:
    """σ̂ from every batch. Each run has a say in proportion to the observations that it spans."""
    spans, sizes = np.array([(part.layout.span, part.layout.size) for part in parts], float).T
    spanned, gaps, rms = np.array([(p.spanned, p.gap, p.rms) for p in parts]).swapaxes(0, 1)
    spanned = spanned - spanned[0]
    errors = np.hypot(rms, gaps + (spanned - average(spanned, spans)))
    return norm(errors, spans * sizes / (spans @ (1 - sizes / spans.sum())))


@lru_cache(maxsize=4096)
def _eigenvalues(law: Law, ratio: float, b: int, in_full: bool) -> tuple[Floats, Floats]:
    """The eigenvalues and their counts, for a σ̂² of mean 1."""
    if b < 2:
        return np.zeros(1), np.ones(1)
    values, counts = law(ratio, b, MODES if in_full else 8)[:2]
    square = counts @ values**2
    return (values, counts) if in_full else (np.array([square]), np.array([1 / square]))


def critical(layouts: Sequence[Layout], level: float) -> float:
    """The two-sided t for `sigma`, where batches of different runs do not overlap.

    The tail probability needs det(I + xC), for the covariance C of all the batches' errors. C is
    block diagonal but for the common centre, which has rank one. So the determinant follows from
    each run's own OB-I and OB-II determinants, and no large matrix is formed.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtri

    tally = sorted(Counter(layouts).items(), key=lambda item: (-item[0].span, item[0]))
    repeats = np.array([count for _, count in tally], float)
    spans, sizes = np.array([(each.span, each.size) for each, _ in tally], float).T
    total, betas = repeats @ spans, sizes / spans
    weights = spans / ((repeats * spans) @ (1 - sizes / total))
    kappas = np.array([kappa(each.size / each.offset, each.batches) for each, _ in tally])

    def laws(law: Law, traces: Floats) -> tuple[Floats, Floats, Floats]:
        found = [
            _eigenvalues(law, each.size / each.offset, each.batches, rank < _IN_FULL)
            for rank, (each, _) in enumerate(tally)
        ]
        lengths = [len(values) for values, _ in found]
        values, counts = (np.concatenate(column) for column in zip(*found, strict=True))
        return values * np.repeat(weights * traces, lengths), counts, np.cumsum([0, *lengths[:-1]])

    both = laws(OB_I.spectrum, 1 - betas), laws(OB_II.spectrum, kappas)
    nodes, node_weights = np.polynomial.legendre.leggauss(64)
    # Angles crowd towards zero, where a low level is decided.
    places = (nodes + 1) / 2
    stretch = 1 / np.sin(math.pi / 2 * places[:, None] ** 3) ** 2
    node_weights = 1.5 * node_weights * places**2

    def excess(log_t: float) -> float:
        x = math.exp(2 * log_t) * stretch
        ob1, ob2 = (
            np.add.reduceat(np.log1p(x * values) * counts, starts.astype(int), axis=1)
            for values, counts, starts in both
        )
        uncentred = np.logaddexp(ob1, ob2 + np.log(x * weights * betas))
        logs = uncentred @ repeats + np.log(np.exp(ob1 - uncentred) @ (repeats * spans / total))
        return float(node_weights @ np.exp(-logs / 2)) - (1 - level)

    # The normal value is a lower bound, and Student's on one degree of freedom an upper one.
    low, high = -ndtri((1 - level) / 2), 1 / math.tan(math.pi / 2 * (1 - level))
    if level < 1e-3:  # t is proportional to the level here
        return critical(layouts, 1e-3) * level / 1e-3
    return math.exp(brentq(excess, math.log(low / 2), math.log(2 * high), xtol=1e-12))


def within(parts: Sequence[RunBatches]) -> tuple[Floats, float]:
    """σ̂ from each run's batches about its own estimate, and its degrees of freedom."""
    batched = [part for part in parts if part.layout.batches >= 2]
    if not batched:
        return np.full_like(parts[0].estimate, math.nan), 0.0
    layouts = [part.layout for part in batched]
    freedom = np.array(
        [_eigenvalues(OB_I.spectrum, e.size / e.offset, e.batches, False)[1][0] for e in layouts]
    )
    # By length, since a short run of short batches has the most freedom and the least right to it.
    shares = np.array([each.span for each in layouts]) / sum(each.span for each in layouts)
    factors = np.array([each.size / (1 - each.beta) for each in layouts])
    errors = np.array([np.hypot(part.rms, part.gap) for part in batched])
    return norm(errors, shares * factors), 1 / float(shares**2 @ (1 / freedom))


@np.errstate(all="ignore")
def disagree(estimates: Floats, lengths: Floats, inner: Floats, freedom: float) -> Marks:
    """The components in which runs differ by more than `inner`, σ̂ within them, allows."""
    from scipy.special import fdtrc

    runs, components = estimates.shape
    if not freedom:  # nothing vouches for the runs, so only their spread can be trusted
        return np.zeros(components, bool)
    between = norm(estimates - average(estimates, lengths), lengths / (runs - 1))
    rounding = 1e-14 * abs(estimates).max(axis=0) * math.sqrt(lengths.max())
    chance = fdtrc(runs - 1, freedom, (between / inner) ** 2)
    return np.asarray((chance < FALSE_ALARMS / components) & (between > rounding))


def student(estimates: Floats, lengths: Floats, level: float) -> tuple[Floats, float]:
    """The standard error of the weighted average, and its t, from the runs' spread alone."""
    from scipy.special import stdtrit

    runs, shares = len(lengths), lengths / lengths.sum()
    # A run's own level does not fade with its length, so every run tells as much about it.
    deviations = estimates - average(estimates, np.ones(runs))
    error = norm(deviations, np.full(runs, shares @ shares / (runs - 1)))
    return error, -float(stdtrit(runs - 1, (1 - level) / 2))
