"""The stopping rule of one stream."""

import dataclasses
from reprlib import repr as brief
from typing import Any

import numpy as np

from .._native import loops
from .._state import Saved, State
from .._types import NEVER, Floats
from ..inference.checks.findings import fewest_to_judge
from ..inference.methods import METHODS
from ..inference.methods.classical import CLASSICAL
from ..observations import as_observations
from ..results import Diagnosis, Interval, Stop
from ..statistics import Statistic
from ..stream import Stream, Subject, add_in_pieces, checkpoint_of, options_of, reading, restored
from ..stream.subject import NextSize
from .loop import StoppingLoop, next_check
from .precision import CONSTANT_AFTER, Precision
from .stream_so_far import StreamSoFar


class StoppingRule(loops.Schedule, Subject):
    """A rule that says when a stream's interval is narrow enough, and its run passes the checks.

    Args:
        stream: The stream to watch. The rule takes its confidence level.
        absolute: The half-width wanted: one number, or one for each component.
        relative: The half-width wanted, as a share of the estimate. With both, either suffices.
        min_n: Do not stop for precision before this many observations have been seen.
        max_n: The budget: stop once this many have been seen.
        constant_after: Give up on a stream that has not varied in this many.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream()
        >>> rule = ob.StoppingRule(stream, relative=0.1)
        >>> draws = ob.testbed.Independent("exponential").observations(rng=1)
        >>> while not rule.done:
        ...     stream.update(next(draws))
        >>> rule.result().reason
        'precision'
    """

    _KIND = "StoppingRule"

    def __init__(
        self,
        stream: Stream,
        *,
        absolute: Any = None,
        relative: float | None = None,
        min_n: int | None = None,
        max_n: int | None = None,
        constant_after: int = CONSTANT_AFTER,
    ) -> None:
        if not isinstance(stream, Stream):
            raise TypeError(f"stream must be a Stream, not {brief(stream)}")
        options = options_of(stream)
        self._stream, self._precision = stream, Precision(absolute, relative, constant_after)
        self._loop = StoppingLoop(self._precision, options.confidence_level, min_n, max_n)
        self._independent = options.independent
        self._loop.first_check = next_check(0, self._independent)
        fewest = fewest_to_judge(self._independent)
        if (window := options.window or NEVER) < fewest and max_n is None:
            raise ValueError(
                f"stream has window={window}, so the rule would never be done; it needs a window "
                f"of at least {fewest} to judge"
            )
        self._watch(stream)
        self._plan_check(self._loop.min_n - 1)

    def __repr__(self) -> str:
        stop = self._loop.stop
        return f"<StoppingRule on {self._stream!r}, {stop.reason if stop else 'running'}>"

    @property
    def stream(self) -> Stream:
        """The stream that it watches."""
        return self._stream

    def update_many(self, xs: Any) -> None:
        """Add observations to the stream until the rule is done, and leave the rest.

        It stops where it would if `done` were read after each one; `n_seen` says where. If one
        observation is refused, none is added.

        Args:
            xs: An array, a list, a data frame's column or any iterable that ends.

        Examples:
            >>> import obstream as ob
            >>> rule = ob.StoppingRule(ob.Stream(), relative=0.1)
            >>> rule.update_many(ob.testbed.Independent("exponential").sample(100_000, rng=1))
            >>> rule.done, rule.n_seen
            (True, 768)
        """
        self._add_in_pieces(as_observations(xs), lambda added: NEVER)

    def result(self) -> Stop:
        """The `Stop` of the moment when `done` became true; until then, of this one."""
        if self.done and self._loop.stop:
            return self._loop.stop
        with reading(self._stream) as state:
            return self._loop.result(StreamSoFar(state, thorough=True))

    def interval(self) -> Interval:
        """The interval of `result()`."""
        return self.result().interval

    def diagnose(self) -> Diagnosis:
        """Reasons to distrust the stream's interval, as `Stream.diagnose` gives them."""
        return self._stream.diagnose()

    def _base_stream(self) -> Stream:
        return self._stream

    def _add_in_pieces(self, observations: Floats, next_size: NextSize) -> None:
        add_in_pieces(self._stream, observations, lambda n: min(next_size(n), until_check(self)))

    def _plan_check(self, after: int) -> None:
        self._due = min(next_check(after, self._independent), self._loop.max_n)

    def _judge(self, last: bool = False) -> bool:
        with reading(self._stream) as state:
            loop, run = self._loop, StreamSoFar(state, last or state.seen >= self._loop.max_n)
            if loop.stop is None:
                loop.look(run)
            if loop.stop is None and last:
                loop.end(run, "exhausted")
            if loop.stop is None:
                # Far from the goal, most checks can be passed over. A forecast is rough, so go
                # no further than half of it, or than half as far again as the run has come.
                seen, needed = state.seen, 0 if self._independent else loop.forecast_for_goal or 0
                self._plan_check(max(seen, min(seen * 3 // 2, needed // 2)))
            else:
                self._due = -1
        return loop.stop is not None

    def _saved_state(self) -> State:
        with reading(self._stream):
            stream = checkpoint_of(self._stream)
            del stream["kind"]
            return {"stream": stream, **self._own_state()}

    def _own_state(self) -> State:
        precision, loop = self._precision, self._loop
        return {
            "arguments": {
                "absolute": None if precision.absolute is None else precision.absolute.tolist(),
                "relative": precision.relative,
                "min_n": loop.min_n,
                "max_n": None if loop.max_n == NEVER else loop.max_n,
                "constant_after": precision.constant_after,
            },
            "warned": precision.warned,
            "due": self._due,
            "stop": loop.stop and loop.stop.to_dict(),
        }

    def _restore(self, saved: Saved, statistic: Statistic | None) -> None:
        self.__setstate__((saved.fields, restored(Stream, saved.part("stream"), statistic)))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._own_state(), self._stream  # so that a stream copied with it stays its stream

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        saved = Saved(state[0])
        StoppingRule.__init__(self, state[1], **saved.part("arguments").fields)
        self._precision.warned = saved.get("warned", bool)
        if saved.has("stop"):
            self._loop.stop, self._due = _restore_stop(saved.part("stop")), -1
        else:
            self._due = saved.count("due", most=self._loop.max_n)


def until_check(rule: StoppingRule) -> int:
    """How many observations the stream can take before the rule has to look; 0 once it is done."""
    return 0 if rule.done else rule._due - rule.n_seen  # noqa: SLF001 (the schedule is no promise to users)


def loop_of(rule: StoppingRule) -> StoppingLoop:
    """The rule's loop, which has the latest forecast and obstacle at no cost."""
    return rule._loop  # noqa: SLF001 (the package's one way inside a rule)


def stop_of(rule: StoppingRule, reason: str) -> Stop:
    """The result of a run that has ended for this reason, unless the rule was done first."""
    if reason == "exhausted" and not rule.done:
        rule._judge(last=True)  # noqa: SLF001 (only the source knows that it has run out)
    stop = rule.result()
    return dataclasses.replace(stop, reason=reason) if stop.reason == "running" else stop


def _restore_stop(saved: Saved) -> Stop:
    interval = saved.part("interval")
    fields: dict[str, Any] = {"method": interval.get("method", str)}
    interval.require(fields["method"] in (*METHODS, CLASSICAL.name, "stopping"), "method")
    for name in interval.fields.keys() - fields:
        value = interval.get(name, list, float, int, bool)
        fields[name] = np.array(value, dtype=float) if isinstance(value, list) else value
    forecast = saved.count("forecast_n", most=2 * NEVER) if saved.has("forecast_n") else None
    obstacle = saved.get("obstacle", str, type(None))
    return Stop(
        Interval(**fields), saved.get("reason", str), saved.count("n_seen"), forecast, obstacle
    )
