"""Choose the constants of the stopping judge, and print them with what they give.

It records what the judge would see at each look of many runs of the calibration processes. Then it
searches for the constants with the shortest runs that still cover. No process that the coverage
studies report on takes part.
"""

import argparse
import math
import pickle
from pathlib import Path as File

import numpy as np
from scipy import stats

import obstream as ob
from obstream.inference.checks import independence
from obstream.inference.checks.fit import TUNING, SeriesFit, Tuning
from obstream.inference.checks.stopping import MARGIN
from obstream.stopping.loop import next_check
from obstream.stream import reading

from .coverage.processes import Path
from .coverage.zoo import CALIBRATION
from .replication import generator, table

LENGTHS = (30, 100, 400)  # in τ: what a known variance would need
# By kind of process: the coverage to keep, and the run length worth paying for it at each of those.
# A hidden slow component cannot be covered at any fair price.
AIMS = {
    "normal": (0.952, 1.95, 1.36, 1.22),
    "skewed": (0.95, 4.9, 1.95, 1.57),
    "regimes": (0.9, 2.9, 1.95, 1.45),
    "bursts": (0.955, 11.5, 4.3, 2.4),
    "two scales": (0.85, 9.5, 3.9, 1.95),
}
MOST_FLAGGED = 0.08  # of sound runs: normal ones at 100τ, and skewed ones at 400τ
START = Tuning(
    4, 0.3, 1, 5, 50, 0.2, 150, 0.6, 8
)  # a rough guess, so that the search is repeatable
RECORDED = SeriesFit._fields[4:-1]
Z = 1.96


def looks(process, rng):
    """A row for each look: the counts, the estimate's true error, and the fit."""
    path, stream, rows = Path(process, rng), ob.Stream(warmup="auto"), []
    while (seen := next_check(stream.n_seen)) < max(3.2 * LENGTHS[-1] * process.tau, 16_000):
        stream.update_many(path.between(stream.n_seen, seen))
        with reading(stream) as state:
            found, n = state.batches.fit(), state.n
            scale = found.scale[0] * math.sqrt(len(found.blocks) * found.unit / n)
            miss = abs(state.batches.estimate() - process.mean)
            rows.append([seen, n, miss, scale, *(getattr(found, x)[0] for x in RECORDED)])
    return rows


def outcomes(process, record, tuning):
    """The coverage and the length over the least possible at each precision; the share flagged."""
    seen, n, miss, scale, *fields = record
    judged = SeriesFit(1, None, None, scale, *fields, tuning).judged()
    half_width = Z * judged.error * judged.widening(Z)
    believed = (np.maximum(judged.for_correlation, judged.for_skew) <= 1) & (scale > 0)
    believed &= n >= tuning.per_discarded * (seen - n)
    cells, runs = [], np.arange(len(seen))
    for length in LENGTHS:
        wanted = process.half_width(length)
        stops = believed & (half_width <= wanted)
        at = runs, np.where(stops.any(axis=1), stops.argmax(axis=1), -1)
        covered = miss[at] <= np.minimum(wanted, MARGIN * half_width[at])
        cells.append((covered.mean(), seen[at].mean() / (length * process.tau)))
    sound = np.searchsorted(seen[0], (100 if process.kind == "normal" else 400) * process.tau)
    return np.array(cells), 1 - believed[:, sound].mean()


def cost(records, tuning):
    total = 0.0
    for name, record in records.items():
        process = CALIBRATION[name]
        (cells, flagged), (coverage, *lengths) = (
            outcomes(process, record, tuning),
            AIMS[process.kind],
        )
        over = np.log(cells[:, 1] / lengths)
        over[0] *= (
            process.tau * LENGTHS[0] * lengths[0] > next_check(0) * 1.4
        )  # or none could do it
        total += 10 * np.maximum(over, 0).sum() + 0.15 * np.log(cells[:, 1]).sum()
        total += (120 if coverage > 0.9 else 20) * np.maximum(coverage - cells[:, 0], 0).sum()
        total += 10 * max(flagged - MOST_FLAGGED, 0) * (process.kind in ("normal", "skewed"))
    return total


