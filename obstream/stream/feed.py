"""The way in: checks observations, buffers them, and passes them to the run."""

import dataclasses
import math
import threading
from typing import Any

import numpy as np

from .._native import loops
from .._state import Saved, State
from .._types import Floats, Shape
from ..observations import MOST_COMPONENTS, as_observation, as_observations, describe, present
from ..statistics.base import Statistic
from ..statistics.naming import restore_statistic, statistic_state
from .options import Options
from .run import Run
from .saving import Savable

_BUFFER_RANGE = (256, 32768)  # in values: small while a stream is young, since there may be many


class Feed(loops.Intake, Savable):
    _KIND = "Stream"

    def __init__(self, statistic: Statistic, options: Options) -> None:
        super().__init__()
        self._lock = threading.RLock()
        # Until the first observation shows its shape, this run stands in.
        self._run = Run(statistic, (), options)
        self._shaped = False
        self._omitted = 0
        self._timed, self._clock = statistic._timed, -math.inf

    def _state(self) -> State:
        with self._lock:
            run = self._drain()
            return {
                "statistic": statistic_state(run.statistic),
                "options": dataclasses.asdict(run.options),
                "omitted": self._omitted,
                "observation": list(run.observation),
                "run": run.state() if self._shaped else None,
            }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        statistic = restore_statistic(saved.part("statistic"), statistic)
        Feed.__init__(self, statistic, Options(**saved.part("options").fields))
        self._omitted = saved.count("omitted")
        if saved.has("run"):
            shape = tuple(saved.get("observation", list))
            whole = len(shape) < 32 and all(type(length) is int and length > 0 for length in shape)
            fits = whole and math.prod(shape) <= MOST_COMPONENTS and statistic._accepts(shape)
            saved.require(fits, "observation")
            run = Run(statistic, shape, self._run.options)
            run.restore(saved.part("run"))
            self._adopt(run)

    @property
    def statistic(self) -> Statistic:
        return self._run.statistic

    @property
    def omitted(self) -> int:
        """How many missing observations `nan_policy="omit"` has left out."""
        return self._omitted

    def update_many(self, xs: Any) -> None:
        """Add observations from an array, a list, a data frame's column or any iterable.

        If one is refused, none is added. Cost: about one pass over them.
        """
        self._add_many(xs, "xs")

    def _add_many(self, xs: Any, name: str, first: int = 0) -> None:
        """A message calls them `name`, and counts their positions from `first`."""
        self._add(as_observations(xs, name, first), name + "[{}]", first)

    def _accept(self, x: Any) -> None:
        with self._lock:
            plain = self._shaped and not (self._run.observation or self._run.statistic._vets)
            if plain and type(x) is float and math.isfinite(x):
                self._buffer_row([x])
            else:
                self._add(as_observation(x)[None], "the observation")

    def _add(self, observations: Floats, where: str, first: int = 0) -> None:
        if not len(observations):
            return
        shape = observations.shape[1:]
        rows = observations.reshape(len(observations), math.prod(shape))
        with self._lock:
            run = self._run_for(shape, rows, where, first)
            if len(rows) > 1 and self._extend(run, rows, unchecked=True):
                return
            keep = present(rows, run.options.nan_policy == "omit", where, first)
            kept = rows if keep is None else rows[keep]
            if len(kept) and (self._timed or run.statistic._vets):
                positions = np.arange(len(rows)) if keep is None else np.flatnonzero(keep)
                self._vet(kept, where, first + positions)
            if len(kept) == 1 and self._shaped:
                self._buffer_row(kept[0].tolist())
            elif len(kept):
                self._extend(run, kept)
            self._omitted += len(rows) - len(kept)

    def _vet(self, rows: Floats, where: str, positions: Any) -> None:
        if self._timed:
            before = np.append(self._clock, rows[:-1, 0])
            for at in np.flatnonzero(rows[:, 0] < before)[:1]:
                raise ValueError(
                    f"{where.format(positions[at])} has time {rows[at, 0]}, after time "
                    f"{before[at]}; time may stand still, but not go back"
                )
        elif (refused := self._run.statistic._vet(rows)) is not None:
            raise ValueError(
                f"{where.format(positions[refused])} is {rows[refused].squeeze()}, for which "
                f"terms() gives NaN or infinity; the terms must be finite"
            )

    def _run_for(self, shape: Shape, rows: Floats, where: str, first: int = 0) -> Run:
        """The run that takes observations of this shape."""
        run, statistic = self._run, self._run.statistic
        if shape == run.observation and (self._shaped or statistic._accepts(shape)):
            return run
        if not shape and (rows != rows).all():  # a missing observation has no shape to go by
            return run
        subject = f"{where.format(first)} is {describe(shape)}"
        if self._shaped:
            raise ValueError(f"{subject}, but each one so far is {describe(run.observation)}")
        if not statistic._accepts(shape):
            raise ValueError(f"{subject}, but {type(statistic).__name__} takes {statistic._takes}")
        if not 1 <= rows.shape[1] <= MOST_COMPONENTS:
            raise ValueError(f"{subject}; it must have from 1 to {MOST_COMPONENTS:,} components")
        if (components := math.prod(statistic._blank_shape) * rows.shape[1]) > MOST_COMPONENTS:
            raise ValueError(
                f"{subject}, which gives the statistic {components:,} components; "
                f"it may have at most {MOST_COMPONENTS:,}"
            )
        return Run(statistic, shape, run.options)

    def _buffer_row(self, row: list[float]) -> None:
        while not self._store(row):
            self._drain()

    def _extend(self, run: Run, rows: Floats, unchecked: bool = False) -> bool:
        if unchecked and rows.shape[1] != math.prod(run.observation):
            return False
        self._drain()
        try:
            if not unchecked:
                run.extend(rows)
            elif not run.extend_if_finite(rows):
                return False
            self._adopt(run)
        except BaseException:  # such as Ctrl-C, which may land anywhere, even in `_adopt`
            self._adopt(run)
            raise
        return True

    def _adopt(self, run: Run) -> None:
        if run.started:
            self._run, self._shaped = run, True
            if run.last_update is not None:
                self._clock = run.last_update[0]
            self._publish(buffered=False)

    def _drain(self) -> Run:
        """Pass the buffer on. The caller holds the lock."""
        run, rows = self._run, self._pending()
        if len(rows):
            try:
                run.extend(rows)
                self._publish(buffered=True)
            except BaseException:
                self._publish(buffered=True)
                raise
        return run

    def _publish(self, buffered: bool) -> None:
        run = self._run
        seen, width = run.seen, math.prod(run.observation)
        self._release(buffered, seen, run.origin, run.settled_until)
        room = min(max(_BUFFER_RANGE[0], seen * width // 8), _BUFFER_RANGE[1])
        dimensions = None if run.statistic._vets else len(run.observation)
        self._open(width, max(16, room // width), dimensions == 0, dimensions == 1)
