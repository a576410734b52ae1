"""Signs that an interval should not be trusted."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._arguments import counted
from .._types import Floats, Marks
from ..batching.layout import Layout
from ..results import Problem
from .survey import LinearSurvey, Survey

FEWEST = 100  # observations on which the checks have any power
_FEWEST_IN_TAIL = 10
_MOST_GROWTH = 1.5
_MOST_TREND = 3.6  # Student's t with 18 degrees of freedom passes this once in 500 times
_GROWTH_NOISE = 0.1  # in the logarithm of the growth, on data that are not too short


def allowance(components: int) -> float:
    """How many more standard deviations the worst of so many components strays than one does."""
    return math.sqrt(4 + 2 * math.log(components)) - 2


def problems(
    n: int, survey: Survey | None, constant: Marks, transient: int, tail_count: float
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
    if survey is None or n < FEWEST:
        yield Problem(
            "too_short",
            f"{_only(n)}, too few to check for correlation. "
            f"Run on to at least {FEWEST}, and check again.",
        )
    else:
        extra = allowance(len(survey.scale))
        short, _, long = survey.ladder
        growth = survey.growth(long, short)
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
        elif (drifting := abs(survey.trend) > _MOST_TREND + 1.5 * extra).any():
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


@np.errstate(all="ignore")
def fixed_batch_problems(
    layout: Layout, long: Layout | None, spreads: Callable[[], tuple[Floats, Floats]]
) -> Iterator[Problem]:
    """`spreads` gives the root mean square errors of the user's batches, and of the long ones."""
    if layout.batches < 2:
        yield Problem(
            "too_short",
            f"The run does not yet hold two batches of {layout.size:,}, so the interval is "
            f"unbounded. Run on to {layout.size + layout.offset:,} observations at the very least.",
        )
    elif long and 2 * layout.size <= long.size:
        of_own, of_long = spreads()
        growth = math.sqrt(long.size / layout.size) * of_long / of_own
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
def effective_n(n: int, blocks: Floats, unit: int, variances: Floats) -> float:
    """How many independent observations would do as well, for the series that does worst."""
    survey = LinearSurvey(blocks, unit)
    short, middle, long = survey.ladder
    # Shorter batches are less noisy, so they serve wherever they outlast the correlation.
    sigma = survey.sigma(middle)
    sigma = np.where(survey.growth(middle, short) < 1.1, sigma, np.fmax(sigma, survey.sigma(long)))
    worth = n * (np.sqrt(variances) / sigma) ** 2
    worth = worth[np.isfinite(worth) & (worth > 0)]
    return float(worth.min()) if len(worth) else math.nan
