"""The judge: every reason to distrust one stream, or many replications.

`diagnose`, the stopping rule, `run_parallel` and `select` all ask it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._arguments import counted
from ..._types import Floats, Marks
from ...statistics.base import Traits
from . import patterns
from .examination import Examination
from .fit import TUNING, Reliability

FEWEST = 100  # observations on which the checks have any power
FEWEST_INDEPENDENT = 10  # with fewer, the skewness that widens the interval is mere noise
_FEWEST_IN_TAIL = 10  # the usual rule of thumb for treating a count as normal
_CLEAR_OF_ZERO = 5.0  # standard errors; a ratio's error is then nearly linear, at every look

TOO_FEW = "there are too few observations to judge"
TOO_FEW_RUNS = "there are too few replications to judge"
SKEWED = "a few rare excursions still dominate the estimate"
THIN_TAIL = "too few observations lie in the tail"
HEAVY_TAIL = "a few huge values dominate the estimate"
NEAR_ZERO = "the denominator is too near zero"
UNVARIED = "the output has not varied yet"
CYCLE = "the output has a cycle"
DRIFTING = "the runs are still settling, or drifting"
DISAGREEING = "the runs disagree with each other"


class Finding(NamedTuple):
    """A reason to distrust a run, as a problem for `diagnose` and as an obstacle for a rule."""

    code: str
    obstacle: str
    message: str
    growth: float = 1.5  # about how many times as long the run has to be, for it to go away
    explains: bool = True  # whether it accounts for the run's looking too short as well


def fewest_to_judge(independent: bool) -> int:
    return FEWEST_INDEPENDENT if independent else FEWEST


def findings(
    run: Examination, judged: Reliability | None = None, thorough: bool = True
) -> list[Finding]:
    """The first is the one to act on. Unless `thorough`, only those that cost nothing more."""
    n = run.n
    constant = run.constant() if thorough and n >= 2 else np.zeros(1, bool)
    found = [_constant(constant, n)] if constant.any() else []
    if constant.all():
        return found
    if too_few := _too_few(run):
        if thorough and (head := _transient(run)):
            found.append(head)
        found.append(too_few)
    else:
        judged = judged or run.reliability()
        if not judged.error.any():
            if not thorough:
                return found
            if not found and run.has_varied():
                found.append(_unmoved(n))
        lengths = [*_length_findings(run, judged), *_warmup_findings(run)]
        if thorough and (cause := _cause(run)):
            found.append(cause._replace(growth=max(x.growth for x in (cause, *lengths))))
            # Where the cause itself explains why the run looks short or skewed, name it alone.
            lengths = [] if cause.explains else [x for x in lengths if x.code == "too_short"]
        found += lengths
    return [*found, *tail_findings(run.traits, n, run.estimate)] if n >= 2 else found


def _too_few(run: Examination) -> Finding | None:
    of_runs = run.replications is not None
    count = run.n if run.replications is None else run.replications
    if count >= run.fewest:
        return None
    only = _only(count, "replication" if of_runs else "observation")
    what = "their skew" if of_runs or run.setting.independent else "correlation"
    message = f"{only}, too few to check for {what}. Run on to at least {run.fewest}."
    obstacle = TOO_FEW_RUNS if of_runs else TOO_FEW
    return Finding("too_short", obstacle, message, run.fewest / max(count, 1))


def with_rare_events(judged: Reliability, values: Floats, in_runs: bool) -> Reliability:
    """The same, but not believed until the values have left their usual one often enough."""
    # A quick way out: with too few events, about half of all neighbours at least are equal.
    if np.count_nonzero(values[1:] == values[:-1]) < len(values) // 2 - _FEWEST_IN_TAIL - 1:
        return judged
    events = patterns.rare_events(values, in_runs)
    return judged._replace(for_skew=np.maximum(judged.for_skew, _FEWEST_IN_TAIL / events))


def _length_findings(run: Examination, judged: Reliability) -> Iterator[Finding]:
    """Whether the run has outlasted its correlation, and its skew."""
    growth = max(judged.for_correlation.max(), judged.for_skew.max())
    if not growth > 1:
        return
    growth = 1 + (growth - 1) / judged.overstatement()
    advice = run.advice(growth)
    # A skewed run may be plainly correlated too, though that alone would not hold it up.
    skewed, correlated = judged.for_skew > 1, judged.for_correlation > 1 / 4
    if (short := (judged.for_correlation > 1) | (skewed & correlated)).any():
        message = (
            f"{_which(short)} is correlated over a span too long for this run, so the interval may "
            f"be too narrow. {advice}"
        )
        yield Finding("too_short", "the run is still short beside its correlation", message, growth)
    if skewed.any():
        message = (
            f"{_which(skewed)} gives a skewed estimate, which rests on a few extreme values. A run "
            f"that has met too few of them understates its own error. {advice}"
        )
        yield Finding("skewed", SKEWED, message, growth)


def _warmup_findings(run: Examination) -> Iterator[Finding]:
    needed = TUNING.per_discarded * run.discarded
    if run.setting.found_warmup and run.n < needed:
        message = (
            f"The first {run.discarded:,} observations were cut as a warm-up, so the output "
            f"has a memory about that long, and what was cut may come back. Run on to "
            f"{math.ceil(needed + run.discarded):,} observations."
        )
        obstacle = "the run is still short beside its warm-up"
        yield Finding("too_short", obstacle, message, needed / run.n)


def tail_findings(traits: Traits, n: int, estimate: Callable[[], Floats]) -> Iterator[Finding]:
    if traits.tail_count and (count := traits.tail_count(n, estimate())) < _FEWEST_IN_TAIL:
        message = (
            f"The tail that the statistic depends on holds only {count:.0f} of the "
            f"{counted(n, 'observation')}. Run until it holds at least {_FEWEST_IN_TAIL}, and many "
            f"more if they come in bursts."
        )
        yield Finding("few_tail_values", THIN_TAIL, message, _FEWEST_IN_TAIL / max(count, 0.5))


def _constant(constant: Marks, n: int) -> Finding:
    message = (
        f"{_which(constant)} has not varied in {n:,} observations, so the interval has zero "
        f"width. Check that this is the right output; if it is a rare event, run until it has "
        f"happened some tens of times."
    )
    return Finding("constant", UNVARIED, message)


def _unmoved(n: int) -> Finding:
    message = (
        f"The output varies, but the part of it that the statistic depends on has not in {n:,} "
        f"observations, so the error cannot be judged. That happens where many values are equal; "
        f"if others are possible there, run until some tens of them have been seen."
    )
    return Finding("constant", UNVARIED, message)


def _cause(run: Examination) -> Finding | None:
    """The first thing that more data alone may not cure."""
    checks = [_denominator, _dependence, _cycle, _transient, _drift]
    checks += [_shared_drift, _disagreement, _long_memory, _heavy_tail]
    return next(filter(None, (check(run) for check in checks)), None)


def _denominator(run: Examination) -> Finding | None:
    column = run.traits.denominator
    if column is None or (found := run.denominators(column)) is None:
        return None
    of_one_sign = (found.parts * np.sign(found.mean) >= 0).all()
    if of_one_sign or not abs(found.mean) < _CLEAR_OF_ZERO * found.error:
        return None
    message = (
        f"The denominators average {found.mean:.3g}, with a standard error of {found.error:.2g}, "
        f"which is too near zero: the ratio may not exist. Estimate the numerator and the "
        f"denominator apart."
    )
    return Finding("denominator_near_zero", NEAR_ZERO, message)


def _dependence(run: Examination) -> Finding | None:
    if not (linked := run.dependent()).any():
        return None
    message = (
        f"{_which(linked)} depends on the observations before it, so these are not independent "
        f"replications, and the interval is wrong. Leave out independent=True."
    )
    return Finding("dependent", "the observations are not independent", message)


def _cycle(run: Examination) -> Finding | None:
    if (found := run.cycles()) is None or not (cyclic := found.periods > 0).any():
        return None
    length = found.periods[cyclic.argmax()]
    period = f"under {found.resolution:,}"
    if length < math.inf:
        period = f"about {float(f'{length:.3g}'):,g}"
    message = (
        f"{_which(cyclic)} has a cycle of {period} observations. Batches that fit a cycle hide its "
        f"effect, and others exaggerate it. Average each whole cycle into one observation."
    )
    return Finding("periodic", CYCLE, message)


def _transient(run: Examination) -> Finding | None:
    if (head := run.transient()) is None:
        return None
    advice = "Drop them with warmup='auto'."
    if run.setting.found_warmup:
        advice = "Run on: the automatic warm-up cuts them once the run is long enough."
    elif run.setting.windowed:
        advice = "Run on until they have left the window."
    message = (
        f"The first {head.length:,} observations or so differ from the rest, as a start-up "
        f"transient would. {advice}"
    )
    obstacle = "the start of the run differs from the rest"
    return Finding("trend", obstacle, message, explains=head.rest_is_long_enough)


def _drift(run: Examination) -> Finding | None:
    if not (drifting := run.drifts()).any():
        return None
    message = (
        f"{_which(drifting)} drifts over the run, so there may be no steady state to estimate. "
        f"Check that the system is stable; if it is, it needs a much longer run."
    )
    return Finding("trend", "the output is drifting", message, explains=False)


def _shared_drift(run: Examination) -> Finding | None:
    if not run.runs_drift():
        return None
    message = "The runs all move the same way, so they share a bias. Make them longer."
    return Finding("trend", DRIFTING, message, explains=False)


def _disagreement(run: Examination) -> Finding | None:
    if not run.runs_disagree():
        return None
    message = "The runs differ by more than the variation within them allows. Make them longer."
    return Finding("chains_disagree", DISAGREEING, message, explains=False)


def _long_memory(run: Examination) -> Finding | None:
    if not (lasting := run.long_memory()).any():
        return None
    message = (
        f"{_which(lasting)} is correlated at every scale of this run, as under long-range "
        f"dependence, so the interval may be too narrow however long it gets. Use independent "
        f"replications in place of one long run."
    )
    return Finding("too_short", "the correlation does not die out within the run", message)


def _heavy_tail(run: Examination) -> Finding | None:
    if not (heavy := run.heavy_tails()).any():
        return None
    message = (
        f"{_which(heavy)} has a tail so heavy that its variance may be infinite, and then no "
        f"length of run makes the interval right. Estimate a quantile or a trimmed mean instead."
    )
    return Finding("heavy_tail", HEAVY_TAIL, message)


def _only(count: int, noun: str) -> str:
    if not count:
        return f"There are no {noun}s"
    return f"There {'is' if count == 1 else 'are'} only {counted(count, noun)}"


def _which(marked: Marks) -> str:
    if len(marked) == 1 or marked.all():
        return "The output"
    first, others = int(marked.argmax()), int(marked.sum()) - 1
    return f"Component {first}" + (f" (like {others:,} more)" if others else "")
