"""Stopping rules, parallel replications and pooling."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import obstream as ob
from released.series import SERIES, observations, uniform

from .common import SCALARS, STATISTICS, expressions, filled, grid, prepared

GOALS = [
    {"relative": 0.15},
    {"relative": 0.01},
    {"absolute": 0.3, "min_n": 5000},
    {"absolute": 0.05, "relative": 0.1, "max_n": 9000},
    {"relative": 0.1, "constant_after": 2000},
]


def rules(wide):
    layouts = [{}, {"warmup": "auto"}, {"warmup": 100, "confidence_level": 0.9}, {"window": 4000}]
    layouts += [{"batch_size": 200, "offset": 100}, {"method": "ob2", "beta": 0.1}]
    series = ["waits", "smooth", "settling"]
    names = STATISTICS if wide else [*list(SCALARS)[:12], "means", "quantiles"]
    yield from grid(followed, wide, names, series, GOALS, layouts, many=5, label="rule")
    names = STATISTICS if wide else ["mean", "probability", "ratio", "p90", "cvar", "means"]
    yield from grid(until, wide, SERIES, names, GOALS, few=2, many=10, label="until")
    yield from grid(singly, wide, ["mean", "p90", "time-average"], GOALS, label="singly")
    yield from expressions(
        """
        ob.run_until([], relative=0.1)
        ob.run_until(x[:100], relative=0.1)
        ob.run_until(x, relative=0.1, max_n=100)
        ob.run_until(iter(x).__next__, relative=0.05, warmup=0)
        ob.run_until(x - 10, relative=0.05)
        ob.run_until(np.where(x > 12, nan, x), relative=0.05, nan_policy="omit")
        ob.run_until(np.column_stack([x, 0 * x]), relative=0.05, constant_after=3000)
        str(ob.run_until(np.column_stack([x, x**2]), absolute=[0.2, 9], max_n=600))
        ob.run_until([long], ob.Quantile(0.9, exact_up_to=9), relative=0.002, chunks=True)
        repr(ob.StoppingRule(ob.Stream(), relative=0.1))
        ob.StoppingRule(ob.Stream(), absolute=1).result()
        """,
        x=observations("smooth", 9000),
        long=observations("smooth", 90_000),
    )


def followed(wide, name, series, goal, options):
    statistic, data = prepared(name, series, 10_000)
    stream = ob.Stream(statistic, **options)
    rule, steps = ob.StoppingRule(stream, **goal), []
    for part in np.split(data, [300, 1000, 2500, 6000, 9500]):
        stream.update_many(part)
        done, stop = rule.done, rule.result()
        steps.append(stop if wide else [done, stop.forecast_n])
    return steps, stop, rule.done, str(stop) if wide else None


def until(wide, series, name, goal):
    statistic, data = prepared(name, series, 25_000 if wide else 12_000)
    stop = ob.run_until(np.array_split(data, 7), statistic, chunks=True, **goal)
    return stop, stop.remaining, str(stop) if wide else None


def singly(wide, name, goal):
    statistic, data = prepared(name, "smooth", 10_000)
    rule = ob.StoppingRule(ob.Stream(statistic, warmup="auto"), **goal)
    for x in data.tolist():
        rule.stream.update(x)
        if rule.done:
            break
    return rule.result(), repr(rule)


def replications(name, series, length=None, apart=0):
    """A model that takes only the replication's number from its generator, and yields arrays."""
    form = STATISTICS[name][1]

    def simulate(rng):
        number = rng.bit_generator.seed_seq.spawn_key[-1]
        for part in [0] if length else itertools.count():
            n = length + number % 5 if length else 2048
            kind = "waits" if part and series == "settling" else series
            data = observations.__wrapped__(kind, n, form, 1000 * number + part)
            yield data + ([4096 * part, 0] if form == "timed" else apart * (number % 3))

    return simulate


def parallel(wide):
    names = list(STATISTICS) if wide else ["mean", "p90", "ratio", "time-average", "cvar", "means"]
    goals = [{"relative": 0.1, "max_n": 150_000}, {"relative": 0.001, "max_n": 20_000}]
    goals += [{"absolute": 0.5, "min_n": 30_000, "max_n": 60_000}]
    options = [{}, {"terminating": False, "runs": 4}, {"warmup": 50, "confidence_level": 0.9}]
    series = ["waits", "settling"]
    yield from grid(replicated, wide, names, series, [None], goals, options, many=2)
    lengths = [30 if wide else 200, 700]
    options = [{}, {"terminating": True}, {"warmup": 20, "runs": 5}]
    names = names if wide else names[:4]
    yield from grid(replicated, wide, names, series, lengths, goals, options, many=2)
    series = ["constant", "rare", "busy", "trend", "noise", "counts"]
    goals = [{"relative": 0.1, "max_n": 50_000, "constant_after": 20_000}]
    yield from grid(hard, wide, series, ["mean", "p90"], [None, 200], goals)
    yield from expressions(
        """
        run(model("mean", "waits", apart=5), relative=0.1, max_n=60_000)
        run(model("p90", "waits", apart=5), ob.Quantile(0.9), relative=0.1, max_n=30_000)
        run(model("mean", "waits"), relative=0.1, max_n=100)
        run(model("mean", "waits", 50), relative=0.1, max_n=100)
        run(model("mean", "settling", 20_000), relative=0.02, max_n=10**6)
        threaded(model("mean", "waits"), relative=0.1)
        ob.run_parallel(lambda rng: days[rng.bit_generator.seed_seq.spawn_key[-1]], absolute=0.02)
        ob.run_parallel(lambda rng: [1, nan, 2], absolute=1, max_n=900, nan_policy="omit")
        ob.run_parallel(lambda rng: rng.random(20).tolist(), rng=7, relative=0.02)
        """,
        model=replications,
        run=run,
        threaded=threaded,
        days=uniform(50_000).reshape(-1, 10),
    )


def run(simulate, *arguments, **options):
    stop = ob.run_parallel(simulate, *arguments, rng=1, chunks=True, **options)
    return stop, str(stop).splitlines()[-1]


def threaded(simulate, **options):
    with ThreadPoolExecutor(2) as executor:
        return run(simulate, executor=executor, **options)


def replicated(wide, name, series, length, goal, options):
    return run(replications(name, series, length), STATISTICS[name][0], **goal, **options)


def hard(wide, series, name, length, goal):
    return replicated(wide, name, series, length, goal, {})


def pools(wide):
    lengths = [(900,), (900, 900, 900), (2000, 700, 3), (500, 0, 800), range(200, 920, 24)]
    layouts = [{}, {"warmup": "auto"}, {"batch_size": 40, "offset": 20}, {"window": 600}]
    yield from grid(pooled, wide, STATISTICS, lengths, layouts, many=8)
    yield from expressions(
        """
        str(ob.pool([filled("mean", "waits", 900), filled("mean", "smooth", 900)]))
        str(ob.pool([filled("mean", "waits", 900), filled("mean", "waits", 900)]))
        str(ob.pool([filled("mean", "constant", 90), filled("mean", "constant", 50)]))
        str(ob.pool([filled("own-means", "rare", 9), filled("own-means", "waits", 900)]))
        str(ob.pool([filled("p90", "waits", 900, k) for k in (1, 2)], confidence_level=0.8))
        str(ob.pool([ob.Stream(), ob.Stream()]))
        """,
        filled=filled,
    )


def pooled(wide, name, lengths, options):
    return ob.pool([filled(name, "waits", n, seed, **options) for seed, n in enumerate(lengths)])
