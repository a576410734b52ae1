"""What a worker does: run some replications, and send back a small result."""

import copy
import math
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from itertools import islice
from reprlib import repr as brief
from typing import Any

import numpy as np

from .._types import Floats, Shape
from ..batching.layout import power_of_two_below
from ..inference.pooled_quantiles import RankSample, rank_sample
from ..observations import as_observations, is_one_chunk
from ..statistics import Quantile, Statistic
from ..statistics.order import always_exact
from ..stores.kept import KeptStore
from ..stores.sums.store import SumStore
from ..stores.sums.summaries import Summariser
from ..stream import Stream, add_named, clock_of, reading
from ..stream.state import StreamState

Simulate = Callable[["np.random.Generator"], Iterable[Any]]

_AT_ONCE = 4096  # single observations; this affects only speed
_NAME = "simulate(rng)"  # of a replication, in a message


@dataclass(frozen=True)
class Model:
    """The user's simulation, with all that a worker needs to run any replication of it."""

    simulate: Simulate
    statistic: Statistic
    warmup: int | str
    nan_policy: str
    chunks: bool
    entropy: Any
    spawn_key: tuple[int, ...]

    def seed(self, replication: int) -> "np.random.SeedSequence":
        return np.random.SeedSequence(self.entropy, spawn_key=(*self.spawn_key, replication))

    @property
    def fixed_warmup(self) -> int:
        return 0 if isinstance(self.warmup, str) else self.warmup


@dataclass
class TaskResult:
    """What a task sends back. Each array has one column a component."""

    drawn: int
    ended: bool  # whether every replication came to its own end
    n: int = 0
    discarded: int = 0
    observation: Shape = ()
    estimate: Floats = field(default_factory=lambda: np.full((), math.nan))
    unit: int = 1
    blocks: Floats | None = None  # how each `unit` observations err, but for a constant
    sums: Floats | None = None  # what merges exactly, for a statistic made of sums
    rank_sample: RankSample | None = None  # the same for quantiles, very nearly


@dataclass(frozen=True)
class Task:
    """Some replications for one worker. Wherever it is called, it gives the same result."""

    model: Model
    replications: range  # laid end to end
    limit: int  # of the observations to draw
    blocks: int = 0  # how many to send back at least; none for whole, terminating runs
    warmup: int | str = 0  # of a run that is cut short; "auto" for one that looks for a transient
    sized_limit: int = 0  # a higher limit, for a replication that is known to end
    # Dask names a task by a hash of it. Equal names would share results, and cancellations too.
    name: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __call__(self) -> TaskResult:
        model = self.model
        stream = Stream(
            always_exact(model.statistic), warmup=self.warmup, nan_policy=model.nan_policy
        )
        drawn, ended, index = 0, True, self.replications.start
        try:
            for index in self.replications:
                count, ended = self._replicate(stream, index, drawn)
                drawn += count
                if not ended:
                    break
            with reading(stream) as state:
                return _summarise(state, TaskResult(drawn, ended), self.blocks)
        except Exception as error:
            error.seed = seed = model.seed(index)  # type: ignore[attr-defined]
            error.add_note(
                f"In replication {index}. To replay it, call simulate(numpy.random.default_rng("
                f"numpy.random.SeedSequence({seed.entropy}, spawn_key={seed.spawn_key})))"
            )
            raise

    def remotely(self) -> TaskResult:
        try:
            return self()
        except Exception as error:
            # One that cannot be rebuilt from its arguments would break a whole process pool.
            try:
                copy.copy(error)
            except Exception:
                stand_in = RuntimeError(f"{type(error).__name__}: {error}")
                vars(stand_in).update(seed=vars(error)["seed"], __notes__=error.__notes__)
                raise stand_in from error
            raise

    def _replicate(self, stream: Stream, index: int, before: int) -> tuple[int, bool]:
        model = self.model
        source = model.simulate(np.random.default_rng(model.seed(index)))
        if not isinstance(source, Iterable) or isinstance(source, str | bytes | Mapping):
            raise TypeError(
                f"simulate must yield observations, or return an iterable of them, not "
                f"{brief(source)}"
            )
        limit = max(self.limit, self.sized_limit * isinstance(source, Sized)) - before
        skip, drawn, shift = 0 if self.blocks else model.fixed_warmup, 0, None
        clock = clock_of(stream)
        try:
            for name, first, piece in _pieces(source, model.chunks, limit):
                skipped = max(0, skip - drawn)
                rows = piece[skipped : limit - drawn]
                if clock > -math.inf and rows.shape[1:] == (2,):
                    # Each replication starts its own clock, so it is set to go on from the last.
                    if shift is None:
                        shift = next(iter(rows[np.isfinite(rows).all(axis=1), 0]), None)
                    rows = np.column_stack([rows[:, 0] - (shift or 0) + clock, rows[:, 1]])
                add_named(stream, rows, name, first + skipped)
                drawn += len(piece)
                if drawn >= limit:
                    return limit, False
            return drawn, limit > 0
        finally:
            if isinstance(source, Iterator) and hasattr(source, "close"):
                source.close()


def _pieces(source: Iterable[Any], chunks: bool, limit: int) -> Iterator[tuple[str, int, Floats]]:
    """Each with the name, and the first position, that a message should give."""
    if chunks and not is_one_chunk(source, chunks):
        for i, chunk in enumerate(source):
            yield f"{_NAME}[{i}]", 0, as_observations(chunk, f"{_NAME}[{i}]")
    elif isinstance(source, Sized) and not isinstance(source, range):
        yield _NAME, 0, as_observations(source, _NAME)
    else:
        items = iter(source)
        for start in range(0, limit, _AT_ONCE):
            # A model may yield one list or array again and again, changing it in between.
            piece = [
                x.copy() if isinstance(x, list | np.ndarray) else x
                for x in islice(items, min(_AT_ONCE, limit - start))
            ]
            if not piece:
                return
            yield _NAME, start, as_observations(piece, _NAME, start)


def _summarise(state: StreamState, result: TaskResult, blocks: int) -> TaskResult:
    store, statistic, n = state.store, state.statistic, state.n
    if not n:
        return result
    result.discarded = state.discarded
    result.n, result.observation, result.estimate = n, state.observation, state.batches.estimate()
    if isinstance(store, SumStore) and store.formula.summariser is Summariser:
        result.sums = store.summary(n)
    if isinstance(statistic, Quantile) and isinstance(store, KeptStore):
        result.rank_sample = rank_sample(store.rows, np.ravel(statistic.p).tolist())
    if blocks:
        unit = max(store.block_size, power_of_two_below(n // (4 * blocks)))
        found = store.influence(n - n % unit, unit)
        if found is None:
            # The statistic itself, on blocks long enough for it to behave like a mean.
            unit = max(unit, power_of_two_below(max(n // blocks, 4 * state.traits.least)))
            if n >= unit:
                found = store.estimates(0, unit, unit, n // unit).reshape(n // unit, -1)
        result.unit, result.blocks = unit, found
    return result
