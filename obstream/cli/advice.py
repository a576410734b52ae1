"""The problems of a result, with advice that can be followed on the command line."""

import math
from collections.abc import Iterable

from ..inference.checks.findings import FEWEST_INDEPENDENT
from ..inference.checks.stopping import FIRST_CHECK
from ..inference.methods.anytime import Anytime
from ..results import Interval, Problem
from ..statistics import Ratio, Statistic, TimeAverage
from ..stream import Stream, options_of

_QUANTILE_ADVICE = " Estimate a quantile or a trimmed mean instead."
_IN_OPTIONS = {
    "warmup='auto'": "--warmup auto",
    "independent=True": "--independent",
    "window='auto'": "--window auto",
    "give the period of any cycle": "give the --period of any cycle",
    "Give its exact length as period.": "Give its exact length as --period.",
    _QUANTILE_ADVICE: " Estimate a quantile instead, as with -s median.",
    "Use a larger batch size, or none.": "Give a larger --batch-size, or none.",
    "in place of one long run.": "in place of one long run, and give their files with --pool.",
}
# What the checks say of an ordinary interval is untrue of an anytime one that has no ends yet.
_IF_UNBOUNDED = {
    ", so the interval has zero width": "",
    ", so the interval may be too narrow.": ".",
}


def problems_of(
    stream: Stream, found: Iterable[Problem], interval: Interval
) -> tuple[Problem, ...]:
    options, unbounded = options_of(stream), math.isinf(interval.half_width)
    problems = list(in_options(found, stream.statistic))
    if unbounded and interval.method == Anytime.name:
        problems = [_reworded(each, _IF_UNBOUNDED) for each in problems]
        first = FEWEST_INDEPENDENT if options.independent else FIRST_CHECK
        why = "the run has varied, and outlasted its correlation, its skew and any warm-up"
        if interval.n < first:
            why = f"the run can be judged, which takes at least {first:,} observations"
            problems = [each for each in problems if each.code != "too_short"]
        elif options.independent:
            why = "the replications have varied, and are enough for their skew and their tail"
        problems.insert(0, Problem("unbounded", f"An anytime interval has no ends until {why}."))
    elif unbounded and options.batch_size and interval.batch_size >= interval.n > 1:
        message = f"A batch of {interval.batch_size:,} needs more than {interval.n:,} observations."
        problems.insert(0, Problem("too_short", f"{message} Give a smaller --batch-size."))
    return tuple(problems)


def in_options(problems: Iterable[Problem], statistic: Statistic) -> tuple[Problem, ...]:
    """The same, naming the command's options in place of the library's arguments."""
    words = dict(_IN_OPTIONS)
    if isinstance(statistic, TimeAverage | Ratio):  # --time and --weight go with no other
        words[_QUANTILE_ADVICE] = ""
        words["the denominators sum to zero"] = "the weights sum to zero"
    return tuple(_reworded(each, words) for each in problems)


def _reworded(problem: Problem, words: dict[str, str]) -> Problem:
    message = problem.message
    for old, new in words.items():
        message = message.replace(old, new)
    return Problem(problem.code, message)
