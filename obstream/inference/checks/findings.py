"""The judge of a run: every reason to distrust it. `diagnose` and the stopping rule both ask it."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._arguments import counted
from ..._types import Floats, Marks
from ...batching import warmup
from ...statistics import Probability
from ...statistics.base import Traits
from ..evidence import Evidence
from . import patterns
from .fit import FITTED_UNITS, TUNING, Reliability, SeriesFit, fit
from .independence import dependent, influence_values, of_values

FEWEST = 100  # observations on which the checks have any power
FEWEST_INDEPENDENT = 10  # with fewer, the skewness that widens the interval is mere noise
_FEWEST_IN_TAIL = 10  # the usual rule of thumb for treating a count as normal
_CLEAR_OF_ZERO = 5.0  # standard errors; a ratio's error is then nearly linear, at every look

TOO_FEW = "there are too few observations to judge"
SKEWED = "a few rare excursions still dominate the estimate"
THIN_TAIL = "too few observations lie in the tail"
HEAVY_TAIL = "a few huge values dominate the estimate"
NEAR_ZERO = "the denominator is too near zero"
UNVARIED = "the output has not varied yet"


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
    evidence: Evidence, judged: Reliability | None = None, thorough: bool = True
) -> list[Finding]:
    """The first is the one to act on. Unless `thorough`, only those that cost nothing more."""
    n, independent = evidence.n, evidence.setting.independent
    fewest = fewest_to_judge(independent)
    constant = evidence.store.constant() if thorough and n >= 2 else np.zeros(1, bool)
    found = [_constant(constant, n)] if constant.any() else []
    if constant.all():
        return found
    if n < fewest:
        what = "their skew" if independent else "correlation"
        message = f"{_only(n)}, too few to check for {what}. Run on to at least {fewest}."
        if thorough and not independent and (head := _transient(evidence)):
            found.append(head)
        found.append(Finding("too_short", TOO_FEW, message, fewest / max(n, 1)))
    else:
        judged = judged or reliability(evidence)
        if not judged.error.any():
            if not thorough:
                return found
            if not found and _has_varied(evidence):
                found.append(_unmoved(n))
        windowed = evidence.setting.windowed
        lengths = [*length_findings(judged, n, windowed), *_warmup_findings(evidence)]
        if thorough and (cause := _cause(evidence)):
            found.append(cause._replace(growth=max(x.growth for x in (cause, *lengths))))
            # Where the cause itself explains why the run looks short or skewed, name it alone.
            lengths = [] if cause.explains else [x for x in lengths if x.code == "too_short"]
        found += lengths
    return [*found, *tail_findings(evidence.traits, n, evidence.estimate)] if n >= 2 else found


def reliability(evidence: Evidence) -> Reliability:
    """Of the estimate on all the observations."""
    if independent := evidence.setting.independent:
        values = influence_values(evidence)
        judged = of_values(values)
    else:
        found = evidence.fit()
        values, share = found.blocks, len(found.blocks) * found.unit / evidence.n
        judged = found.judged(evidence.traits.tail).for_length(1 / share)
        if not (found.skew > 0.5).any():  # as that of a rare event's blocks always is
            return judged
    return with_rare_events(judged, values, in_runs=not independent)


def with_rare_events(judged: Reliability, values: Floats, in_runs: bool) -> Reliability:
    """The same, but not believed until the values have left their usual one often enough."""
    # A quick way out: with too few events, about half of all neighbours at least are equal.
    if np.count_nonzero(values[1:] == values[:-1]) < len(values) // 2 - _FEWEST_IN_TAIL - 1:
        return judged
    events = patterns.rare_events(values, in_runs)
    return judged._replace(for_skew=np.maximum(judged.for_skew, _FEWEST_IN_TAIL / events))


def length_findings(judged: Reliability, n: int, windowed: bool = False) -> Iterator[Finding]:
    """Whether the run has outlasted its correlation, and its skew."""
    growth = max(judged.for_correlation.max(), judged.for_skew.max())
    if not growth > 1:
        return
    growth = 1 + (growth - 1) / judged.overstatement()
    action, needed = "Use a window of" if windowed else "Run on to", f"{1.25 * n * growth:.2g}"
    advice = f"{action} about {float(needed):,.0f} observations, and check again."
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


def _warmup_findings(evidence: Evidence) -> Iterator[Finding]:
    needed = TUNING.per_discarded * evidence.discarded
    if evidence.setting.found_warmup and evidence.n < needed:
        message = (
            f"The first {evidence.discarded:,} observations were cut as a warm-up, so the output "
            f"has a memory about that long, and what was cut may come back. Run on to "
            f"{math.ceil(needed + evidence.discarded):,} observations."
        )
        obstacle = "the run is still short beside its warm-up"
        yield Finding("too_short", obstacle, message, needed / evidence.n)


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


def _has_varied(evidence: Evidence) -> bool:
    """Within the observations that the checks look at, which leave out the last few."""
    if evidence.store.approximation:  # it holds no levels, and the run is long
        return True
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    levels = evidence.store.levels(unit)[: stop // unit]
    return bool((levels != levels[0]).any())


def _unmoved(n: int) -> Finding:
    message = (
        f"The output varies, but the part of it that the statistic depends on has not in {n:,} "
        f"observations, so the error cannot be judged. That happens where many values are equal; "
        f"if others are possible there, run until some tens of them have been seen."
    )
    return Finding("constant", UNVARIED, message)


def _cause(evidence: Evidence) -> Finding | None:
    """The first thing that a longer run alone may not cure."""
    if evidence.setting.independent:
        return _denominator(evidence) or _dependence(evidence) or _heavy_tail(evidence)
    series = single_series(evidence)
    cause = _denominator(evidence) or _cycle(*series) or _transient(evidence)
    return cause or _drift(evidence) or _long_memory(*series) or _heavy_tail(evidence)


def _denominator(evidence: Evidence) -> Finding | None:
    if (column := evidence.traits.denominator) is None:
        return None
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    blocks = evidence.store.series(stop, unit)[0][:, column : column + 1]
    return near_zero(blocks, float(blocks.mean()), float(fit(blocks, unit).judged().error[0]))


def near_zero(denominators: Floats, mean: float, error: float) -> Finding | None:
    """From the denominators of some parts of the data, their mean, and its standard error."""
    if (denominators * np.sign(mean) >= 0).all() or not abs(mean) < _CLEAR_OF_ZERO * error:
        return None
    message = (
        f"The denominators average {mean:.3g}, with a standard error of {error:.2g}, which is too "
        f"near zero: the ratio may not exist. Estimate the numerator and the denominator apart."
    )
    return Finding("denominator_near_zero", NEAR_ZERO, message)


def _transient(evidence: Evidence) -> Finding | None:
    store, n = evidence.store, evidence.n
    if store.approximation or n < warmup.FIRST_LOOK:
        return None
    unit = warmup.unit(n, store.block_size)
    find = warmup.transient if n >= FEWEST else warmup.wild_head
    if not (length := unit * find(store.levels(unit))):
        return None
    advice = "Drop them with warmup='auto'."
    if evidence.setting.found_warmup:
        advice = "Run on: the automatic warm-up cuts them once the run is long enough."
    elif evidence.setting.windowed:
        advice = "Run on until they have left the window."
    message = (
        f"The first {length:,} observations or so differ from the rest, as a start-up transient "
        f"would. {advice}"
    )
    # If what follows is too short as well, the head may be no more than a slow swing.
    explains = n >= FEWEST and _rest_is_long_enough(evidence.fit(), length)
    return Finding("trend", "the start of the run differs from the rest", message, 1.5, explains)


def _rest_is_long_enough(found: SeriesFit, head: int) -> bool:
    rest = found.blocks[min(-(-head // found.unit), len(found.blocks) // 2) :]
    return not (fit(rest, found.unit).judged().for_correlation > 1).any()


def single_series(evidence: Evidence) -> tuple[SeriesFit, Floats]:
    """The series that the statistic rests on, and the standard deviation of its single values."""
    stop, unit = evidence.checked_extent(FITTED_UNITS)
    blocks, single = evidence.store.series(stop, unit)
    return evidence.fit() if evidence.is_mean_of_series else fit(blocks, unit), single


def _cycle(found: SeriesFit, single: Floats) -> Finding | None:
    lengths = patterns.periods(found, single)
    if not (cyclic := lengths > 0).any():
        return None
    length = lengths[cyclic.argmax()]
    period = (
        f"under {3 * found.unit:,}" if length == math.inf else f"about {float(f'{length:.3g}'):,g}"
    )
    message = (
        f"{_which(cyclic)} has a cycle of {period} observations. Batches that fit a cycle hide its "
        f"effect, and others exaggerate it. Average each whole cycle into one observation."
    )
    return Finding("periodic", "the output has a cycle", message)


def _drift(evidence: Evidence) -> Finding | None:
    if not (drifting := patterns.drifts(evidence.fit())).any():
        return None
    message = (
        f"{_which(drifting)} drifts over the run, so there may be no steady state to estimate. "
        f"Check that the system is stable; if it is, it needs a much longer run."
    )
    return Finding("trend", "the output is drifting", message, explains=False)


def _long_memory(found: SeriesFit, single: Floats) -> Finding | None:
    if not (lasting := patterns.long_memory(found, single)).any():
        return None
    message = (
        f"{_which(lasting)} is correlated at every scale of this run, as under long-range "
        f"dependence, so the interval may be too narrow however long it gets. Use independent "
        f"replications in place of one long run."
    )
    return Finding("too_short", "the correlation does not die out within the run", message)


def _heavy_tail(evidence: Evidence) -> Finding | None:
    # A count of events is bounded, however rare they are.
    bounded = evidence.store.quantile_shift() or isinstance(evidence.statistic, Probability)
    if bounded or evidence.n < FEWEST or not (heavy := patterns.heavy_tails(evidence.fit())).any():
        return None
    message = (
        f"{_which(heavy)} has a tail so heavy that its variance may be infinite, and then no "
        f"length of run makes the interval right. Estimate a quantile or a trimmed mean instead."
    )
    return Finding("heavy_tail", HEAVY_TAIL, message)


def _dependence(evidence: Evidence) -> Finding | None:
    if not (linked := dependent(evidence)).any():
        return None
    message = (
        f"{_which(linked)} depends on the observations before it, so these are not independent "
        f"replications, and the interval is wrong. Leave out independent=True."
    )
    return Finding("dependent", "the observations are not independent", message)


def _only(n: int) -> str:
    if not n:
        return "There are no observations"
    return f"There {'is' if n == 1 else 'are'} only {counted(n, 'observation')}"


def _which(marked: Marks) -> str:
    if len(marked) == 1 or marked.all():
        return "The output"
    first, others = int(marked.argmax()), int(marked.sum()) - 1
    return f"Component {first}" + (f" (like {others:,} more)" if others else "")
