"""The robust interval against OB-I, at a fixed run length."""

from functools import partial

import numpy as np
from scipy.stats import poisson

import obstream as ob
from obstream.testbed import MM1

from ...replication import coverage, table

RUNS = 2_000


def whole_waits(n, rng):
    """Waits of M/M/1 0.8, rounded up."""
    return np.ceil(MM1(0.8).sample(n, rng))


def counts(n, rng):
    return rng.poisson(7, n)


MEAN, UPPER = ob.Mean(), ob.Quantile(0.9)
WAIT = MM1(0.8).quantile(0.9)
# The draw, its length, the statistic and the truth.
CASES = {
    "Mean of M/M/1 0.9, n = 10,000": (MM1(0.9).sample, 10_000, MEAN, MM1(0.9).mean),
    "Mean of M/M/1 0.9, n = 30,000": (MM1(0.9).sample, 30_000, MEAN, MM1(0.9).mean),
    "0.9-quantile of M/M/1 0.8, n = 10,000": (MM1(0.8).sample, 10_000, UPPER, WAIT),
    "The same, with waits rounded up": (whole_waits, 10_000, UPPER, np.ceil(WAIT)),
    "0.9-quantile of Poisson(7), n = 2,000": (counts, 2_000, UPPER, poisson(7).ppf(0.9)),
}


def report(plan):
    heading = ["Case", "OB-I, %", "Robust, %", "Length over OB-I's"]
    return (
        f"## The robust interval\n\nCoverage at a nominal 95%; {plan.runs or RUNS:,} runs. The "
        f"last column is the ratio of the mean lengths.\n\n"
        f"{table(heading, rows(plan))}"
    )


def rows(plan):
    for name, case in CASES.items():
        results = plan.replicate(f"robust: {name}", partial(_trial, *case), RUNS)
        (plain, robust), lengths = results[..., 0].T, results[..., 1].mean(axis=0)
        ratio = f"{lengths[1] / lengths[0]:.2f}" if lengths[0] else "–"
        yield [name, f"{coverage(plain):.1f}", f"{coverage(robust):.1f}", ratio]


def _trial(draw, n, statistic, truth, rng):
    stream = ob.Stream(statistic)
    stream.update_many(draw(n, rng))
    results = [stream.interval(method=method) for method in ("ob1", "robust")]
    return [(truth in result, result.high - result.low) for result in results]
