"""What coverage studies share: seeded runs, Monte Carlo errors, tables and the command line.

A study is a module with a `report(plan)` that returns Markdown. It gives `plan.replicate` a trial:
a picklable function that draws from the Generator it is passed, and returns the numbers of one run.
"""

import argparse
import hashlib
import importlib
import math
import multiprocessing
import os
import pkgutil
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import obstream as ob

SEED = 1
_RUNS_A_TASK = 50

Trial = Callable[[np.random.Generator], ArrayLike]


def generator(cell: str, run: int = 0) -> np.random.Generator:
    """The `run`-th child of the seed that SEED and the cell's name make.

    So a cell's figures do not depend on the other cells, and more runs extend fewer.
    """
    name = int.from_bytes(hashlib.sha256(cell.encode()).digest(), "big")
    return np.random.default_rng(np.random.SeedSequence([SEED, name], spawn_key=[run]))


@dataclass(frozen=True)
class Plan:
    runs: int | None = None  # in place of each cell's own number
    pool: Executor | None = None

    def replicate(self, cell: str, trial: Trial, runs: int) -> NDArray[np.float64]:
        """The trial's results, with the runs on the first axis."""
        apply = partial(self.pool.map, chunksize=_RUNS_A_TASK) if self.pool else map
        return np.array(list(apply(partial(_run, cell, trial), range(self.runs or runs))), float)


def _run(cell: str, trial: Trial, run: int) -> ArrayLike:
    return trial(generator(cell, run))


def outcome(interval: ob.Interval, truth: float) -> tuple[bool, float]:
    """Whether the interval holds the truth, and its half-width."""
    return truth in interval, interval.half_width


class Estimate(NamedTuple):
    """A simulated figure and its standard error. A format applies to both."""

    value: float
    error: float

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.error:{spec}}"

    def errors_above(self, other: "Estimate") -> float:
        """The difference from an independent figure, in standard errors of that difference."""
        difference, error = self.value - other.value, math.hypot(self.error, other.error)
        if not error:
            return math.copysign(math.inf, difference) if difference else 0.0
        return difference / error


def percentage(value: float, runs: float) -> Estimate:
    """A percentage of independent runs, with its binomial error."""
    return Estimate(value, math.sqrt(value * (100 - value) / runs))


def coverage(hits: ArrayLike) -> Estimate:
    """The percentage of independent intervals that held the truth."""
    return percentage(100 * float(np.mean(hits)), np.size(hits))


def average(values: ArrayLike) -> Estimate:
    if not np.isfinite(values).all():  # an unbounded interval
        return Estimate(float(np.mean(values)), math.nan)
    error = np.std(values, ddof=1) / math.sqrt(np.size(values))
    return Estimate(float(np.mean(values)), float(error))


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def main(command: str, description: str, studies: ModuleType) -> None:
    """Print the reports of the modules in the package `studies`."""
    known = [module.name for module in pkgutil.iter_modules(studies.__path__)]
    parser = argparse.ArgumentParser(prog=f"python -m {command}", description=description)
    parser.add_argument("study", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--runs", type=int, help="runs a cell, in place of the study's own number")
    parser.add_argument("--workers", type=int, default=1, help="processes; results stay the same")
    arguments = parser.parse_args()
    for name in arguments.study:
        if name not in known:
            parser.error(f"study must be one of {', '.join(known)}, not {name!r}")
    if arguments.runs is not None and arguments.runs < 2:
        parser.error(f"--runs must be at least 2, not {arguments.runs}")
    if arguments.workers < 1:
        parser.error(f"--workers must be at least 1, not {arguments.workers}")

    with _pool(arguments.workers) if arguments.workers > 1 else nullcontext() as pool:
        for name in arguments.study or known:
            print(f"Running {name}...", file=sys.stderr)
            study = importlib.import_module(f"{studies.__name__}.{name}")
            print(study.report(Plan(arguments.runs, pool)), end="\n\n", flush=True)
    print(f"Seed {SEED}; obstream {ob.__version__}, NumPy {np.__version__}. ± is a standard error.")


def _pool(workers: int) -> Executor:
    # The workers fill the cores already. Spawned ones read these as they load NumPy.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
