"""A record of how an interval changed over a run, in bounded memory."""

import math
from contextlib import suppress
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..batching.layout import power_of_two_below
from ..control.monitor import Monitor
from ..observations import as_observations, present
from ..stream import Stream

__all__ = ["History", "Trace"]

_PER_DOUBLING = 8
_PER_WINDOW = 16
_MOST_RECORDS = 512  # at eight a doubling, a run would have to pass 2**64 to fill these


class History(NamedTuple):
    """Intervals along the first axis. `seen` counts observations, with those of the warm-up."""

    seen: Floats
    estimate: Floats
    low: Floats
    high: Floats


class _Record(NamedTuple):
    fed: int
    seen: int
    ends: Floats  # the estimate, low and high


class Trace:
    """Feeds a `Stream` or a `Monitor`, and records its interval now and then, for plotting.

    It records eight times as the run doubles; with a window, at evenly spaced counts. It never
    holds more than 512 records.

    >>> trace = Trace(Stream())
    >>> trace.update_many(range(1000))
    >>> trace.stream.n, trace.history().seen[-3:].tolist()
    (1000, [896.0, 960.0, 1000.0])
    """

    def __init__(self, stream: Stream | Monitor) -> None:
        self._source, inner = stream, stream_of(stream)
        window = inner._run.options.window
        self._spacing = power_of_two_below(window // _PER_WINDOW) if window else 0
        self._records: list[_Record] = []
        self._fed = inner._seen
        self._plan()

    def __repr__(self) -> str:
        return f"<Trace of {self._source!r}>"

    @property
    def stream(self) -> Stream | Monitor:
        """The `Stream` or `Monitor` that it feeds."""
        return self._source

    def update(self, x: Any, /) -> None:
        """Add one observation. A refused one raises, and changes nothing."""
        self._source.update(x)
        self._fed += 1
        if self._fed >= self._due:
            self._record()

    def update_many(self, xs: Any) -> None:
        """Add observations, as `Stream.update_many` does. If one is refused, none is added."""
        source, rest = self._source, as_observations(xs)
        with source._lock:
            if len(rest) > self._due - self._fed:
                _check(stream_of(source), rest)
            alarmed = self._pass_on(rest)
            if alarmed and isinstance(source, Monitor):
                # `drift_detected` is about the whole call, not its last piece.
                source._detected = True
                source._reopen()

    def _pass_on(self, rest: Floats) -> bool:
        """In pieces that end where a record is due. Says whether any raised an alarm."""
        source, alarmed = self._source, False
        while True:
            piece = rest[: max(0, self._due - self._fed)]
            source.update_many(piece)
            alarmed |= isinstance(source, Monitor) and source.drift_detected
            self._fed, rest = self._fed + len(piece), rest[len(piece) :]
            if self._fed >= self._due:
                self._record()
            if not len(rest):
                return alarmed

    def history(self) -> History:
        """The recorded intervals, and last the present one. NaN where there was no estimate."""
        now = self._read()
        records = [each for each in self._records[:] if each.seen < now.seen] + [now]
        # A stream may not know its shape until the statistic is defined.
        shape = max((each.ends.shape for each in records), key=len)
        ends = np.array(
            [each.ends if each.ends.shape == shape else _unknown(shape[1:]) for each in records]
        )
        return History(np.array([each.seen for each in records], float), *ends.swapaxes(0, 1))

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

    def _read(self) -> _Record:
        with self._source._lock:
            run, ends = stream_of(self._source)._drain(), _unknown(())
            method = run.options.method
            # The user did not ask for this read, so it must neither warn nor stop the run. A fault
            # that lasts surfaces at their own next read.
            with suppress(Exception):
                if run.view.evidence("ob1" if method == "robust" else method).undefined:
                    estimate = run.view.estimate()
                    ends = np.array([estimate, *_unknown(estimate.shape)[1:]])
                else:
                    interval = self._source.interval()
                    ends = np.array([interval.estimate, interval.low, interval.high])
            return _Record(self._fed, run.seen, ends)


def stream_of(source: Any) -> Stream:
    """The stream itself, or the one behind a monitor's interval, brought up to date."""
    if isinstance(source, Stream):
        return source
    if isinstance(source, Monitor):
        with source._lock:
            return source._current()
    raise TypeError(f"stream must be a Stream or a Monitor, not {brief(source)}")


def _unknown(shape: tuple[int, ...]) -> Floats:
    return np.array([np.full(shape, each) for each in (math.nan, -math.inf, math.inf)])


def _check(stream: Stream, observations: Floats) -> None:
    """Raise what the stream would, before any piece has gone in."""
    shape, where = observations.shape[1:], "xs[{}]"
    rows = observations.reshape(len(observations), math.prod(shape))
    with stream._lock:
        run = stream._run_for(shape, rows, where)
        keep = present(rows, run.options.nan_policy == "omit", where)
        kept = rows if keep is None else rows[keep]
        if len(kept) and (run.statistic._timed or run.statistic._vets):
            stream._vet(kept, where, range(len(rows)) if keep is None else np.flatnonzero(keep))
