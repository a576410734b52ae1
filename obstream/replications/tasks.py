"""What a worker does: run some replications, and send back a small result."""

import copy
import math
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from .._types import Floats, Shape
from ..batching import warmup
from ..batching.layout import power_of_two_below
from ..groups.members import Member
from ..observations import as_observation, as_observations, is_one_chunk, present
from ..statistics import Autoregression, Statistic
from ..statistics.base import merge_runs
from ..stores.merging import RunSummary
from ..stream import Stream, add_named, clock_of, reading
from ..stream.state import StreamState
from .ending import is_settled, never_ends

Simulate = Callable[["np.random.Generator"], Any]

_AT_ONCE = 4096  # single observations; this affects only speed
NAME = "simulate(rng)"  # of a replication, in a message
_BY_NAME = "; for named measures, give a statistic for each, as in {'wait': Mean()}"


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
    members: Mapping[str, Member] | None = None  # of a group, in place of `statistic`
    name: Any = None  # of the system, if there are several

    def seed(self, replication: int) -> "np.random.SeedSequence":
        return np.random.SeedSequence(self.entropy, spawn_key=(*self.spawn_key, replication))

    def run(self, replication: int) -> Any:
        return self.simulate(np.random.default_rng(self.seed(replication)))

    def number(self, value: Any, name: str = NAME) -> Any:
        """The one result of a replication, or of each measure, checked. NaN is to be omitted."""
        if isinstance(value, float) and math.isfinite(value):
            return float(value)
        if isinstance(value, Mapping):
            return {key: self.number(x, f"{name}[{key!r}]") for key, x in value.items()}
        number = as_observation(value, name)
        where = name.replace("{", "{{").replace("}", "}}")
        present(number.reshape(1, 1), self.nan_policy == "omit", where)
        return float(number)

    def blame(self, error: Exception, replication: int) -> None:
        """Say on the error how to replay the replication that raised it."""
        vars(error)["seed"] = seed = self.seed(replication)
        which, call = "", "simulate"
        if self.name is not None:
            vars(error)["system"] = self.name
            which, call = f" of the system {self.name!r}", f"systems[{self.name!r}]"
        error.add_note(
            f"In replication {replication}{which}. To replay it, call {call}(numpy.random."
            f"default_rng(numpy.random.SeedSequence({seed.entropy}, spawn_key={seed.spawn_key})))"
        )

    @property
    def fixed_warmup(self) -> int:
        return 0 if isinstance(self.warmup, str) else self.warmup


@dataclass
class TaskResult:
    """What a task sends back. Each array has one column a component."""

    drawn: int
    ended: bool  # whether every replication came to its own end
    endless: bool = False  # whether the one that was cut short is sure never to end
    n: int = 0
    discarded: int = 0
    settled: bool = True  # whether what is left after an automatic warm-up keeps to one level
    observation: Shape = ()
    estimate: Floats = field(default_factory=lambda: np.full((), math.nan))
    unit: int = 1
    blocks: Floats | None = None  # how each `unit` observations err, but for a constant
    summary: RunSummary | None = None
    # In place of all that, if each replication gives just one number, or one for each measure.
    numbers: list[Any] | None = None
    members: dict[str, "TaskResult"] = field(default_factory=dict)  # of a group's statistics

    @property
    def needs_rows(self) -> bool:
        if self.members:
            return any(each.needs_rows for each in self.members.values())
        return self.summary is None or self.summary.parts.keys() <= {"rows"}


