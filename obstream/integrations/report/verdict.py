"""What a report comes to, in the sentences that open it."""

import dataclasses
from collections.abc import Iterator

from ..._arguments import counted
from ...monitoring import Monitor
from ...results import Comparison, Diagnosis, Selection, Stop
from .entries import Contents
from .markup import text

_MOST_SENTENCES = 6  # the rest are further down the page
_REASONS = {
    "precision": "The precision is reached",
    "decided": "The side of the threshold is decided",
    "budget": "The goal is not reached: the budget ran out",
    "exhausted": "The goal is not reached: the observations ran out",
    "constant": "The goal is not reached: the output had not varied",
}


def opening(contents: Contents, diagnoses: list[Diagnosis], given: str | None) -> Iterator[str]:
    """`given` takes the place of all but the sentence on problems."""
    said = [given] if given else list(_findings(contents))
    if (more := len(said) - _MOST_SENTENCES) > 0:
        said[_MOST_SENTENCES:] = [f"And {more:,} more."]
    problems = [problem for each in diagnoses for problem in each.problems]
    compared = [each for _, each in contents.decisions if isinstance(each, Comparison)]
    problems += [problem for each in compared for problem in each.problems]
    if kinds := ", ".join(dict.fromkeys(each.code.replace("_", " ") for each in problems)):
        said.append(f"The checks found problems ({kinds}). Read them before you rely on this.")
    elif diagnoses or compared:
        said.append("The checks found no problem.")
    yield f'<section class="verdict{" doubtful" if problems else ""}">'
    yield from (f"<p>{text(each)}</p>" for each in said or ["There are no results."])
    yield "</section>"


def sentences_of(result: Comparison | Selection) -> list[str]:
    if isinstance(result, Selection):
        return [str(result).partition("\n")[0]]
    return [f"{each}." for each in str(dataclasses.replace(result, problems=())).split("\n")]


def _findings(contents: Contents) -> Iterator[str]:
    found = [(name, each) for name, result in contents.decisions for each in sentences_of(result)]
    found += [(name, _ending(stop)) for name, stop in contents.stops]
    for entry in contents.entries:
        if isinstance(monitor := entry.stream, Monitor):
            alarms = counted(monitor.alarm_count, "alarm") if monitor.alarm_count else "No alarm"
            found.append((entry.name, f"{alarms} in {counted(monitor.n_seen, 'observation')}."))
    return (f"{name}: {sentence}" if name else sentence for name, sentence in found)


def _ending(stop: Stop) -> str:
    said = _REASONS.get(stop.reason, "The goal is not reached yet")
    more = f"; it needs about {stop.remaining:,} more" if stop.remaining else ""
    return f"{said} after {counted(stop.n_seen, 'observation')}{more}."
