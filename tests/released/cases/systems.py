"""Groups and summaries, comparisons, and selections."""

import numpy as np

import obstream as ob
from released.series import noise, observations

from .common import SCALARS, STATISTICS, expressions, filled, grid, prepared
from .stopping import replications

MEASURES = {"wait": ["mean", "p90"], "cost": "mean"}


def number_of(rng):
    return rng.bit_generator.seed_seq.spawn_key[-1]


def table(n, seed=0):
    return {
        "wait": observations("waits", n, seed=seed),
        "cost": observations("smooth", n, seed=seed),
    }


def day(rng):
    return table(200 + number_of(rng) % 7, number_of(rng))


def totals(rng):
    return {name: column.mean() for name, column in day(rng).items()}


def visits(rng):
    part = 0
    while True:
        part += 1
        yield table(2048, 1000 * number_of(rng) + part)


def group(n, **options):
    found = ob.Group(MEASURES, **options)
    found.update_many(table(n))
    return found


def groups(wide):
    yield from expressions(
        """
        group(3000).interval()
        str(group(3000, warmup=100).summary())
        group(50).diagnose()
        repr(group(9)), list(group(9))
        ob.run_until(table(20_000), MEASURES, relative={"wait": 0.2, "cost": 0.01})
        ob.run_parallel(totals, rng=1, relative=0.05)
        ob.run_parallel(day, MEASURES, rng=1, relative=0.05, terminating=True)
        ob.run_parallel(day, MEASURES, rng=1, relative=0.05, warmup=20, max_n=30_000)
        ob.run_parallel(visits, MEASURES, rng=1, relative=0.1, chunks=True)
        ob.summary(table(3000), ["mean", "p90"])
        str(ob.summary(table(3000), MEASURES, warmup="auto", method="robust"))
        ob.summary({"mu": chains}, ["mean", "median"], chain_axis=0)
        str(ob.summary({"mu": chains + [[0], [0], [0], [3]]}, chain_axis=0))
        ob.summary(chains.T, names=list("abcd"), independent=True)
        str(ob.replication_table(chains[0, :40], relative=0.05))
        """,
        MEASURES=MEASURES,
        table=table,
        group=group,
        day=day,
        totals=totals,
        visits=visits,
        chains=np.array([observations("smooth", 900, seed=seed) for seed in range(4)]),
    )


def comparisons(wide):
    options = [{}, {"paired": True}, {"ratio": True, "margin": 0.1}, {"warmup": "auto"}]
    options += [{"paired": True, "ratio": True}, {"method": "ob1", "confidence_level": 0.9}]
    yield from grid(compared, wide, STATISTICS, options)
    yield from expressions(
        """
        str(ob.compare(filled("p90", "waits", 900), filled("p90", "smooth", 700)))
        str(ob.compare(filled("mean", "waits", 900), filled("mean", "counts", 900), paired=True))
        ob.compare(x[:30], x[30:70] + 1, independent=True, names=("old", "new"))
        ob.compare(x, x, paired=True)
        ob.compare(x, x[:9], paired=True)
        ob.interval(np.column_stack([x, x**2]), ob.Difference(ob.Quantile(0.9)))
        ob.interval(100 * x, ob.CircularMean(360))
        """,
        filled=filled,
        x=noise(500),
    )


def compared(wide, name, options):
    statistic, a = prepared(name, "waits", 1500)
    b = prepared(name, "waits", 1500, seed=1)[1]
    found = ob.compare(a, b, statistic, **options)
    return found if wide else [found.interval, found.verdict, len(found.problems)]


def scaled(simulate, factor):
    """The same model, with its last column so many times as large."""

    def system(rng):
        for chunk in simulate(rng):
            yield chunk * ([1, factor] if chunk.ndim > 1 else factor)

    return system


def normal(level):
    return lambda rng: level + noise(1, number_of(rng) + int(1000 * level))[0]


def selections(wide):
    names = list(SCALARS) if wide else ["mean", "p90", "ratio", "cvar", "functional"]
    steady = [{}, {"terminating": False, "warmup": 50}, {"max_n": 20_000, "tolerance": 0.001}]
    yield from grid(selected, wide, names, ["waits", "settling"], [None], steady, many=3)
    whole = [{"terminating": True}, {"warmup": 20}, {"terminating": True, "max_n": 5000}]
    yield from grid(selected, wide, names, ["waits"], [300], whole)
    yield from expressions(
        """
        ob.select(numbers, best="min", tolerance=0.2, rng=1)
        str(ob.select(numbers, "median", best="max", tolerance=0.5, rng=1))
        ob.select(numbers, ob.Variance(), best="min", tolerance=0.5, rng=1, min_n=40)
        ob.select(numbers, best="min", tolerance=0, rng=1, max_n=100)
        ob.select(numbers, best="min", tolerance=0)
        """,
        numbers={f"at {level}": normal(level) for level in (0.3, 0.1, 2)},
    )


def selected(wide, name, series, length, options):
    model = replications(name, series, length)
    systems = {f"times {factor}": scaled(model, factor) for factor in (1.2, 1, 3)}
    options = {"tolerance": 0.1, "max_n": 400_000, **options}
    return ob.select(systems, STATISTICS[name][0], best="min", rng=1, chunks=True, **options)
