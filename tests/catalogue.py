"""Every built-in statistic, beside its naive formula."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import oracle
from river import stats as river_stats
from scipy import stats

import obstream as ob


def as_they_are(updates):
    return updates


class Case(NamedTuple):
    statistic: ob.Statistic
    formula: Callable
    updates: Callable = as_they_are  # from a series of numbers to what the stream is fed
    observations: Callable = as_they_are  # from those updates to what the formula is given

    def __str__(self):
        return type(self.statistic).__name__ + ("" if self.updates is as_they_are else "-rows")


def pairs(x):
    return np.column_stack([x, 1 + np.cos(np.arange(len(x)) + x) ** 2])


def timed(x):
    return np.column_stack([pairs(x)[:, 1].cumsum(), x])


def spells(updates):
    return np.column_stack([updates[:-1, 1], np.diff(updates[:, 0])])


def variance(x):
    return np.var(x, ddof=1) if len(x) > 1 else np.nan


def slope(x):
    return np.polyfit(x[:-1], x[1:], 1)[0] if len(x) > 2 and np.ptp(x[:-1]) else np.nan


def slope_through_zero(x):
    return x[:-1] @ x[1:] / (x[:-1] @ x[:-1]) if x[:-1].any() else np.nan


def cvar(x, p):
    q = oracle.quantile(x, p)
    return q + np.maximum(x - q, 0).mean() / (1 - p)


def product_and_sum(means):
    return [means[0] * means[1], means.sum()]


def midrange(ordered):
    return (ordered[0] + ordered[-1]) / 2


def rise(batch):
    return batch[-1] - batch.mean(axis=0)


def smoothed(x):
    weights = 0.5 ** np.arange(len(x), 0, -1)
    return weights @ x + weights[0] * x[0]


CASES = [
    Case(ob.Mean(), oracle.mean),
    Case(ob.Mean(), oracle.mean, pairs),
    Case(ob.Variance(), variance),
    Case(ob.Probability(above=1), lambda x: np.mean(x > 1)),
    Case(ob.Ratio(), lambda x: x[:, 0].sum() / x[:, 1].sum(), pairs),
    Case(ob.TimeAverage(), lambda x: np.average(x[:, 0], weights=x[:, 1]), timed, spells),
    Case(ob.Autoregression(), slope),
    Case(ob.Autoregression(intercept=False), slope_through_zero),
    Case(ob.OfMeans(product_and_sum), lambda x: product_and_sum(x.mean(axis=0)), pairs),
    Case(ob.Quantile(0.07), lambda x: oracle.quantile(x, 0.07)),
    Case(ob.Quantile([0.1, 0.9]), lambda x: oracle.quantile(x, [0.1, 0.9])),
    Case(ob.Quantile([0.5, 0.6, 0.9]), lambda x: oracle.quantile(x, [0.5, 0.6, 0.9]), pairs),
    Case(ob.CVaR(0.8), lambda x: cvar(x, 0.8)),
    Case(ob.TrimmedMean(0.15), lambda x: stats.trim_mean(x, 0.15)),
    Case(ob.Ordered(midrange), lambda x: (x.min() + x.max()) / 2),
    Case(ob.Functional(rise), rise),
    Case(ob.Functional(rise), rise, pairs),
    Case(ob.FromRiver(river_stats.EWMean(0.5)), smoothed),
]
