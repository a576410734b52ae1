"""Replications that each give one number. Those are independent observations of one stream."""

from reprlib import repr as brief

import numpy as np

from ..stopping.goal import RunSoFar
from ..stopping.loop import StoppingLoop, next_check
from ..stopping.stream_so_far import StreamSoFar
from ..stream import Stream, add_named, reading
from .tasks import Model, Task, TaskResult, is_number

_MOST_GROWTH = 4  # from one round to the next, since an early forecast is rough
_TASK_SHARE = 128  # a task holds at most this share of the count so far, so little of it is wasted


class NumberTask(Task):
    """Some replications for one worker, each of which gives a number."""

    def __call__(self) -> TaskResult:
        model, numbers = self.model, np.empty(len(self.replications))
        for at, index in enumerate(self.replications):
            try:
                if not is_number(value := model.run(index)):
                    raise TypeError(f"simulate gave a number at first, but now {brief(value)}")
                numbers[at] = model.number(value)
            except Exception as error:
                model.blame(error, index)
                raise
        return TaskResult(len(numbers), True, numbers=numbers)


class NumberPlanner:
    """The plan of each round of replications that give a number. It judges after each one."""

    def __init__(self, model: Model, loop: StoppingLoop, runs: int) -> None:
        if model.fixed_warmup:
            raise ValueError(
                f"warmup={model.warmup} cannot go with a simulate that returns a number: that "
                f"would drop whole replications; cut the warm-up inside simulate"
            )
        self.loop, self._model, self._runs = loop, model, runs
        self._stream = Stream(model.statistic, nan_policy=model.nan_policy, independent=True)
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
            piece, numbers = np.split(numbers, [self._due - stream.n_seen])
            add_named(stream, piece, "simulate's results", self.seen)
            self.seen += len(piece)
            if stream.n_seen >= self._due or self.seen >= loop.max_n:
                loop.look(self.results(thorough=self.seen >= loop.max_n))
                self._due = next_check(stream.n_seen, independent=True)
            if loop.stop is None and self.seen >= loop.max_n:  # missing numbers spend it too
                loop.end(self.results(), "budget")
        return loop.stop is None

    def results(self, thorough: bool = True) -> RunSoFar:
        with reading(self._stream) as state:  # no other thread has this stream
            return StreamSoFar(state, thorough)
