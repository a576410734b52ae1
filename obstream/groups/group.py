"""The group: named streams that are updated together or apart."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from .._native import loops
from .._state import Saved, State
from .._types import NEVER, Floats
from ..observations import as_observation, as_observations
from ..results import Diagnosis, Intervals, Summary
from ..results.diagnosis import problems_in
from ..results.named import full_name, unknown_name
from ..statistics import Statistic
from ..stream import (
    Stream,
    Subject,
    add_named,
    check_named,
    checkpoint_of,
    clock_of,
    members_of,
    reading,
    restored,
)
from ..stream.state import StreamState
from ..stream.stream import row_of
from ..stream.subject import NextSize
from .columns import columns_of, row_of_measures
from .members import members_for


class Group(loops.NamedBuffers, Subject):
    """Several measures of one run, with a stream for each statistic of each.

    `group["wait.p90"]` is one of the streams, and `group["cost"]` will do if that measure has only
    one. A `StoppingRule` takes a group as it takes a stream.

    Args:
        statistics: Maps each measure's name to a statistic, or a list of them. A statistic may be
            a name such as "p90", or a `Stream` that is ready made. A mapping in place of the list
            gives them names of your own. A plain list of measures gives the mean of each.
        **stream_options: Those of `Stream`, such as `warmup`, for the streams that it makes.

    Examples:
        >>> import obstream as ob
        >>> clinic = ob.Group({"wait": [ob.Mean(), ob.Quantile(0.9)], "cost": ob.Mean()})
        >>> clinic.update(wait=3.2, cost=40)
        >>> clinic.update(wait=1.0)
        >>> list(clinic), clinic["wait.mean"].estimate, clinic["cost"].n
        (['wait.mean', 'wait.p90', 'cost.mean'], 2.1, 1)
    """

    _KIND = "Group"

    def __init__(self, statistics: Any, **stream_options: Any) -> None:
        if stream_options:
            Stream(**stream_options)  # to refuse bad ones, even if every stream is ready made
        self._streams: dict[str, Stream] = {}
        self._measures: dict[str, dict[str, Stream]] = {}
        for name, member in members_for(statistics).items():
            stream = member.stream or Stream(member.statistic, **stream_options)
            self._streams[name] = stream
            self._measures.setdefault(member.measure, {})[member.label] = stream
        if len(set(map(id, self._streams.values()))) < len(self._streams):
            raise ValueError("statistics holds one Stream twice; each name needs its own")
        self._route({measure: list(each.values()) for measure, each in self._measures.items()})

    def __repr__(self) -> str:
        return f"<Group of {', '.join(self)}, n_seen = {self.n_seen:,}>"

    def _repr_html_(self) -> str:
        return self.summary().to_html()

    def __getitem__(self, name: str) -> Stream:
        return self._streams[full_name(name, self._streams)]

    def __contains__(self, name: object) -> bool:
        return name in self._streams or name in self._measures

    def __iter__(self) -> Iterator[str]:
        return iter(self._streams)

    def __len__(self) -> int:
        return len(self._streams)

    def items(self) -> list[tuple[str, Stream]]:
        """Each name, with its stream."""
        return list(self._streams.items())

    @property
    def statistic(self) -> dict[str, dict[str, Statistic]]:
        """What is estimated, by measure and by the statistic's name. It can make another group."""
        return {
            measure: {label: stream.statistic for label, stream in streams.items()}
            for measure, streams in self._measures.items()
        }

    @property
    def n_seen(self) -> int:
        """The most observations that any of its streams has accepted."""
        return max(stream.n_seen for stream in self._streams.values())

    def update_many(self, xs: Any) -> None:
        """Add many observations of each of some measures. If one is refused, none is added.

        Args:
            xs: A pandas or Polars frame, a mapping of measures to arrays, which may differ in
                length, or an iterable of the mappings that `update` takes.
        """
        self._add_in_pieces(xs, lambda added: NEVER)

    def interval(self, **options: Any) -> Intervals:
        """Each stream's interval now, by name. The level holds for each alone.

        Args:
            **options: Those of `Stream.interval`.
        """
        return Intervals({name: stream.interval(**options) for name, stream in self.items()})

    def summary(self) -> Summary:
        """A table of each stream's interval, its effective size and its problems."""
        return Summary({name: row_of(stream) for name, stream in self.items()})

    def diagnose(self) -> Diagnosis:
        """The problems of all its streams, and the least of their effective sizes."""
        found = {name: stream.diagnose() for name, stream in self.items()}
        problems = [x for name, each in found.items() for x in problems_in(name, each.problems)]
        sizes = [each.effective_n for each in found.values() if not math.isnan(each.effective_n)]
        return Diagnosis(tuple(problems), min(sizes, default=math.nan))

    def _base_stream(self) -> Stream:
        raise TypeError(f"a Group has several streams; pick one, as in group[{next(iter(self))!r}]")

    def _members(self) -> Mapping[str, Stream]:
        return self._streams

    def _accept(self, values: Any, named: dict[str, Any]) -> None:
        """What `update` leaves to Python: a full buffer, or anything but plain numbers."""
        given = {} if values is None else row_of_measures(values, "values")
        for twice in named.keys() & given.keys():
            raise ValueError(f"{twice!r} is given twice, in values and as a keyword")
        row = self._known({**given, **named})
        columns = {name: as_observation(x, name)[None] for name, x in row.items()}
        self._check(columns, "")
        self._add(columns)

    def _add_in_pieces(self, xs: Any, next_size: NextSize) -> None:
        given = self._known(columns_of(xs, "xs"))
        columns = {name: as_observations(column, name) for name, column in given.items()}
        self._check(columns, "[{}]")
        start, size, longest = 0, next_size(0), max(map(len, columns.values()), default=0)
        while size := min(size, longest - start):
            self._add({name: column[start : start + size] for name, column in columns.items()})
            start, size = start + size, next_size(size)

    def _known(self, named: dict[Any, Any]) -> dict[str, Any]:
        for name in named:
            if name not in self._measures:
                raise unknown_name(name, self._measures, "a measure of this group")
        return named

    def _check(self, columns: dict[str, Floats], position: str) -> None:
        for name, column in columns.items():
            where = name.replace("{", "{{").replace("}", "}}") + position
            for stream in self._measures[name].values() if len(column) else ():
                check_named(stream, column, where)

    def _add(self, columns: dict[str, Floats]) -> None:
        """They have been checked. After an interrupt it finishes, so that the streams agree."""
        work = [
            (stream, column, _taken(stream), stream.omitted)
            for name, column in columns.items()
            for stream in self._measures[name].values()
        ]
        try:
            for stream, column, _, _ in work:
                add_named(stream, column, "xs")
        except KeyboardInterrupt:
            for stream, column, taken, omitted in work:
                if stream.omitted == omitted:  # which is counted last
                    add_named(stream, _rest(column, _taken(stream) - taken), "xs")
            raise

    def _saved_state(self) -> State:
        with reading_all(self):
            return {
                "members": [
                    {"measure": measure, "label": label, "stream": checkpoint_of(stream)}
                    for measure, streams in self._measures.items()
                    for label, stream in streams.items()
                ]
            }

    def _restore(self, saved: Saved, statistic: Any) -> None:
        given = {}
        if statistic is not None and not isinstance(statistic, Statistic):
            given = members_for(statistic.statistic if isinstance(statistic, Group) else statistic)
        streams: dict[str, dict[str, Stream]] = {}
        for part in saved.parts("members"):
            measure, label = part.get("measure", str), part.get("label", str)
            stream, member = part.part("stream"), given.get(f"{measure}.{label}")
            holds_code = not stream.part("statistic").has("arguments")
            again = member.statistic if member else statistic if holds_code and not given else None
            saved.require(label not in streams.setdefault(measure, {}), "members")
            streams[measure][label] = restored(Stream, stream, again)
        Group.__init__(self, streams)

    def __getstate__(self) -> tuple[Any, ...]:
        return (self._measures,)  # so that a stream copied with it stays its stream

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        Group.__init__(self, state[0])


@contextmanager
def reading_all(subject: Subject) -> Iterator[dict[str, StreamState]]:
    """As `reading`, for each of a subject's streams, by name."""
    streams = members_of(subject)
    if len(streams) == 1:  # a stack of locks would slow each look of a rule
        ((name, stream),) = streams.items()
        with reading(stream) as state:
            yield {name: state}
        return
    with ExitStack() as locks:
        # Always in one order, so that two threads cannot deadlock.
        held = {id(x): locks.enter_context(reading(x)) for x in sorted(streams.values(), key=id)}
        yield {name: held[id(stream)] for name, stream in streams.items()}


def _taken(stream: Stream) -> int:
    """How many updates it has accepted. The first of a timed statistic closes no observation."""
    return stream.n_seen + (clock_of(stream) > -math.inf)


def _rest(column: Floats, taken: int) -> Floats:
    """What is left once so many observations have been accepted; missing ones never are."""
    present = (column == column).reshape(len(column), -1 if column.size else 0).all(axis=1)
    return column[present.cumsum() + ~present > taken]
