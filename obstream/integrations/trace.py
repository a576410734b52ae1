"""A record of a run's data and of how its intervals changed, in bounded memory."""

import copy
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._time import as_times
from .._types import NEVER, Floats
from ..batching.layout import power_of_two_below
from ..groups import Group
from ..groups.columns import columns_of, row_of_measures
from ..monitoring import Monitor
from ..observations import as_observations
from ..results.named import full_name
from ..stopping import StoppingRule
from ..stream import Subject, add_in_pieces, check_named, members_of, reading
from .envelope import Bins, Envelope

__all__ = ["History", "Trace"]

_PER_DOUBLING = 8
_PER_WINDOW = 16
_FIRST_SPACING = 4  # where a window is no count; it doubles as the records fill
_MOST_RECORDS = 512  # at eight a doubling, a run would have to pass 2**64 to fill these


class History(NamedTuple):
    """A trace's intervals, along the first axis. `seen` counts observations, with the warm-up."""

    seen: Floats
    estimate: Floats
    low: Floats
    high: Floats


class _TracePoint(NamedTuple):
    """One interval of a trace, and when it was read."""

    fed: int
    seen: int
    ends: Floats  # the estimate, low and high
    time: Any = None  # of the latest observation, for a monitor that is given times


class _StreamRecord:
    """What a trace keeps of one stream: its intervals, and an envelope of its data."""

    def __init__(self, stream: Subject) -> None:
        self._stream = stream
        with reading(stream) as state:
            window, self._fed = state.options.window, state.seen
            self.envelope = Envelope(state.seen, state.last_update, state.traits.timed)
        self._spacing = power_of_two_below(window // _PER_WINDOW) if window else 0
        if isinstance(stream, Monitor) and not isinstance(stream.window, int):
            self._spacing = _FIRST_SPACING
        self._records: list[_TracePoint] = []
        self._plan()

    @property
    def room(self) -> int:
        """How many observations may come before the next record."""
        return self._due - self._fed

    def note(self, x: Any) -> None:
        self.envelope.add(x)
        self._fed += 1
        if self._fed >= self._due:
            self._record()

    def note_many(self, observations: Floats) -> None:
        self.envelope.add_many(observations)
        self._fed += len(observations)
        if self._fed >= self._due:
            self._record()

    def history(self) -> tuple[list[Any], History]:
        now = self._read()
        records = [each for each in self._records[:] if each.seen < now.seen] + [now]
        # A stream may not know its shape until the statistic is defined.
        shape = max((each.ends.shape for each in records), key=len)
        ends = np.array(
            [each.ends if each.ends.shape == shape else _unknown(shape[1:]) for each in records]
        )
        seen = np.array([each.seen for each in records], float)
        return [each.time for each in records], History(seen, *ends.swapaxes(0, 1))

    def _plan(self) -> None:
        step = self._spacing or power_of_two_below(self._fed // _PER_DOUBLING)
        self._due = (self._fed // step + 1) * step

    def _record(self) -> None:
        record = self._read()
        if not self._records or record.seen > self._records[-1].seen:
            self._records.append(record)
        while self._spacing and len(self._records) >= _MOST_RECORDS:
            self._spacing *= 2
            self._records = [each for each in self._records if each.fed % self._spacing == 0]
        self._plan()

    def _read(self) -> _TracePoint:
        with reading(self._stream) as state:
            evidence, ends = state.batches, _unknown(())
            # The user did not ask for this read, so it must neither warn nor stop the run. A fault
            # that lasts surfaces at their own next read.
            with suppress(Exception):
                if evidence.batch_estimates(state.method.uses_areas).undefined:
                    estimate = evidence.estimate()
                    ends = np.array([estimate, *_unknown(estimate.shape)[1:]])
                else:
                    interval = self._stream.interval()
                    ends = np.array([interval.estimate, interval.low, interval.high])
            time = self._stream.latest_time if isinstance(self._stream, Monitor) else None
            return _TracePoint(self._fed, state.seen, ends, time)


class Trace:
    """A record of a run's data and intervals, for plotting. Feed the observations through it.

    It records the interval eight times as the run doubles; with a window, at evenly spaced counts.
    For each stream it never holds more than 512 intervals, and 512 bins of the data. If it feeds a
    group, `trace["wait.p90"]` is the trace of one member.

    Args:
        stream: The `Stream`, `Group` or `Monitor` to feed. With a `StoppingRule`, it records what
            the rule watches, and `update_many` stops once the rule is done.

    Examples:
        >>> import obstream as ob
        >>> trace = ob.plot.Trace(ob.Stream())
        >>> trace.update_many(range(1000))
        >>> trace.stream.n, trace.history().seen[-3:].tolist()
        (1000, [896.0, 960.0, 1000.0])
    """

    def __init__(self, stream: Subject) -> None:
        self._subject = checked_subject(stream)
        self._target: Any = stream.stream if isinstance(stream, StoppingRule) else stream
        self._records = {name: _StreamRecord(each) for name, each in members_of(stream).items()}
        measures = self._target.statistic if isinstance(self._target, Group) else {}
        self._by_measure = {
            measure: [self._records[f"{measure}.{label}"] for label in labels]
            for measure, labels in measures.items()
        }

    def __repr__(self) -> str:
        return f"<Trace of {self._subject!r}>"

    def __getitem__(self, name: str) -> "Trace":
        if not self._by_measure:
            raise TypeError(f"only the Trace of a group has members, and this is {self!r}")
        name, member = full_name(name, self._records), copy.copy(self)
        stream, records = self._target[name], {"": self._records[name]}
        vars(member).update(_subject=stream, _target=stream, _records=records, _by_measure={})
        return member

    @property
    def stream(self) -> Any:
        """The stream, group, rule or monitor that it feeds."""
        return self._subject

    def update(self, x: Any, /, time: Any = None) -> None:
        """Add one observation. A refused one raises, and changes nothing.

        Args:
            x: Whatever `Stream.update` takes; for a group, a mapping of measures to observations.
            time: For a monitor, the observation's time.
        """
        if time is not None:
            self._monitor("time").update(x, time=time)
            self._records[""].note(x)
            return
        if not self._by_measure:
            self._target.update(x)
            self._records[""].note(x)
            return
        self._target.update(row := row_of_measures(x, "x"))
        for measure, value in row.items():
            for record in self._by_measure[measure]:
                record.note(value)

    def update_many(self, xs: Any, times: Any = None) -> None:
        """Add many observations. If one is refused, none is added.

        Args:
            xs: Whatever the `update_many` of the stream or the group takes.
            times: For a monitor, the time of each.
        """
        monitor = None if times is None else self._monitor("times")
        if self._by_measure:
            xs = {name: as_observations(x, name) for name, x in columns_of(xs, "xs").items()}
            fed = [(each, xs[name]) for name in xs for each in self._by_measure.get(name, ())]
        else:
            fed = [(self._records[""], xs := as_observations(xs))]
        done = 0

        def next_size(added: int) -> int:
            nonlocal done
            for record, column in fed if added else ():
                record.note_many(column[done : done + added])
            done += added
            return min((each.room for each, column in fed if len(column) > done), default=NEVER)

        if monitor is None:
            add_in_pieces(self._subject, xs, next_size)
        else:
            _add_with_times(monitor, xs, times, next_size)

    def history(self) -> History:
        """The recorded intervals, and last the present one. NaN where there was no estimate."""
        return self._only().history()[1]

    def timed_history(self) -> tuple[list[Any], History]:
        """The time of each interval, and the `history()`. Only a monitor has times; else None."""
        return self._only().history()

    def bins(self) -> Bins:
        """The data that went through it: the `least`, `mean` and `most` of each of a few bins."""
        return self._only().envelope.bins()

    def _monitor(self, argument: str) -> Monitor:
        if not isinstance(self._subject, Monitor):
            raise TypeError(f"{argument} is for the Trace of a Monitor, and this is {self!r}")
        return self._subject

    def _only(self) -> _StreamRecord:
        if self._by_measure:
            first = next(iter(self._records))
            raise TypeError(f"a group has several traces; pick one, as in trace[{first!r}]")
        return self._records[""]


def _add_with_times(
    monitor: Monitor, observations: Floats, times: Any, next_size: Callable[[int], int]
) -> None:
    """As `add_in_pieces`, with the time of each observation."""
    if isinstance(times, Iterable) and not isinstance(times, str | bytes):
        times = times if hasattr(times, "dtype") else list(times)
    seconds, by_position = as_times(times)[0], getattr(times, "iloc", times)
    if not len(observations) or len(seconds) != len(observations) or (np.diff(seconds) < 0).any():
        monitor.update_many(observations, times)  # whole, so that it is refused whole
        next_size(len(observations))
        return

    def add_all(_: int) -> int:
        check_named(monitor, observations, "xs[{}]")
        start, size = 0, next_size(0)
        while len(piece := observations[start : start + size]):
            monitor.update_many(piece, by_position[start : start + len(piece)])
            start, size = start + len(piece), next_size(len(piece))
        return 0

    # Within this, the pieces count as one update: under one lock, and for `drift_detected`.
    add_in_pieces(monitor, observations[:0], add_all)


def checked_subject(subject: Any) -> Subject:
    if not isinstance(subject, Subject):
        raise TypeError(f"stream must be a Group, a Stream or a Monitor, not {brief(subject)}")
    return subject


def _unknown(shape: tuple[int, ...]) -> Floats:
    return np.array([np.full(shape, each) for each in (math.nan, -math.inf, math.inf)])
