"""The statistics that the cases use, and how the suite's cases are picked from them all."""

import itertools
import math
import zlib

import numpy as np

import obstream as ob
from released.series import observations


class MeanIfPositive(ob.MeansStatistic):
    def terms(self, observations):
        return np.hstack([observations, observations > 0])

    def from_means(self, means, n):
        return means[0] / means[1] if means[1] else math.nan


class MeanStep(ob.BatchStatistic):
    min_size = 2

    def compute(self, batch):
        return np.abs(np.diff(batch)).mean()


def product(means):
    return means[0] * means[1]


def midhinge(ordered):
    return (ordered[len(ordered) // 4] + ordered[3 * len(ordered) // 4]) / 2


def spread(batch):
    return batch.std(axis=0)


# By name: the statistic, and the form of its observations.
SCALARS = {
    "mean": (ob.Mean(), "number"),
    "variance": (ob.Variance(), "number"),
    "probability": (ob.Probability(2), "number"),
    "ratio": (ob.Ratio(), "pair"),
    "time-average": (ob.TimeAverage(), "timed"),
    "autoregression": (ob.Autoregression(), "number"),
    "through-zero": (ob.Autoregression(intercept=False), "number"),
    "of-means": (ob.OfMeans(product), "pair"),
    "median": (ob.Quantile(0.5), "number"),
    "p90": (ob.Quantile(0.9), "number"),
    "cvar": (ob.CVaR(0.8), "number"),
    "trimmed": (ob.TrimmedMean(0.1), "number"),
    "ordered": (ob.Ordered(midhinge, min_size=4), "number"),
    "functional": (ob.Functional(spread, min_size=2), "number"),
    "own-means": (MeanIfPositive(), "number"),
    "own-batch": (MeanStep(), "number"),
}
VECTORS = {
    "means": (ob.Mean(), "vector"),
    "quantiles": (ob.Quantile([0.6, 0.9]), "number"),
    "medians": (ob.Quantile(0.5), "vector"),
    "quantile-grid": (ob.Quantile([0.6, 0.8]), "pair"),
    "squares": (ob.OfMeans(np.square), "pair"),
    "spreads": (ob.Functional(spread), "pair"),
}
STATISTICS = SCALARS | VECTORS
METHODS = ["ob1", "ob2", "ob3", "robust"]


def prepared(name, series, n, seed=0):
    statistic, form = STATISTICS[name]
    return statistic, observations(series, n, form, seed)


def filled(name, series, n, seed=0, **options):
    statistic, data = prepared(name, series, n, seed)
    stream = ob.Stream(statistic, **options)
    stream.update_many(data)
    return stream


def grid(function, wide, *axes, few=1, many=None, label=""):
    """Cases that call `function(wide, ...)` on combinations of the axes' values.

    They are `few` for the suite, or else `many` or all, for each value of the first axis. A hash
    picks them, so a value added to an axis leaves most picks alone.
    """

    def name(values):
        words = [
            " ".join(f"{key}={value}" for key, value in each.items())
            if isinstance(each, dict)
            else str(each)
            for each in values
        ]
        return " ".join(filter(None, [label, *words]))

    for first in axes[0]:
        picks = sorted(
            itertools.product([first], *axes[1:]),
            key=lambda values: zlib.crc32(name(values).encode()) * 2654435761 % 2**32,
        )
        for values in picks[: many if wide else few]:
            yield name(values), function, wide, *values


def expressions(lines, **names):
    """A case for each line of Python, which is also its name."""
    scope = {"ob": ob, "np": np, "nan": math.nan, "inf": math.inf, **names}
    for line in lines.strip().splitlines():
        yield line.strip(), eval, line.strip(), scope
