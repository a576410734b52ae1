"""What `run` and `watch` share: the goal asked for, and the report on whether it was met."""

import dataclasses
from argparse import Namespace
from collections.abc import Callable

from ..statistics import Statistic
from ..stopping import StoppingRule
from ..stream import Stream
from .clock import stream_warmup
from .inputs import NamedInput
from .measures import MeasureSet
from .options import check_independent, given
from .output.results import publish
from .output.text import precision_text, sentence, some, two_digits
from .rows import ResultRow, rows_of
from .signals import Interruption
from .status import BAD_INPUT, FELL_SHORT, SUCCESS

_RULE_CAUSES = {
    "budget": "The budget of --max-n ran out.",
    "constant": "The output never varied.",
}


def stream_maker(arguments: Namespace) -> Callable[[Statistic], Stream]:
    check_independent(arguments)
    # By default, the interval that a rule gives before it is done. For replications, a stream
    # puts the classical interval in the place of ob1.
    method = arguments.method or ("ob1" if arguments.independent else "robust")
    settings = {"warmup": stream_warmup(arguments), "independent": arguments.independent}
    return lambda statistic: Stream(
        statistic, method=method, confidence_level=arguments.confidence, **settings
    )


def measures_for(arguments: Namespace) -> MeasureSet:
    """Measures with a stopping rule each, or plain streams if there is no goal."""
    goal = given(arguments, "absolute", "relative", "threshold")
    limits, least, most = given(arguments, "min_n", "max_n"), arguments.min_n, arguments.max_n
    if limits and not goal:
        raise ValueError(
            "--min-n and --max-n need a precision: --relative or --absolute; or a --threshold"
        )
    if least and most and least > most:
        raise ValueError(f"--min-n must be at most --max-n, {most:,}, not {least:,}")
    make = stream_maker(arguments)
    if not goal:
        return MeasureSet(arguments, make)
    return MeasureSet(arguments, lambda statistic: StoppingRule(make(statistic), **goal, **limits))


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
    if measures.spent_on_skips:
        reason, cause = "budget", _RULE_CAUSES["budget"]
    if interruption:
        reason, cause = "interrupted", "Interrupted."
    if not measures.begun:
        if reason in ("exhausted", "budget"):
            raise source.fault("there are no observations")
        return interruption.status(BAD_INPUT)
    rows, threshold = rows_of(measures, source.name, reason), arguments.threshold
    if threshold is not None:
        rows = [dataclasses.replace(row, more={"side": _side(row, threshold)}) for row in rows]
    short = [row for row in rows if row.stop and row.stop.reason not in ("precision", "decided")]
    if short:
        ending = f"{_shortfall(arguments, short, len(rows), cause)} {_decisions(rows, threshold)}"
    elif rows[0].stop:
        ending = _success(arguments, rows, max(measure.subject.n_seen for measure in measures))
    else:
        ending = cause
    publish(arguments, rows, source.warnings, ending.rstrip())
    return interruption.status(BAD_INPUT if unreadable else FELL_SHORT if short else SUCCESS)


def _side(row: ResultRow, threshold: float) -> str | None:
    if not (row.stop and row.stop.reason == "decided"):
        return None
    return "above" if row.interval.low > threshold else "below"


def _decisions(rows: list[ResultRow], threshold: float | None, after: str = "") -> str:
    """A sentence on the rows that are decided; empty if none is."""
    clauses = [
        f"{some(names)} {'are' if names[1:] else 'is'} {side} {threshold:.12g}"
        for side in ("above", "below")
        if (names := [str(row.key) for row in rows if row.more.get("side") == side])
    ]
    return f"Decided{after}: {'; '.join(clauses)}." if clauses else ""


def _success(arguments: Namespace, rows: list[ResultRow], seen: int) -> str:
    after, threshold = f"after {seen:,} observations", arguments.threshold
    if not (precise := [str(row.key) for row in rows if not row.more.get("side")]):
        return _decisions(rows, threshold, f" {after}")
    text = f"The precision of {precision_text(arguments)} is reached, {after}."
    if threshold is None:
        return text
    undecided = f"The side of {threshold:.12g} is not decided for {some(precise)}."
    return f"{text} {undecided} {_decisions(rows, threshold)}"


def _shortfall(arguments: Namespace, short: list[ResultRow], count: int, cause: str) -> str:
    stops = [(row.key, row.stop) for row in short if row.stop]
    causes = dict.fromkeys(_RULE_CAUSES.get(stop.reason, cause) for _, stop in stops)
    key, stop = max(stops, key=lambda each: each[1].remaining or 0)
    about = f" for {key}" if count > 1 else ""
    about += f" and {len(short) - 1:,} more" if len(short) > 1 else ""
    precision, threshold = precision_text(arguments), arguments.threshold
    unmet = [f"precision of {precision} is not reached"] if precision else []
    unmet += [] if threshold is None else [f"side of {threshold:.12g} is not decided"]
    text = f"{' '.join(causes)} The {', and the '.join(unmet)}{about}"
    if stop.remaining:
        text += f"; that needs about {two_digits(stop.remaining):,} more observations"
    return f"{text}. {sentence(stop.obstacle)}".rstrip()
