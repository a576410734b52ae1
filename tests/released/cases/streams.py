"""Streams: their intervals, live reads, checks and regions."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np

import obstream as ob
from released.recording import digest, outcome
from released.series import SERIES, observations

from .common import METHODS, SCALARS, STATISTICS, VECTORS, expressions, filled, grid, prepared

LAYOUTS = [
    {},
    {"beta": 0.05},
    {"beta": 0.6, "confidence_level": 0.8},
    {"batch_size": 40, "offset": 15},
    {"batch_size": 25, "offset": 60},
    {"batch_size": 64},
    {"warmup": 77},
    {"warmup": "auto"},
    {"warmup": "auto", "batch_size": 50, "offset": 25},
    {"window": 500},
    {"window": 400, "warmup": 30, "batch_size": 30, "offset": 10},
]


def intervals(wide):
    yield from grid(growing, wide, STATISTICS, METHODS, LAYOUTS, few=3, many=28)
    names = ["mean", "p90", "cvar", "ratio", "variance", "means"]
    yield from grid(sided, wide, METHODS, names, ["less", "greater"], few=2, label="sided")
    names = ["mean", "variance", "time-average", "autoregression", "p90", "cvar", "means"]
    layouts = [{}, {"warmup": "auto"}, {"window": 30_000}, {"batch_size": 500}, {"beta": 0.002}]
    yield from grid(long_run, wide, layouts, names, METHODS, many=10, label="long")
    names = ["mean", "variance", "ratio", "time-average", "p90", "means", "own-batch"]
    yield from grid(with_gaps, wide, names, LAYOUTS, many=4, label="missing")


def growing(wide, name, method, options):
    statistic, data = prepared(name, "settling" if "warmup" in options else "waits", 1501)
    stream, record = ob.Stream(statistic, method=method, **options), {}
    for part in np.split(data, [0, 1, 9, 130]):
        stream.update_many(part)
        if wide:
            record[f"after {len(part)} more"] = outcome(stream.interval)
    record |= {"interval": stream.interval(), "batches": digest(stream.batch_estimates(), wide)}
    if wide:
        record["text"] = [str(stream.interval()), repr(stream)]
        record["other"] = outcome(stream.interval, method=METHODS[METHODS.index(method) - 1])
    return record


def sided(wide, method, name, alternative):
    stream = filled(name, "waits", 2000)
    interval = stream.interval(method=method, alternative=alternative, confidence_level=0.9)
    return interval, str(interval), 1.5 in interval


def long_run(wide, options, name, method):
    stream = filled(name, "settling", 200_003 if wide else 70_003, method=method, **options)
    return stream.interval(), digest(stream.batch_estimates(), wide), stream.assessment()


def with_gaps(wide, name, options):
    statistic, data = prepared(name, "waits", 900)
    data = data.copy()
    data.flat[5::37] = np.nan
    stream = ob.Stream(statistic, nan_policy="omit", **options)
    for x in data[:200].tolist():
        stream.update(x)
    stream.update_many(data[200:])
    return stream.omitted, stream.interval()


def reads(wide):
    quick = ["mean", "variance", "probability", "p90", "cvar"]
    yield from grid(
        each_read, wide, quick, METHODS, LAYOUTS, [700 if wide else 200], few=2, many=12
    )
    slow = [name for name in STATISTICS if name not in quick]
    yield from grid(each_read, wide, slow, METHODS, LAYOUTS, [120 if wide else 45], many=4)
    if wide:
        yield from grid(each_read, wide, quick, ["ob1", "ob2"], LAYOUTS[:2], [10_000], many=2)


def each_read(wide, name, method, options, n):
    statistic, data = prepared(name, "settling" if "warmup" in options else "waits", n)
    stream, seen = ob.Stream(statistic, method=method, **options), []
    for x in data.tolist():
        stream.update(x)
        seen.append((stream.n, stream.estimate, stream.half_width))
    columns = [np.hstack([np.ravel(x) for x in column]) for column in zip(*seen, strict=True)]
    names = ["n", "estimate", "half_width"]
    record = {key: digest(each, wide) for key, each in zip(names, columns, strict=True)}
    return record | {"types": [type(each).__name__ for each in seen[-1]]}


BOUNDED = {
    "p90": (ob.Quantile(0.9, exact_up_to=100), "number"),
    "cvar": (ob.CVaR(0.9, exact_up_to=100), "number"),
    "trimmed": (ob.TrimmedMean(0.2, exact_up_to=70_000), "number"),
    "quantiles": (ob.Quantile([0.5, 0.99], exact_up_to=100), "pair"),
}


def bounded(wide):
    layouts = [{}, {"beta": 0.01}, {"batch_size": 900, "offset": 300}, {"warmup": "auto"}]
    series = ["settling", "counts", "trend"]
    yield from grid(past_the_limit, wide, BOUNDED, series, METHODS, layouts, many=6)


def past_the_limit(wide, name, series, method, options):
    statistic, form = BOUNDED[name]
    data = observations(series, 90_000 if wide else 75_000, form)
    stream = ob.Stream(statistic, method=method, **options)
    for part in np.split(data[:-3], [60_000, 68_000]):
        stream.update_many(part)
    for x in data[-3:]:
        stream.update(x)
    return {
        "live": [stream.n, stream.estimate, stream.half_width],
        "interval": [stream.interval(), str(stream.interval())],
        "batches": digest(stream.batch_estimates(), wide),
        "assessment": str(stream.assessment()),
        "diagnosis": stream.diagnose(),
        "pooled": outcome(ob.pool, [stream, copy.deepcopy(stream)]) if wide else None,
    }


def checks(wide):
    sizes = [0, 3, 60, 900, 6000]
    yield from grid(diagnosed, wide, SERIES, STATISTICS, sizes, LAYOUTS, few=5, many=80)
    layouts = [{}, {"batch_size": 40, "offset": 15}, {"warmup": "auto"}, {"window": 500}]
    yield from grid(assessed, wide, STATISTICS, ["ob1", "ob2"], layouts, label="assess")
    yield from grid(assessed, wide, ["mean"], ["ob1"], [{"warmup": 5000}], label="assess")


def diagnosed(wide, series, name, n, options):
    stream = filled(name, series, n, **options)
    diagnosis = stream.diagnose()
    return stream.n, diagnosis, repr(diagnosis) if wide or diagnosis.ok else None


def assessed(wide, name, method, options):
    found = filled(name, "settling", 3000, **options).assessment(method)
    return found, str(found), found.error_quantile([0.1, 0.9]), found.covariance.shape


def vectors(wide):
    layouts = [{}, {"beta": 0.1}, {"batch_size": 100, "offset": 50}, {"window": 1000}]
    sides = ["two-sided", "less"]
    yield from grid(band, wide, VECTORS, METHODS, sides, layouts, many=8, label="random band")
    norms, names = [2, 1, np.inf], [*VECTORS, "mean"]
    yield from grid(region, wide, norms, names, METHODS[:3], layouts, many=8, label="random region")
    x = observations("smooth", 1000, "vector")
    yield from expressions(
        """
        fed(x[:, 0]).region()
        fed(x[:3]).region()
        str(ob.Stream().region())
        fed(np.column_stack([x[:, 0], 1 - x[:, 0], 0 * x[:, 0]])).region()
        fed(observations("noise", 30_000).reshape(1000, 30)).region()
        str(ob.interval(observations("noise", 30_000).reshape(1000, 30)))
        ob.interval(x[:, 0], simultaneous=True)
        """,
        x=x,
        fed=fed,
        observations=observations,
    )


def band(wide, name, method, alternative, options):
    stream = filled(name, "smooth", 2000, method=method, **options)
    interval = stream.interval(simultaneous=True, alternative=alternative)
    return interval, str(interval)


def region(wide, norm, name, method, options):
    stream = filled(name, "smooth", 2000, method=method, **options)
    found, error = stream.region(norm=norm), stream.interval().standard_error
    return found, str(found), [found.center + k * error in found for k in range(7)]


def fed(data, *arguments, **options):
    stream = ob.Stream(*arguments, **options)
    stream.update_many(data)
    return stream


def edges(wide):
    yield from grid(in_other_units, wide, [1e200, 1e-200], ["mean", "p90", "cvar"], METHODS, few=2)
    series = ["constant", "rare", "counts"]
    yield from grid(degenerate, wide, SCALARS, series, METHODS, [2, 700])
    yield from grid(copied, wide, ["mean", "p90", "time-average"], LAYOUTS, many=4, label="copy")
    yield from expressions(
        """
        ob.Stream().interval(), str(ob.Stream().interval()), repr(ob.Stream())
        ob.Stream().estimate, ob.Stream().half_width, ob.Stream().batch_estimates()
        repr(fed(x)), repr(fed(x, ob.Quantile(0.9), window=200)), repr(ob.interval(x))
        ob.interval(x[:50])._repr_html_().split("<table>")[0]
        ob.interval(x) == ob.interval(list(x)), ob.interval(x) == ob.interval(x[1:])
        len({ob.interval(x), ob.interval(iter(x))})
        ob.Quantile(0.5) == ob.Quantile(0.5), ob.Mean() == ob.Variance()
        [repr(each) for each in statistics]
        str(ob.interval(x + 1e9)), str(ob.interval(x * 1e-9)), str(ob.interval(x * 1e15))
        str(ob.interval([1, True, np.float32(2), Decimal(3), Fraction(1, 2)] * 9))
        fed([1, None, nan, 4], nan_policy="omit").omitted
        fed(np.ma.masked_greater(x, 3), nan_policy="omit").n
        ob.interval([(1, 0)] * 50 + [(1, 2)] * 50, ob.Ratio())
        ob.interval([(0, 1)] * 50 + [(1, 2)] * 50, ob.TimeAverage())
        str(ob.interval(x, ob.Variance(), batch_size=1))
        str(ob.interval(x, ob.Functional(lambda batch: None)))
        str(ob.interval(x, ob.Functional(lambda batch: [1, nan])))
        str(ob.interval(x, ob.Functional(np.mean, min_size=50), batch_size=20))
        ob.interval(x, ob.Functional(lambda batch: 1 / 0))
        ob.interval(x, ob.Quantile(0.999), method="robust")
        fed([(0, 1), (3, 5), (4, 0)], ob.TimeAverage()).estimate
        """,
        x=observations("waits", 500),
        fed=fed,
        Decimal=Decimal,
        Fraction=Fraction,
        statistics=[each for name, (each, _) in SCALARS.items() if "own" not in name],
    )


def in_other_units(wide, scale, name, method):
    statistic, data = prepared(name, "waits", 1000)
    found = ob.interval(data * scale, statistic, method=method)
    return str(found), np.divide([found.low, found.high, found.standard_error], scale)


def degenerate(wide, name, series, method, n):
    interval = filled(name, series, n, method=method).interval()
    return interval.estimate, interval.low, interval.high


def copied(wide, name, options):
    statistic, data = prepared(name, "settling", 1200)
    stream = fed(data[:500], statistic, **options)
    copies = [copy.deepcopy(stream), pickle.loads(pickle.dumps(stream))]
    for each in copies:
        each.update_many(data[500:])
    return [str(each.interval()) for each in [stream, *copies]]
