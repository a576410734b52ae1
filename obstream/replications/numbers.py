"""Replications that each give one number. Those are independent observations of one stream."""

from collections.abc import Mapping
from reprlib import repr as brief
from typing import Any

from ..groups import Group
from ..groups.group import reading_all
from ..stopping.goal import Run
from ..stopping.loop import StoppingLoop, next_check
from ..stopping.stream_so_far import so_far
from ..stream import Stream, add_named
from .tasks import Model, Task, TaskResult, is_number

_MOST_GROWTH = 4  # from one round to the next, since an early forecast is rough
_TASK_SHARE = 128  # a task holds at most this share of the count so far, so little of it is wasted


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


def refuse_warmup(model: Model) -> None:
    if model.fixed_warmup:
        raise ValueError(
            f"warmup={model.warmup} cannot go with a simulate that returns a number: that "
            f"would drop whole replications; cut the warm-up inside simulate"
        )


class NumberPlanner:
    """The plan of each round of replications that give a number. It judges after each one."""

    def __init__(self, model: Model, loop: StoppingLoop, runs: int, statistic: Any) -> None:
        """`statistic` is one, or the mapping that makes a group."""
        refuse_warmup(model)
        self.loop, self._model, self._runs = loop, model, runs
        kind = Group if isinstance(statistic, Mapping) else Stream
        self._stream = kind(statistic, nan_policy=model.nan_policy, independent=True)
        self.seen = 0  # replications, with any whose number is missing
        loop.first_check = self._due = next_check(loop.min_n - 1, independent=True)

    def plan(self) -> list[Task]:
        """The next round."""
        seen, forecast = self.seen, self.loop.forecast or _MOST_GROWTH * self.seen
        stop = max(seen + self._runs, self._due, min(forecast, _MOST_GROWTH * seen))
        stop, size = min(stop, self.loop.max_n), max(1, seen // _TASK_SHARE, stop // 1024)
        return [
            NumberTask(self._model, range(start, min(start + size, stop)), size)
            for start in range(seen, stop, size)
        ]

    def take(self, result: TaskResult) -> bool:
        """Add the next result. False if the rest of its round is no longer needed."""
        loop, stream, numbers = self.loop, self._stream, result.numbers
        assert numbers is not None
        while len(numbers) and loop.stop is None:
            piece, numbers = (
                numbers[: self._due - stream.n_seen],
                numbers[self._due - stream.n_seen :],
            )
            if isinstance(stream, Stream):
                add_named(stream, piece, "simulate's results", self.seen)
            else:
                stream.update_many(piece)
            self.seen += len(piece)
            if stream.n_seen >= self._due or self.seen >= loop.max_n:
                loop.look(self.results(thorough=self.seen >= loop.max_n))
                self._due = next_check(stream.n_seen, independent=True)
            if loop.stop is None and self.seen >= loop.max_n:  # missing numbers spend it too
                loop.end(self.results(), "budget")
        return loop.stop is None

    def results(self, thorough: bool = True) -> Run:
        with reading_all(self._stream) as states:  # no other thread has these streams
            return so_far(states, thorough)
