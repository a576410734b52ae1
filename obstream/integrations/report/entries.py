"""What a report is given, sorted into its parts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from reprlib import repr as brief
from typing import Any

from ...groups import Group
from ...results import Comparison, Diagnosis, Interval, Selection, Stop
from ...stopping import StoppingRule
from ...stream import Subject
from ..trace import Trace, checked_subject


@dataclass(frozen=True)
class Entry:
    """One result of a report.

    Args:
        name: What to call it.
        stream: The `Stream`, `StoppingRule` or `Monitor` that it comes from.
        trace: Adds the plot of the run, and for independent replications that of the half-width.
        interval: Another than the stream's own, such as a pooled one.
        diagnosis: Another than the stream's own.
        bias: Another than the stream's own.
        r_hat: That of the chains behind a pooled interval.

    Examples:
        >>> import obstream as ob
        >>> from obstream.integrations.report import Entry
        >>> Entry("wait", ob.Stream()).name
        'wait'
    """

    name: str
    stream: Subject
    trace: Trace | None = None
    interval: Interval | None = None
    diagnosis: Diagnosis | None = None
    bias: float | None = None
    r_hat: float | None = None

    def __post_init__(self) -> None:
        checked_subject(self.stream)
        if isinstance(getattr(self.stream, "stream", self.stream), Group):
            raise TypeError("an Entry is of one stream; give the group itself to write_report")
        kinds = {"trace": Trace, "interval": Interval, "diagnosis": Diagnosis, "bias": float}
        for name, kind in (kinds | {"r_hat": float}).items():
            if not isinstance(value := getattr(self, name), kind | None):
                raise TypeError(f"{name} must be a {kind.__name__} or None, not {brief(value)}")


@dataclass
class Contents:
    """The parts of a report. A name is empty where none was given."""

    entries: list[Entry] = field(default_factory=list)
    decisions: list[tuple[str, Comparison | Selection]] = field(default_factory=list)
    stops: list[tuple[str, Stop]] = field(default_factory=list)

    def add(self, item: Any) -> None:
        name, result = item if _is_named(item) else ("", item)
        if isinstance(result, Comparison | Selection):
            self.decisions.append((name, result))
        elif isinstance(item, Entry):
            self.entries.append(item)
            if isinstance(item.stream, StoppingRule):
                self.stops.append((item.name, item.stream.result()))
        elif isinstance(item, Group):
            self.entries += [Entry(*member) for member in item.items()]
        elif isinstance(item, StoppingRule) and isinstance(item.stream, Group):
            self.stops.append(("", stop := item.result()))
            for name, stream in item.stream.items():
                self.entries.append(Entry(name, stream, interval=stop.interval[name]))
        else:
            raise TypeError(
                f"each of the entries must be an Entry, a Group or its rule, a Comparison or a "
                f"Selection, not {brief(item)}"
            )


def contents_of(given: Any) -> Contents:
    single = isinstance(given, Group | str) or _is_named(given) or not isinstance(given, Iterable)
    contents = Contents()
    for item in [given] if single else given:
        contents.add(item)
    return contents


def _is_named(item: Any) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str)