@dataclass(frozen=True)
class Task:
    """Some replications for one worker. Wherever it is called, it gives the same result."""

    model: Model
    replications: range  # laid end to end
    limit: int  # of the observations to draw
    blocks: int = 0  # how many to send back at least; none for whole, terminating runs
    warmup: int | str = 0  # of a run that is cut short; "auto" for one that looks for a transient
    sized_limit: int = 0  # a higher limit, for a replication that is known to end
    counts_only: bool = False  # whether to keep nothing, and only see if the replication ends
    spares_endless: bool = False  # whether to draw nothing from one that is sure never to end
    # Dask names a task by a hash of it. Equal names would share results, and cancellations too.
    name: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def key(self) -> Hashable:
        """Equal for tasks that do the same work."""
        return self.model.name, self.replications, self.limit, self.warmup

    def __call__(self) -> TaskResult:
        model = self.model
        if isinstance(model.statistic, Autoregression) and len(self.replications) > 1:
            return self._one_by_one()
        cut = 0 if self._skipped else self.warmup
        stream = Stream(model.statistic, warmup=cut, nan_policy=model.nan_policy)
        result, index = TaskResult(0, True), self.replications.start
        try:
            for index in self.replications:
                source = model.run(index)
                if index == 0 and is_number(source):
                    return TaskResult(1, True, numbers=[model.number(source)])
                count, result.ended, result.endless = self._replicate(stream, source, result.drawn)
                result.drawn += count
                if not result.ended:
                    break
            with reading(stream) as state:
                return _summarise(state, result, self.blocks)
        except Exception as error:
            model.blame(error, index)
            raise

    @property
    def _skipped(self) -> int:
        """The warm-up, if it must count missing values as `limit` does, and a stream would not."""
        omits = self.model.nan_policy == "omit"
        return self.warmup if omits and self.blocks and isinstance(self.warmup, int) else 0

    def _one_by_one(self) -> TaskResult:
        """Laid end to end, the replications would have pairs of neighbours across their seams."""
        parts, drawn = [], 0
        for index in self.replications:
            parts.append(
                replace(self, replications=range(index, index + 1), limit=self.limit - drawn)()
            )
            drawn += parts[-1].drawn
            if not parts[-1].ended:
                break
        result = TaskResult(drawn, parts[-1].ended, n=sum(part.n for part in parts))
        if runs := [part.summary for part in parts if part.summary]:
            result.summary = merge_runs(self.model.statistic, (), runs).summary()
            result.estimate = result.summary.estimate
        return result

    def remotely(self) -> TaskResult:
        try:
            return self()
        except Exception as error:
            # One that cannot be rebuilt from its arguments would break a whole process pool.
            try:
                copy.copy(error)
            except Exception:
                stand_in = RuntimeError(f"{type(error).__name__}: {error}")
                blame = vars(error).keys() & {"seed", "system", "__notes__"}
                vars(stand_in).update({name: vars(error)[name] for name in blame})
                raise stand_in from error
            raise

    def _replicate(self, stream: Stream, source: Any, before: int) -> tuple[int, bool, bool]:
        """How many observations were drawn, whether it ended, and whether it never would."""
        model = self.model
        if not isinstance(source, Iterable) or isinstance(source, str | bytes | Mapping):
            raise TypeError(
                f"simulate must yield observations, or return an iterable of them, or else always "
                f"return a number, not {brief(source)}"
                + (_BY_NAME if isinstance(source, Mapping) else "")
            )
        if self.spares_endless and never_ends(source):
            return 0, False, True
        if not self.limit:
            return 0, False, False
        limit = max(self.limit, self.sized_limit * isinstance(source, Sized)) - before
        skip, drawn, shift = self._skipped if self.blocks else model.fixed_warmup, 0, None
        skip, clock = limit if self.counts_only else skip, clock_of(stream)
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
                    return limit, False, never_ends(source)
            return drawn, limit > 0, False
        finally:
            if isinstance(source, Iterator) and hasattr(source, "close"):
                source.close()


class NumberTask(Task):
    """Some replications for one worker, each of which gives a number."""

    def __call__(self) -> TaskResult:
        model, numbers = self.model, []
        for index in self.replications:
            try:
                if not is_number(value := model.run(index)):
                    raise TypeError(f"simulate gave a number at first, but now {brief(value)}")
                numbers.append(model.number(value))
            except Exception as error:
                model.blame(error, index)
                raise
        return TaskResult(len(numbers), True, numbers=numbers)


def is_number(value: Any) -> bool:
    """Or a mapping of them, in which None is a missing one."""
    if isinstance(value, Mapping):
        found = [x for x in value.values() if x is not None]
        return bool(value) and all(is_number(x) and not isinstance(x, Mapping) for x in found)
    zero_dimensional = isinstance(value, np.ndarray) and not value.ndim
    return zero_dimensional or isinstance(value, Real | Decimal | np.bool_)


def _pieces(source: Iterable[Any], chunks: bool, limit: int) -> Iterator[tuple[str, int, Floats]]:
    """Each with the name, and the first position, that a message should give."""
    if chunks and not is_one_chunk(source, chunks):
        for i, chunk in enumerate(source):
            yield f"{NAME}[{i}]", 0, as_observations(chunk, f"{NAME}[{i}]")
    elif isinstance(source, Sized) and not isinstance(source, range):
        yield NAME, 0, as_observations(source, NAME)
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
            yield NAME, start, as_observations(piece, NAME, start)


def _summarise(state: StreamState, result: TaskResult, blocks: int) -> TaskResult:
    store, n = state.store, state.n
    if not n:
        return result
    result.discarded = state.discarded
    if state.discarded and state.options.warmup == "auto":
        result.settled = is_settled(store.levels(warmup.unit(n, store.block_size)))
    result.n, result.observation, result.estimate = n, state.observation, state.batches.estimate()
    result.summary = store.run_summary(condensed=True)
    if blocks:
        unit = max(store.block_size, power_of_two_below(n // (4 * blocks)))
        # Leaving a block out must leave enough for the statistic.
        source = state.batches if n >= (state.traits.least + 2) * unit else store
        found = source.influence(n - n % unit, unit)
        if found is None:
            # The statistic itself, on blocks long enough for it to behave like a mean.
            unit = max(unit, power_of_two_below(max(n // blocks, 4 * state.traits.least)))
            if n >= unit:
                found = store.estimates(0, unit, unit, n // unit).reshape(n // unit, -1)
        result.unit, result.blocks = unit, found
    return result
