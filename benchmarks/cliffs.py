"""Time every statistic, option, read and kind of input at two sizes, and name what stands out.

A cost stands out if it is over 10 times the median of its neighbours, or if it grows: it is over 3
times as much, for each observation or each read, in the run that is 10 times as long.
"""

import argparse
import array
import collections
import itertools
import statistics
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from river import stats

import obstream as ob

from .speed.timing import PROCESS

SLOW, GROWS = 10, 3
ENOUGH = 0.02  # seconds; a quicker job is repeated, and its best time taken
READS = 9
METHODS = ("ob1", "ob2", "ob3", "robust", "anytime")


def pairs(x):
    return np.column_stack([x, x + 1])


def timed(x):
    return np.column_stack([np.arange(len(x)), x])


def middle(ordered):
    return ordered[len(ordered) // 2]


# Neighbours are statistics that keep the same of a run. Each comes with what makes its updates.
FAMILIES = {
    "sums": {
        "Mean": (ob.Mean(), np.asarray),
        "Mean of pairs": (ob.Mean(), pairs),
        "Variance": (ob.Variance(), np.asarray),
        "Probability": (ob.Probability(above=9), np.asarray),
        "CircularMean": (ob.CircularMean(period=360), np.asarray),
        "Autoregression": (ob.Autoregression(), np.asarray),
        "Ratio": (ob.Ratio(), pairs),
        "TimeAverage": (ob.TimeAverage(), timed),
        "OfMeans": (ob.OfMeans(np.prod), pairs),
    },
    "orders": {
        "Quantile": (ob.Quantile(0.9), np.asarray),
        "Quantile, nine p": (ob.Quantile(np.arange(1, 10) / 10), np.asarray),
        "Quantile of pairs": (ob.Quantile(0.9), pairs),
        "Quantile, past exact_up_to": (ob.Quantile(0.9, exact_up_to=0), np.asarray),
        "CVaR": (ob.CVaR(0.9), np.asarray),
        "TrimmedMean": (ob.TrimmedMean(0.1), np.asarray),
    },
    "functions": {
        "Functional": (ob.Functional(np.std), np.asarray),
        "Ordered": (ob.Ordered(middle), np.asarray),
        "FromRiver": (ob.FromRiver(stats.Mean()), np.asarray),
    },
}
OPTIONS = [
    {},
    {"warmup": 1000},
    {"warmup": "auto"},
    {"window": 10_000},
    {"batch_size": 1000},
    {"batch_size": 1000, "offset": 1000},
    {"batch_size": 1000, "method": "ob3"},
    {"beta": 0.001},
    {"nan_policy": "omit"},
    {"independent": True},
]
ARRAYS = {
    "float64": np.asarray,
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "int64": lambda x: x.astype(np.int64),
    "bool": lambda x: x > 4,
    "strided": lambda x: pairs(x)[:, 0],
    "reversed": lambda x: x[::-1],
    "masked": lambda x: np.ma.masked_greater(x, 30),
    "with NaN": lambda x: np.where(x > 30, np.nan, x),
    "array.array": lambda x: array.array("d", x.tobytes()),
    "memoryview": memoryview,
    "range": lambda x: range(len(x)),
    "pandas": pd.Series,
    "pandas, nullable": lambda x: pd.Series(np.where(x > 30, np.nan, x), dtype="Float64"),
    "pandas, nullable booleans": lambda x: pd.Series(x > 4, dtype="boolean").mask(x > 30),
    "polars": pl.Series,
    "polars, with nulls": lambda x: pl.Series(np.where(x > 30, np.nan, x), nan_to_null=True),
    "pairs": pairs,
    "pairs, Fortran order": lambda x: np.asfortranarray(pairs(x)),
    "pairs, with NaN": lambda x: pairs(np.where(x > 30, np.nan, x)),
    "pairs, pandas": lambda x: pd.DataFrame(pairs(x)),
    "pairs, pandas, mixed types": lambda x: pd.DataFrame({"a": x, "b": x > 4}),
    "pairs, polars": lambda x: pl.DataFrame(pairs(x)),
}
OBJECTS = {
    "list": np.ndarray.tolist,
    "tuple": lambda x: tuple(x.tolist()),
    "deque": lambda x: collections.deque(x.tolist()),
    "generator": lambda x: partial(lambda items: (item for item in items), x.tolist()),
    "list of int": lambda x: x.astype(int).tolist(),
    "list of float64": list,
    "list of float32": lambda x: list(x.astype(np.float32)),
    "list of int64": lambda x: list(x.astype(np.int64)),
    "list with None": lambda x: [None if item > 30 else item for item in x.tolist()],
    "array of objects": lambda x: x.astype(object),
    "pandas, objects": lambda x: pd.Series(x, dtype=object),
    "pairs, as tuples": lambda x: list(map(tuple, pairs(x).tolist())),
    "pairs, as lists": lambda x: pairs(x).tolist(),
    "pairs, as arrays": lambda x: list(pairs(x)),
}


def cost(job, prepare=lambda: None):
    """The job's least processor time, each time on something newly prepared."""
    times, began = [], time.process_time()
    while len(times) < 4 and (not times or time.process_time() - began < ENOUGH):
        prepared, start = prepare(), time.process_time()
        job(prepared)
        times.append(time.process_time() - start)
    return min(times)


def fed(statistic, updates, **options):
    stream = ob.Stream(statistic, **options)
    stream.update_many(updates)
    return stream


def each_statistic(x):
    for family, members in FAMILIES.items():
        for name, (statistic, make) in members.items():
            yield family, name, statistic, make(x)


def inputs(x):
    for kind, makers in (("arrays", ARRAYS), ("objects", OBJECTS)):
        for name, make in makers.items():
            made = make(x)
            given = made if callable(made) else lambda made=made: made
            for call, job in (
                ("update_many", partial(fed, ob.Mean(), nan_policy="omit")),
                ("ob.interval", partial(ob.interval, nan_policy="omit")),
            ):
                yield f"{call} of {kind}", name, cost(job, given) / len(x)


def options(x):
    for statistic, chosen in itertools.product((ob.Mean(), ob.Quantile(0.9)), OPTIONS):
        job = partial(ob.interval, statistic=statistic, **chosen)
        yield f"ob.interval of {statistic!r}", str(chosen), cost(job, lambda: x) / len(x)


def save_and_load(path, stream):
    stream.save(path)
    ob.load(path, statistic=stream.statistic)


def feed_and_read(statistic, updates, read, _):
    read(fed(statistic, updates))


def first_reads(x):
    """Feeding a stream, and then the first read of each kind, for each observation."""
    with tempfile.TemporaryDirectory() as folder:
        reads = {
            **{method: partial(ob.Stream.interval, method=method) for method in METHODS},
            "estimate": lambda stream: stream.estimate,
            "diagnose": ob.Stream.diagnose,
            "assessment": ob.Stream.assessment,
            "save and load": partial(save_and_load, Path(folder) / "stream"),
        }
        for family, name, statistic, updates in each_statistic(x):
            for read, job in reads.items():
                spent = cost(partial(feed_and_read, statistic, updates, job))
                yield f"update_many, then one read, {family}", f"{name}: {read}", spent / len(x)


def repeated_reads(x):
    """An update and a read, in a stream that has been read before, for each read."""
    reads = {
        "estimate": lambda stream: stream.estimate,
        "half_width": lambda stream: stream.half_width,
        "interval": ob.Stream.interval,
    }
    for family, name, statistic, updates in each_statistic(x):
        cut = len(x) - READS * len(reads)
        stream, rest = fed(statistic, updates[:cut]), iter(updates[cut:].tolist())
        for read, job in reads.items():
            times = []
            for update in itertools.islice(rest, READS):
                start = time.process_time()
                stream.update(update)
                job(stream)
                times.append(time.process_time() - start)
            yield f"update and {read}, {family}", name, statistics.median(times)


def one_by_one(updates, stream):
    for update in updates:
        stream.update(update)


def updates(x):
    """The last twentieth of the run, one by one."""
    for _, name, statistic, rows in each_statistic(x):
        cut = len(x) - len(x) // 20
        spent = cost(partial(one_by_one, rows[cut:].tolist()), partial(fed, statistic, rows[:cut]))
        yield f"update of {'pairs' if rows.ndim > 1 else 'numbers'}", name, spent / (len(x) - cut)


def procedures(x):
    jobs = {
        "summary": ob.summary,
        "subsampling": ob.subsampling,
        "replication_table": ob.replication_table,
        "bootstrap, 40 resamples": partial(ob.bootstrap, n_resamples=40, rng=1),
    }
    for statistic in (ob.Mean(), ob.Variance(), ob.Quantile(0.9), ob.CVaR(0.9)):
        for name, job in jobs.items():
            yield name, repr(statistic), cost(partial(job, x), lambda each=statistic: each) / len(x)


PARTS = {f.__name__: f for f in (inputs, options, first_reads, repeated_reads, updates, procedures)}


def verdicts(short, long):
    """From each size's (neighbours, name, seconds): those, both times, and what stands out."""
    costs = collections.defaultdict(list)
    for neighbours, _, seconds in long:
        costs[neighbours].append(seconds)
    for (neighbours, name, before), (*_, after) in zip(short, long, strict=True):
        times, found = after / max(statistics.median(costs[neighbours]), 1e-12), []
        if times > SLOW:
            found.append(f"{times:,.0f} times its neighbours")
        if after > GROWS * before > 0:
            found.append(f"grows {after / before:.1f} times")
        yield neighbours, name, before, after, "; ".join(found)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cliffs", description=__doc__)
    parser.add_argument("part", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--all", action="store_true", help="print what does not stand out, too")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.part) - set(PARTS):
        parser.error(f"part must be one of {', '.join(PARTS)}, not {unknown.pop()!r}")
    sizes = (200, 2000) if arguments.quick else (100_000, 1_000_000)
    warnings.simplefilter("ignore", RuntimeWarning)
    print(f"| Work | Case | ns at {sizes[0]:,} | ns at {sizes[1]:,} | Stands out |")
    print("|---|---|---|---|---|")
    ob.interval(range(99), independent=True)  # a late import is no part of any cost
    for part in arguments.part or PARTS:
        short, long = (list(PARTS[part](PROCESS.sample(size, rng=1))) for size in sizes)
        for work, name, before, after, found in verdicts(short, long):
            if found or arguments.all:
                print(f"| {work} | {name} | {1e9 * before:,.1f} | {1e9 * after:,.1f} | {found} |")


if __name__ == "__main__":
    main()
