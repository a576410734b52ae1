"""The procedures for finished data, critical values, and the testbed."""

import math

import obstream as ob
from released.series import observations

from .common import METHODS, STATISTICS, expressions, grid, prepared


def procedures(wide):
    layouts = [{}, {"batch_size": 50, "offset": 7, "confidence_level": 0.9}]
    yield from grid(subsampled, wide, STATISTICS, layouts, label="subsampling")
    methods, blocks = ["percentile", "basic", "t"], [None, 16]
    yield from grid(resampled, wide, methods, STATISTICS, blocks, few=3, many=25, label="random")
    yield from expressions(
        """
        ob.sectioning(lambda section, rng: section["a"].mean(), {"a": x})
        ob.sectioning(lambda section, rng: section["a"][:2], {"a": x}, sections=3, replications=10)
        str(ob.sectioning(lambda section, rng: nan, {"a": x}))
        ob.sectioning(lambda section, rng: rng.random() * section["a"][0], {"a": x}, rng=1)
        str(ob.subsampling(x[:1])), str(ob.bootstrap(x[:1])), str(ob.bootstrap(x, block_size=200))
        str(ob.subsampling([(1, 0)] * 50 + [(1, 2)] * 50, ob.Ratio()))
        str(ob.subsampling([nan, *x], nan_policy="omit"))
        str(ob.bootstrap([0] * 50 + [1], method="t", rng=np.random.default_rng(1)))
        """,
        x=observations("waits", 303),
    )


def subsampled(wide, name, options):
    statistic, data = prepared(name, "waits", 600)
    interval = ob.subsampling(data, statistic, **options)
    return interval if wide or name == "mean" else [interval.low, interval.high]


def resampled(wide, method, name, block_size):
    statistic, data = prepared(name, "waits", 150)
    return ob.bootstrap(
        data, statistic, method=method, block_size=block_size, n_resamples=39, rng=1
    )


def critical_values(wide):
    betas, counts = [0.001, 0.03, 0.1, 0.2, 0.5, 0.9], [2, 5, 51, 1000, math.inf]
    levels = [0.5, 0.95, 0.999]
    yield from grid(critical, wide, betas, counts, METHODS[:3], levels, few=4)
    shapes = [{"dim": 2}, {"dim": 3, "norm": 1}, {"dim": 4, "norm": math.inf}]
    axes = [0.1, 0.2], [21, math.inf], METHODS[:3], [0.9], shapes
    yield from grid(critical, wide, *axes, many=6, label="random")


def critical(wide, beta, batches, method, level, shape=()):
    return ob.critical_value(beta, batches, method=method, confidence_level=level, **dict(shape))


def testbed(wide):
    processes = [ob.testbed.MM1(0.7), ob.testbed.MM1(start=9), ob.testbed.AR1(0.5, level=2)]
    processes += [ob.testbed.Independent(), ob.testbed.Independent("exponential")]
    for process in processes:
        yield repr(process), truths, process
    for process in [*processes, ob.testbed.Inventory()]:
        yield f"random {process!r}", path, process
    yield from expressions(
        """
        arrivals.rate(0.5), arrivals.mean_count(0.5)
        arrivals.counts(2, [0.5, 1], np.random.default_rng(1))
        arrivals.arrivals(np.random.default_rng(1))
        ob.testbed.Inventory().levels(3, np.random.default_rng(1))
        """,
        arrivals=ob.testbed.PoissonProcess(),
    )


def truths(process):
    moments = process.mean, process.variance, process.variance_constant
    return *moments, process.quantile(0.9), process.cvar(0.9)


def path(process):
    return process.sample(99, 1)[-3:], next(process.observations(1)), next(process.chunks(1, 3))
