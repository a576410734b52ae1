"""Signs that an interval should not be trusted."""

import math
from collections.abc import Iterator

import numpy as np

from ..._arguments import counted
from ..._types import Floats, Marks
from ...batching import warmup
from ...batching.layout import Layout
from ...batching.moments import BatchMoments
from ...results import Diagnosis, Problem
from ..batch_sizes import ErrorByBatchSize, ErrorFromBlockMeans
from ..evidence import Evidence

FEWEST = 100  # observations on which the checks have any power
_FEWEST_IN_TAIL = 10  # the usual rule of thumb for treating a count as normal
_MOST_GROWTH = 1.5  # of σ̂, from batches of n/320 to n/20; noise alone seldom gives so much
_MOST_TREND = 3.6  # Student's t with 18 degrees of freedom passes this once in 500 times
_GROWTH_NOISE = 0.1  # in the logarithm of the growth, on data that are not too short


def allowance(components: int) -> float:
    """How many more standard deviations the worst of so many components strays than one does."""
    return math.sqrt(4 + 2 * math.log(components)) - 2


def diagnosis(evidence: Evidence) -> Diagnosis:
    store, n = evidence.store, evidence.n
    if n < 2:
        return Diagnosis(tuple(_problems(n, None, np.zeros(1, bool), 0, math.inf)), n)
    stop, unit = evidence.checked_extent()
    blocks, variances = store.series(stop, unit)
    constant, transient = store.constant(), 0
    if store.approximation is None:
        coarse = warmup.unit(n, store.block_size)
        transient = coarse * warmup.transient(store.levels(coarse))
    errors = evidence.errors_by_size() if n >= FEWEST else None
    count_tail = evidence.traits.tail_count
    tail_count = count_tail(n, evidence.estimate()) if count_tail else math.inf
    found = list(_problems(n, errors, constant, transient, tail_count))
    if evidence.fixed:
        found += _fixed_batch_problems(evidence, errors.layouts[-1] if errors else None)
    return Diagnosis(tuple(found), _effective_n(n, blocks, unit, variances))


def _problems(
    n: int, errors: ErrorByBatchSize | None, constant: Marks, transient: int, tail_count: float
) -> Iterator[Problem]:
    """`constant` marks the components that never vary; `transient` is the length of one."""
    if constant.any():
        yield Problem(
            "constant",
            f"{_which(constant)} has not varied in {n:,} observations, so the interval has zero "
            f"width. Check that this is the right output; if it is a rare event, run until it has "
            f"happened some tens of times.",
        )
        if constant.all():
            return
    if errors is None or n < FEWEST:
        yield Problem(
            "too_short",
            f"{_only(n)}, too few to check for correlation. "
            f"Run on to at least {FEWEST}, and check again.",
        )
    else:
        extra = allowance(len(errors.scale))
        short, _, long = errors.layouts
        growth = errors.growth(long, short)
        if (growing := growth > _MOST_GROWTH * math.exp(_GROWTH_NOISE * extra)).any():
            yield Problem(
                "too_short",
                f"{_which(growing)} is correlated over a span too long for this run: the standard "
                f"error is {growth[growing].max():.1f} times as large from batches of "
                f"{long.size:,} as from batches of {short.size:,}. The interval may be too narrow. "
                f"Run at least four times as long, and check again.",
            )
        if transient:
            yield Problem(
                "trend",
                f"The first {transient:,} observations or so differ from the rest, as a start-up "
                f"transient would. Drop them with a longer warm-up, or with warmup='auto'.",
            )
        elif (drifting := abs(errors.trend) > _MOST_TREND + 1.5 * extra).any():
            yield Problem(
                "trend",
                f"{_which(drifting)} drifts over the run, so there may be no steady state to "
                f"estimate. Use a longer warm-up, or check that the system is stable.",
            )
    if n and tail_count < _FEWEST_IN_TAIL:
        yield Problem(
            "few_tail_values",
            f"The tail that the statistic depends on holds only {tail_count:.0f} of the "
            f"{counted(n, 'observation')}. Run until it holds at least {_FEWEST_IN_TAIL}, and many "
            f"more if they come in bursts.",
        )


def _fixed_batch_problems(evidence: Evidence, long: Layout | None) -> Iterator[Problem]:
    """What is wrong with the user's batches, as seen from long ones."""
    layout = evidence.layout()[0]
    if layout.batches < 2:
        yield Problem(
            "too_short",
            f"The run does not yet hold two batches of {layout.size:,}, so the interval is "
            f"unbounded. Run on to {layout.size + layout.offset:,} observations at the very least.",
        )
    elif long and 2 * layout.size <= long.size:
        mean, _, rms = evidence.batch_estimates().moments.spread
        longer = BatchMoments(*long[:2]).catch_up(long.batches, evidence.store.estimates)
        with np.errstate(all="ignore"):
            own = np.hypot(rms, mean - evidence.estimate().ravel())
            growth = math.sqrt(long.size / layout.size) * longer.spread[2] / own
        most = _MOST_GROWTH * math.exp(_GROWTH_NOISE * allowance(len(growth)))
        if (growing := growth > most).any():
            yield Problem(
                "too_short",
                f"Batches of {layout.size:,} are too short for the data's correlation: the "
                f"standard error is {growth[growing].max():.1f} times as large from batches of "
                f"{long.size:,}, so the interval is too narrow. Use a larger batch size, or none.",
            )


def _only(n: int) -> str:
    if not n:
        return "There are no observations"
    return f"There {'is' if n == 1 else 'are'} only {counted(n, 'observation')}"


def _which(marked: Marks) -> str:
    if len(marked) == 1 or marked.all():
        return "The output"
    first, others = int(marked.argmax()), int(marked.sum()) - 1
    return f"Component {first}" + (f" (like {others:,} more)" if others else "")


@np.errstate(all="ignore")
def _effective_n(n: int, blocks: Floats, unit: int, variances: Floats) -> float:
    """How many independent observations would do as well, for the series that does worst."""
    errors = ErrorFromBlockMeans(blocks, unit)
    short, middle, long = errors.layouts
    # Shorter batches are less noisy, so they serve wherever they outlast the correlation.
    sigma = errors.sigma(middle)
    sigma = np.where(errors.growth(middle, short) < 1.1, sigma, np.fmax(sigma, errors.sigma(long)))
    worth = n * (np.sqrt(variances) / sigma) ** 2
    worth = worth[np.isfinite(worth) & (worth > 0)]
    return float(worth.min()) if len(worth) else math.nan
