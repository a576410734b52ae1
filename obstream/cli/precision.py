"""What `run` and `watch` share: the precision asked for, and the report on whether it was met."""

from argparse import Namespace

from ..statistics import Statistic
from ..stopping import StoppingRule
from ..stopping.rule import stop_of
from ..stream import Stream
from .inputs import NamedInput
from .measures import MeasureSet
from .options import check_independent, given
from .output.results import publish
from .output.text import precision_text, sentence, two_digits
from .rows import ResultRow, row_of
from .signals import Interruption
from .status import BAD_INPUT, FELL_SHORT, SUCCESS

_RULE_CAUSES = {
    "budget": "The budget of --max-n ran out.",
    "constant": "The output never varied.",
}


def measures_for(arguments: Namespace) -> MeasureSet:
    """Measures with a stopping rule each, or plain streams if no precision is asked for."""
    precision, limits = given(arguments, "absolute", "relative"), given(arguments, "min_n", "max_n")
    least, most = arguments.min_n, arguments.max_n
    if limits and not precision:
        raise ValueError("--min-n and --max-n need a precision: --relative or --absolute")
    if least and most and least > most:
        raise ValueError(f"--min-n must be at most --max-n, {most:,}, not {least:,}")
    check_independent(arguments)
    # By default, the interval that a rule gives before it is done. For replications, a stream
    # puts the classical interval in the place of ob1.
    method = arguments.method or ("ob1" if arguments.independent else "robust")

    def make(statistic: Statistic) -> Stream | StoppingRule:
        stream = Stream(
            statistic,
            method=method,
            confidence_level=arguments.confidence,
            warmup=arguments.warmup,
            independent=arguments.independent,
        )
        return StoppingRule(stream, **precision, **limits) if precision else stream

    return MeasureSet(arguments, make)


def conclude(
    arguments: Namespace,
    measures: MeasureSet,
    source: NamedInput,
    interruption: Interruption,
    reason: str,
    cause: str,
    unreadable: bool,
) -> int:
    """Print the results, and give the exit status.

    `reason` is the `Stop.reason` of the rules that are not done, and `cause` says it in a
    sentence. `unreadable` is whether a fault in the input is to blame.
    """
    if interruption:
        reason, cause = "interrupted", "Interrupted."
    if not measures.begun:
        if reason == "exhausted":
            raise source.fault("there are no observations")
        return interruption.status(BAD_INPUT)
    rows = [
        row_of(each, source.name, stop_of(each.rule, reason) if each.rule else None)
        for each in measures
    ]
    short = [row for row in rows if row.stop and row.stop.reason != "precision"]
    ending, goal = cause, precision_text(arguments)
    if short:
        ending = _shortfall(short, len(rows), goal, cause)
    elif goal:
        seen = max(measure.subject.n_seen for measure in measures)
        ending = f"The precision of {goal} is reached, after {seen:,} observations."
    publish(arguments, rows, source.warnings, ending)
    return interruption.status(BAD_INPUT if unreadable else FELL_SHORT if short else SUCCESS)


def _shortfall(short: list[ResultRow], count: int, goal: str, cause: str) -> str:
    stops = [(row.key, row.stop) for row in short if row.stop]
    causes = dict.fromkeys(_RULE_CAUSES.get(stop.reason, cause) for _, stop in stops)
    key, stop = max(stops, key=lambda each: each[1].remaining or 0)
    about = f" for {key}" if count > 1 else ""
    about += f" and {len(short) - 1:,} more" if len(short) > 1 else ""
    text = f"{' '.join(causes)} The precision of {goal} is not reached{about}"
    if stop.remaining:
        text += f"; that needs about {two_digits(stop.remaining):,} more observations"
    return f"{text}. {sentence(stop.obstacle)}".rstrip()
