"""A record of how an interval changed over a run, in bounded memory."""

import math
from contextlib import suppress
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..batching.layout import power_of_two_below
from ..stream import Subject, add_in_pieces, options_of, reading, stream_of

__all__ = ["History", "Trace"]

_PER_DOUBLING = 8
_PER_WINDOW = 16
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


class Trace:
    """A record of an interval over a run, for plotting. Feed the observations through it.

    It records eight times as the run doubles; with a window, at evenly spaced counts. It never
    holds more than 512 records.

    Args:
        stream: The `Stream` or `Monitor` to feed. With a `StoppingRule`, it records the rule's
            stream, and `update_many` stops once the rule is done.

    Examples:
        >>> import obstream as ob
        >>> trace = ob.plot.Trace(ob.Stream())
        >>> trace.update_many(range(1000))
        >>> trace.stream.n, trace.history().seen[-3:].tolist()
        (1000, [896.0, 960.0, 1000.0])
    """

    def __init__(self, stream: Subject) -> None:
        self._subject, self._stream = stream, stream_of(checked_subject(stream))
        window = options_of(stream).window
        self._spacing = power_of_two_below(window // _PER_WINDOW) if window else 0
        self._records: list[_TracePoint] = []
        self._fed = stream.n_seen
        self._plan()

    def __repr__(self) -> str:
        return f"<Trace of {self._subject!r}>"

    @property
    def stream(self) -> Subject:
        """The stream, rule or monitor that it feeds."""
        return self._subject

    def update(self, x: Any, /) -> None:
        """Add one observation. A refused one raises, and changes nothing.

        Args:
            x: Whatever `Stream.update` takes.
        """
        self._stream.update(x)
        self._fed += 1
        if self._fed >= self._due:
            self._record()

    def update_many(self, xs: Any) -> None:
        """Add many observations. If one is refused, none is added.

        Args:
            xs: Whatever `Stream.update_many` takes.
        """
        add_in_pieces(self._subject, xs, self._count)

    def _count(self, added: int) -> int:
        """Record the interval if that is due, and say how many observations may come next."""
        self._fed += added
        if self._fed >= self._due:
            self._record()
        return self._due - self._fed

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
            return _TracePoint(self._fed, state.seen, ends)


def checked_subject(subject: Any) -> Subject:
    if not isinstance(subject, Subject):
        raise TypeError(f"stream must be a Stream or a Monitor, not {brief(subject)}")
    return subject


def _unknown(shape: tuple[int, ...]) -> Floats:
    return np.array([np.full(shape, each) for each in (math.nan, -math.inf, math.inf)])
