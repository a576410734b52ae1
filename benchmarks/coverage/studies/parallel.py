"""Pooling independent runs, and stopping on replications."""

import warnings
from functools import partial

import obstream as ob
from obstream.testbed import AR1, MM1

from ...replication import Plan, average, coverage, table

RUNS = 2_000
BUSY, QUEUE, SLOW, MILD = MM1(0.9, start=0), MM1(0.8, start=0), AR1(0.995), AR1(0.5)


def _one_draw(rng):
    yield [rng.exponential()]


def _short_day(rng):
    """1 to 19 observations about a level that is the day's own."""
    yield rng.normal() + rng.normal(size=rng.integers(1, 20))


# The model, the statistic, its true value, and the half-width asked for.
STOPPING = {
    "M/M/1 0.9 from empty, mean, ±15%": (BUSY.chunks, ob.Mean(), BUSY.mean, {"relative": 0.15}),
    "AR(1) 0.995, mean, ±3.75": (SLOW.chunks, ob.Mean(), SLOW.mean, {"absolute": 3.75}),
    "M/M/1 0.8 from empty, 0.9-quantile, ±10%": (
        QUEUE.chunks,
        ob.Quantile(0.9),
        QUEUE.quantile(0.9),
        {"relative": 0.1},
    ),
    "M/M/1 0.8 from a wait of 1,000, mean, ±10%": (
        MM1(0.8, start=1000).chunks,
        ob.Mean(),
        QUEUE.mean,
        {"relative": 0.1},
    ),
    "AR(1) 0.5, variance, ±2%": (MILD.chunks, ob.Variance(), MILD.variance, {"relative": 0.02}),
    "One exponential value a run, mean, ±10%": (_one_draw, ob.Mean(), 1, {"relative": 0.1}),
    "1 to 19 values a run, variance, ±15%": (_short_day, ob.Variance(), 2, {"relative": 0.15}),
}
# The process, the runs' lengths, and the deviation of a level that each run keeps throughout.
POOLING = {
    "AR(1) 0.5, runs of 500, 2,000 and 8,000": (MILD, [500, 2000, 8000], 0),
    "M/M/1 0.8, 8 runs of 20,000": (MM1(0.8), [20_000] * 8, 0),
    "AR(1) 0.5, 5 runs of 2,000, levels of deviation 0.07": (MILD, [2000] * 5, 0.07),
    "AR(1) 0.5, 5 runs of 2,000, levels of deviation 1": (MILD, [2000] * 5, 1),
}


def report(plan: Plan) -> str:
    stopping, pooling = [], []
    for name, case in STOPPING.items():
        hits, seen, kept = plan.replicate(f"parallel: {name}", partial(_stop, *case), RUNS).T
        sizes = (f"{average(counts).value:,.0f}" for counts in (seen, kept))
        stopping.append([name, f"{coverage(hits):.1f}", *sizes])
    for name, case in POOLING.items():
        found = plan.replicate(f"pool: {name}", partial(_pool, *case), RUNS)
        pooling.append([name, *(f"{coverage(column):.1f}" for column in found.T)])
    return (
        f"## Independent runs\n\nPercentages at a nominal 95; {plan.runs or RUNS:,} trials a row."
        f"\n\n{table(['`run_parallel`', 'Coverage', 'Drawn', 'Used'], stopping)}"
        f"\n\n{table(['`pool`', 'Coverage', 'Warned'], pooling)}"
    )


def _stop(simulate, statistic, truth, precision, rng):
    stop = ob.run_parallel(simulate, statistic, rng=rng, chunks=True, **precision)
    return truth in stop.interval, stop.n_seen, stop.interval.n


def _pool(process, lengths, deviation, rng):
    streams = [ob.Stream() for _ in lengths]
    for stream, n in zip(streams, lengths, strict=True):
        stream.update_many(process.sample(n, rng) + deviation * rng.normal())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return process.mean in ob.pool(streams), bool(caught)
