"""What a worker does: run some replications, and send back a result that is plain state."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._state import Saved, State
from .._types import NEVER
from ..groups import Group
from ..groups.group import reading_all
from ..groups.members import Member
from .ending import never_ends
from .model import UNNAMED, Model
from .outputs import NAME, as_numbers, members_of_output, named_measures, require_same_statistics
from .pieces import Piece, is_known_to_end, pieces_of
from .recorders import HoldingRecorder, Recorder, StreamingRecorder, StreamRecorder
from .records import TaskRecord

PROBE = 2**14  # a replication that goes on for this long is treated as endless, for the time being
_CYCLES_FOUND_IN = 16  # the first so many replications that end; enough for a vote


@dataclass
class TaskResult:
    """What a task sends back."""

    replications: range  # those that it began
    drawn: int = 0  # observations; for named measures, those of the one that has the most
    n: int = 0  # the same, less any warm-up that was fixed beforehand
    ended: bool = True  # whether every replication came to its own end
    endless: bool = False  # whether the one that was cut short is sure never to end
    records: dict[str, TaskRecord] = field(default_factory=dict)  # by the name of each statistic
    # In place of `records`, if each replication gives one number, or one for each measure.
    numbers: list[Any] | None = None
    # From a probe: what is to be estimated, which its output may have named. It is not saved.
    members: Mapping[str, Member] | None = None

    def state(self) -> State:
        numbers = self.numbers
        measures = list(numbers[0]) if numbers and isinstance(numbers[0], dict) else None
        if numbers and measures:
            numbers = [list(each.values()) for each in numbers]
        return {
            "replications": [self.replications.start, self.replications.stop],
            "drawn": self.drawn,
            "n": self.n,
            "ended": self.ended,
            "endless": self.endless,
            # As lists, since a name is the user's text.
            "records": [{"name": name, **each.state()} for name, each in self.records.items()],
            "measures": measures,
            "numbers": None if numbers is None else np.array(numbers, float),
        }

    @classmethod
    def restore(cls, saved: Saved) -> "TaskResult":
        numbers = saved.get("numbers", np.ndarray).tolist() if saved.has("numbers") else None
        if numbers and saved.has("measures"):
            numbers = [dict(zip(saved.get("measures", list), x, strict=True)) for x in numbers]
        return cls(
            range(*saved.get("replications", list)),
            saved.count("drawn"),
            saved.count("n"),
            saved.get("ended", bool),
            saved.get("endless", bool),
            {each.get("name", str): TaskRecord.restore(each) for each in saved.parts("records")},
            numbers,
        )


class Task(NamedTuple):
    """Some replications for one worker. Wherever it is called, it gives the same result."""

    model: Model
    replications: range
    limit: int = NEVER  # of the observations to draw
    # Above 0, the task is the start of one endless run, and sends back at least so many blocks.
    blocks: int = 0
    warmup: int = 0  # of such a run
    gives_numbers: bool = False
    counts_only: bool = False  # whether to keep nothing, and only see if the replication ends
    probes: bool = False  # whether it is not yet known what the model gives
    limit_if_finite: int = 0  # in place of `limit`, for an output that has a length, as a list has
    stops_if_endless: bool = False  # whether to draw no more of an output that is sure never to end

    @property
    def key(self) -> Hashable:
        """Equal for tasks that do the same work."""
        return self.model.name, *self[1:]

    def __call__(self) -> TaskResult:
        if self.gives_numbers:
            return self._numbers()
        index = self.replications.start
        try:
            output = self.model.run(index)
            model = self.model
            if self.probes:
                model = replace(model, members=members_of_output(output, model))
                is_table = model.is_named and model.gives_tables
                if not is_table and (number := as_numbers(output, model)) is not None:
                    first = TaskResult(self.replications, 1, 1, numbers=[number])
                    return replace(first, members=model.members)
            drawing = _Drawing(self._replace(model=model), isinstance(output, Group))
            drawing.add(output)
            while drawing.result.ended and index + 1 < self.replications.stop:
                index += 1
                drawing.add(model.run(index))
            return drawing.finished()
        except Exception as error:
            self.model.blame(error, index)
            raise

    def _numbers(self) -> TaskResult:
        """If some named measure turns out to be an array, the result has no `numbers`."""
        model = self.model
        numbers = []
        for index in self.replications:
            try:
                output = model.run(index)
                if (number := as_numbers(output, model)) is not None:
                    numbers.append(number)
                elif model.is_named and named_measures(output, model) is not None:
                    return TaskResult(self.replications, len(numbers) + 1)
                else:
                    first = "named numbers" if model.is_named else "a number"
                    raise TypeError(f"simulate gave {first} at first, but now {brief(output)}")
            except Exception as error:
                model.blame(error, index)
                raise
        return TaskResult(self.replications, len(numbers), len(numbers), numbers=numbers)


class _Drawing:
    """A task of replications with many observations, while it is under way."""

    def __init__(self, task: Task, of_groups: bool) -> None:
        self._task = task
        self._model = replace(task.model, gives_tables=True)
        self._recorders: dict[str, Recorder] = {}
        self._stream_recorders: dict[str, StreamRecorder] = {}
        finds_warmup = task.model.warmup == "auto" and not task.blocks and not task.counts_only
        for name, member in task.model.members.items():
            if of_groups:
                self._stream_recorders[name] = StreamRecorder(member.statistic, finds_warmup)
            else:
                self._recorders[name] = self._recorder(member, finds_warmup)
        self.result = TaskResult(task.replications[:0])
        self.result.members = task.model.members if task.probes else None

    def _recorder(self, member: Member, finds_warmup: bool) -> Recorder:
        task = self._task
        nan_policy = task.model.nan_policy
        if finds_warmup:
            finds_cycles = task.replications.start < _CYCLES_FOUND_IN
            return HoldingRecorder(member.statistic, nan_policy, finds_cycles)
        return StreamingRecorder(member.statistic, nan_policy, len(task.replications), task.blocks)

    def add(self, output: Any) -> None:
        """Take what one replication returned."""
        self.result.replications = self._task.replications[: len(self.result.replications) + 1]
        if isinstance(output, Group) != bool(self._stream_recorders):
            raise TypeError(f"simulate must return a Group always or never, not {brief(output)}")
        if isinstance(output, Group):
            self._add_group(output)
            return
        try:
            self._draw(output)
        finally:
            if isinstance(output, Iterator) and hasattr(output, "close"):
                output.close()
        for recorder in self._recorders.values():
            recorder.end_replication()

    def _add_group(self, group: Group) -> None:
        model = self._model
        if model.fixed_warmup or model.length:
            option = "length" if model.length else "warmup"
            raise ValueError(
                f"{option} cannot go with a simulate that returns a Group, which cannot be cut "
                f"afterwards; give the Group its own warm-up, and end the run inside simulate"
            )
        require_same_statistics(group, model)
        with reading_all(group) as states:
            for name, recorder in self._stream_recorders.items():
                recorder.add(states[name])
            self.result.drawn += max(state.seen for state in states.values())
            self.result.n += max(state.n for state in states.values())

    def _draw(self, source: Any) -> None:
        task = self._task
        result = self.result
        limit = task.limit
        if task.limit_if_finite and is_known_to_end(source, self._model):
            limit = max(limit, task.limit_if_finite)
        length = self._model.length or NEVER
        limit = min(limit - result.drawn, length)
        skip = task.warmup if task.blocks else self._model.fixed_warmup
        if task.counts_only:
            skip = limit
        pieces = pieces_of(source, self._model, skip, limit)
        count = 0
        while count < limit and not self._gives_up(source, count):
            if (piece := next(pieces, None)) is None:
                break
            self._add_piece(piece, max(0, skip - count), limit - count)
            count = min(limit, count + piece.length)
        else:
            result.ended = count == length
            result.endless = not result.ended and never_ends(source)
        result.drawn += count
        result.n += max(0, count - skip)

    def _gives_up(self, source: Any, count: int) -> bool:
        """It asks at the start, and again past `PROBE`, when any `yield from` has been reached."""
        worth_asking = self._task.stops_if_endless and not 0 < count < PROBE
        return worth_asking and not self._model.length and never_ends(source)

    def _add_piece(self, piece: Piece, start: int, stop: int) -> None:
        for name, member in self._model.members.items():
            if (column := piece.columns.get(member.measure)) is not None:
                first = 0 if member.measure in piece.totals else start
                where = piece.name if name == UNNAMED else f"{NAME}[{member.measure!r}]"
                self._recorders[name].skipped += len(column[:first])
                self._recorders[name].add(column[first:stop], where, piece.first + first)

    def finished(self) -> TaskResult:
        recorders = self._recorders or self._stream_recorders
        for name, recorder in recorders.items():
            self.result.records[name] = replace(recorder.record(), skipped=recorder.skipped)
        if not self._model.is_named:  # it leaves out missing values too
            self.result.n = sum(self.result.records[UNNAMED].lengths)
        return self.result
