"""The one stopping loop, behind the rule, `run_until`, `run_parallel`, `select` and the command."""

import math
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any, TypeVar

from .. import _arguments as check
from .._types import NEVER
from ..batching.layout import power_of_two_below
from ..inference.checks.findings import FEWEST_INDEPENDENT
from ..inference.checks.stopping import CHECKS_PER_DOUBLING, FIRST_CHECK
from ..results import Stop
from .goal import Goal, Judgement, Run
from .progress import progress_bar

Outcome = TypeVar("Outcome")

FIXED_COUNT = "replications"  # as the reason for a stop
_WARN_AT_END_FROM = 640  # observations; a shorter run that ends round zero says little
# The first count, and the counts to a doubling. A replication is dear, and a look at one is cheap.
_SCHEDULES = {False: (FIRST_CHECK, CHECKS_PER_DOUBLING), True: (FEWEST_INDEPENDENT, 128)}


def next_check(seen: int, independent: bool = False) -> int:
    """The schedule: sixteen counts as the run doubles; or for replications, at first every one."""
    first, checks = _SCHEDULES[independent]
    step = power_of_two_below(seen // checks)
    return max(first, (seen // step + 1) * step)


def checked_limits(min_n: int | None, max_n: int | None) -> tuple[int, int]:
    least = 0 if min_n is None else check.count("min_n", min_n, least=0)
    most = NEVER if max_n is None else check.count("max_n", max_n)
    if least > most:
        raise ValueError(f"min_n must be at most max_n, {max_n!r}, not {min_n!r}")
    return least, most


class StoppingLoop:
    """The state of a run towards one goal, within a budget: its forecast, and its `stop`.

    Its caller draws the observations, and says when to look.
    """

    def __init__(self, goal: Goal[Any], level: float, min_n: int | None, max_n: int | None) -> None:
        self.goal, self.level = goal, level
        self.min_n, self.max_n = checked_limits(min_n, max_n)
        self.first_check = 0  # before which its caller does not look, unless the run has ended
        self.stop: Stop | None = None
        self.obstacle: str | None = None
        # About how many observations have to be seen: in all, and for the goal but not the checks.
        self.forecast: int | None = None
        self.forecast_for_goal: int | None = None

    def look(self, run: Run) -> Judgement:
        """Judge the run, and stop it if the goal is met or the budget is spent."""
        judgement, seen = self._judge(run), run.n_seen
        self.goal.remember(judgement)
        if judgement.met and seen >= self.min_n:
            reason, interval = judgement.met
            self.stop = Stop(interval, reason, seen, None if judgement.constant else seen)
        elif seen >= self.max_n:
            self.stop = self._short_of_goal(run, judgement, "budget")
        return judgement

    def end(self, run: Run, reason: str) -> None:
        """Stop the run, for a reason that has nothing to do with the data."""
        self.stop = self._short_of_goal(run, self._judge(run), reason)

    def result(self, run: Run) -> Stop:
        """The `stop`; until there is one, the result so far."""
        return self.stop or self._short_of_goal(run, self._judge(run), "running")

    def run(
        self, steps: Generator[int, None, None], so_far: Callable[[], Outcome], progress: bool
    ) -> Outcome:
        """Take steps, each of which gives the count so far, and the last of which stops the run."""
        seen = 0
        try:
            with progress_bar(progress) as show, closing(steps):
                for seen in steps:
                    show(seen, self.forecast, self.obstacle)
                stop = so_far()
                if self.stop:
                    show(self.stop.n_seen, self.stop.forecast_n, self.stop.obstacle)
            return stop
        except KeyboardInterrupt as interrupt:
            vars(interrupt)["stop"] = stop = so_far()
            interrupt.add_note(f"So far: {stop}")
            raise
        except Exception as error:
            with suppress(Exception):  # the fault may be one that leaves no result
                stop = so_far()
                if vars(error).setdefault("stop", stop) is stop and seen:
                    error.add_note(f"So far: {stop}")
            raise

    def _judge(self, run: Run) -> Judgement:
        judgement = self.goal.judge(run, self.level)
        n = run.n + run.warmups
        discarded = run.n_seen - n
        growth = judgement.growth_for_goal
        for_goal = forecast = None
        if growth is not None and not judgement.constant and n * growth < NEVER:
            for_goal = discarded + math.ceil(n * growth)
            for_checks = discarded + math.ceil(n * judgement.growth_for_checks)
            forecast = max(for_goal, for_checks, self.min_n, self.first_check)
        self.forecast, self.forecast_for_goal = forecast, for_goal
        named = judgement.obstacle and judgement.about is not None
        self.obstacle = (
            f"in {judgement.about}, {judgement.obstacle}" if named else judgement.obstacle
        )
        return judgement

    def _short_of_goal(self, run: Run, judgement: Judgement, reason: str) -> Stop:
        # A count that was fixed beforehand needs none of the widening for a stop.
        interval = run.report(self.level, Judgement(None) if reason == FIXED_COUNT else judgement)
        if reason != "running" and run.n >= _WARN_AT_END_FROM:
            self.goal.warn_if_hopeless(run, self.level, judgement)
        return Stop(interval, reason, run.n_seen, self.forecast, self.obstacle)