def search(records, generations):
    """The cross-entropy method, on the logarithms of the constants."""
    rng, centre = generator("search"), np.log(START)
    spread = np.full(len(centre), 0.3)
    for _ in range(generations):
        tried = centre + spread * rng.standard_normal((32, len(centre)))
        costs = [cost(records, Tuning(*np.exp(each).tolist())) for each in tried]
        best = tried[np.argsort(costs)[:8]]
        spread = 0.75 * spread + 0.25 * np.sqrt(((best - centre) ** 2).mean(axis=0))
        centre = best.mean(axis=0)
    return Tuning(*(float(f"{x:.2g}") for x in np.exp(centre)))


def independent_rows(runs):
    """Stopping on replications, for some multiples of the widening that the judge has."""
    draws = {
        "Normal": stats.norm(),
        "Gamma 1.5": stats.gamma(1.5),
        "Gamma 0.7": stats.gamma(0.7),
    }
    n = np.arange(1.0, 601)
    for name, law in draws.items():
        x = (law.rvs((runs, len(n)), generator(name)) - law.mean()) / law.std()
        mean, second, third = ((x**power).cumsum(axis=1) / n for power in (1, 2, 3))
        variance = second - mean**2
        lean = abs(third - 3 * mean * second + 2 * mean**3) / np.sqrt(variance**3 * n)
        student = stats.t.ppf(0.975, n - 1) * np.sqrt(variance / (n - 1))
        for factor in (0, 0.75, 1, 1.25):
            widening = (1 + factor * independence.PER_INVERSE_N / n) * (
                1 + factor * independence.PER_LEAN * lean
            )
            cells = []
            for least in (10, 30, 100):
                wanted = Z / math.sqrt(least)
                stops = (n >= 10) & (student * widening <= wanted) & (lean <= TUNING.most_lean)
                at = np.arange(runs), stops.argmax(axis=1)
                reported = np.minimum(wanted, MARGIN * (student * widening)[at])
                covered = (abs(mean[at]) <= reported).mean()
                cells.append(f"{covered:.1%} / {n[at[1]].mean() / least:.2f}")
            yield [name, f"{factor:g}", *cells]


@np.errstate(all="ignore")
def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.calibrate_stopping", description=__doc__
    )
    parser.add_argument("--runs", type=int, default=600, help="of each process")
    parser.add_argument(
        "--generations", type=int, default=40, help="0 only shows today's constants"
    )
    parser.add_argument("--keep", type=File, help="a file for the recording, to use again")
    arguments = parser.parse_args()
    if arguments.keep and arguments.keep.exists():
        records = pickle.loads(arguments.keep.read_bytes())
    else:
        records = {}
        for name, process in CALIBRATION.items():
            runs = [
                looks(process, generator(f"calibration: {name}", i)) for i in range(arguments.runs)
            ]
            records[name] = np.ascontiguousarray(np.array(runs, np.float32).transpose(2, 0, 1))
        if arguments.keep:
            arguments.keep.write_bytes(pickle.dumps(records))
    tuning = search(records, arguments.generations) if arguments.generations else TUNING
    rows = []
    for name, record in records.items():
        cells, flagged = outcomes(CALIBRATION[name], record, tuning)
        rows.append([name, *(f"{hit:.1%} / {x:.2f}" for hit, x in cells), f"{flagged:.0%}"])
    print(tuning, "\n\nCells are coverage / run length over the least possible.\n")
    print(table(["Process", *(f"{x}τ" for x in LENGTHS), "Flagged"], rows), end="\n\n")
    heading = ["Replications", "Widening, over the judge's", "10", "30", "100"]
    print(table(heading, independent_rows(10 * arguments.runs)))


if __name__ == "__main__":
    main()
