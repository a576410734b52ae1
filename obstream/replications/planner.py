"""Which replications to run next. Nothing here depends on who runs them."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from .._arguments import warn
from ..inference.checks.fit import FITTED_UNITS
from ..statistics import Statistic
from ..stopping.all_measures import GroupSoFar
from ..stopping.goal import Judgement
from ..stopping.loop import StoppingLoop, next_check
from .group_tasks import GroupTask
from .pooling import AVERAGED, DISAGREEMENT
from .results import DISAGREEING, DRIFTING, ReplicationResults, runs_too_short
from .tasks import Model, Task, TaskResult

# These are judgements. Every round is checked before the runs stop, so most of them set only the
# cost: small steps make many rounds, each waiting for its slowest task, and large ones overshoot.
PROBE = 2**14  # a replication that goes on for this long is treated as endless, for the time being
SHORTEST = 256  # observations in a first run: few, since later runs grow as they need to
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 8  # from one round to the next
_BLIND_GROWTH = 4  # where there is no telling how long the runs have to be
_SPARE = 1.2  # times the forecast; what is not needed is cancelled
SHORTEST_SHARE = 1 / 16  # of the longest run: shorter ones would add only their bias
# A run's warm-up is at least its length over this. A bias too small to see in one round can still
# matter to many.
_WARMUP_PARTS = 8
_FEWEST_TASKS = 32  # of terminating runs; Student's t is then only 4% above the normal value
_EACH_UP_TO = 128  # tasks; a look costs more the more there are, and one task matters less
_WARN_OF_DISAGREEMENT_FROM = 2**17  # observations in a run; shorter ones may yet come to agree
_MOST_JOINED = 2**22  # values (32 MiB) held for a user's function

_UNSETTLED = (
    "the replications end without settling, so all of each one counts; pass "
    "terminating=True if that is right, or a number as warmup to cut their start"
)
_HALF_CUT = (
    "the first half of each replication was cut as a warm-up; pass terminating=True if all of it "
    "counts, or a number as warmup"
)
MAY_END = (
    "no replication ended within {:,} observations, so the result is for a steady state, and "
    "misses whatever comes later; pass terminating=False if that is right, or terminating=True "
    "to run each one to its end"
)


def common_cut(probe: TaskResult) -> tuple[int, str | None]:
    """One warm-up for all replications that end, from that found in the first, and a warning."""
    if not probe.settled:
        return 0, _UNSETTLED
    # With room for the others' transients to last longer.
    cut = min(3 * probe.discarded // 2, probe.drawn // 2)
    return cut, _HALF_CUT if 0 < cut == probe.drawn // 2 else None


@dataclass
class RoundPlanner:
    """The plan of each round of tasks, made from their results so far in the order of seeds."""

    model: Model
    loop: StoppingLoop
    runs: int
    terminating: bool | None

    seen: int = 0
    _held: list[TaskResult] = field(default_factory=list)
    _coming: list[TaskResult] | None = (
        None  # a fresh start, which replaces `_held` once it is whole
    )
    _replications: int = 0  # planned so far
    _abandoned: int = 0  # of those, the ones planned before runs were seen to end
    _pending: int = 0  # tasks of this round
    _size: int = 0  # of the latest tasks: in observations, or in replications if those terminate
    _length: float = 0  # of a terminating run, on average
    _warmup: int = 0  # of the latest runs
    _settling: int = 0  # how far into a run a drift has been seen
    _probing: bool = False  # whether this round is one replication, drawn to see what it is like
    _finds_warmup: bool = False
    _endless: bool = False  # whether the replications are sure never to end
    _following: bool = False  # whether one is being drawn, before stopping, to see if it ends
    _longest: int = 0  # the most observations drawn in one task
    _due: int = 0
    _growth: float = _MOST_GROWTH
    _too_short: bool = False
    _drifting: bool = False
    _trusted_from: int = 0  # the count at which the runs were first found long enough
    _warned: set[str] = field(default_factory=set)

    @property
    def _kept(self) -> int:
        return sum(each.n for each in self._held)

    @property
    def _may_end(self) -> bool:
        return self.terminating is None and not self._endless

    @property
    def _task(self) -> type[Task]:
        return GroupTask if self.model.members else Task

    def plan(self) -> list[Task]:
        """The next round."""
        room = self.loop.max_n - self.seen
        if not self._replications:
            self._probing = self.terminating is not False
            self._finds_warmup = self.terminating is None and self.model.warmup == "auto"
        if self._following:
            tasks = [self._task(self.model, self._next(1), min(room, self.seen), counts_only=True)]
        elif self._probing:
            limit = room if self.terminating else max(1, min(PROBE, room // 8))
            warmup = "auto" if self._finds_warmup else 0
            tasks = [self._task(self.model, self._next(1), limit, warmup=warmup, sized_limit=room)]
        else:
            tasks = self._bundles(room) if self.terminating else self._long_runs(room)
        self._pending = len(tasks)
        return tasks

    def _next(self, count: int) -> range:
        self._replications += count
        return range(self._replications - count, self._replications)

    def _bundles(self, room: int) -> list[Task]:
        """Whole runs, several to a task if they are short or many."""
        kept, count = self._kept, max(_FEWEST_TASKS, 2 * self.runs)
        wanted = kept * (self._growth - 1) if self._size else 0
        size = math.ceil(wanted / (count * self._length))
        first = self._held[0] if self._held else None
        if first and first.needs_rows:
            # The tasks' own estimates give the error, so each must rest on enough observations.
            size = max(size, 8, math.ceil(SHORTEST / self._length))
        size = max(1, min(max(size, self._size), int(room / (count * self._length))))
        if not self._size and size > 1:
            self._coming = []  # the first run alone would be too small a task
        self._size = size
        return [self._task(self.model, self._next(size), room) for _ in range(count)]

    def _long_runs(self, room: int) -> list[Task]:
        count, kept, warmup = self.runs, self._kept, self.model.fixed_warmup
        if not self._size:
            length = SHORTEST
        elif self._too_short and not self._trusted_from:
            length, self._coming = math.ceil(self._size * self._growth), []
        else:
            wanted = kept * (self._growth - 1)
            # The number of runs grows slowly, so that their bias fades beside the standard error.
            if self._trusted_from and not self._too_short:
                count = round(count * max(1, wanted / self._trusted_from) ** (1 / 4))
            length = max(self._size * (2 if self._too_short else 1), math.ceil(wanted / count))
        if auto := self.model.warmup == "auto":
            # One cut for all, made beforehand. Cutting each run by its own data would drop honest
            # excursions, and that bias does not fade as runs are added.
            if self._drifting:
                self._settling = self._warmup + self._size
            warmup = max(self._settling, length // _WARMUP_PARTS)
        lengths = [length + warmup] * count
        if room < (3 if self._coming is not None or not self._size else 1) * sum(lengths):
            # The last round: none could follow that was any better.
            if self._size and room < self.runs * (self._size + self._warmup):
                count, self._coming = max(1, room // (self._size + self._warmup)), None
            else:
                count = max(1, min(self.runs, room // (2 * self.model.fixed_warmup + 2)))
            lengths = [(room + i) // count for i in range(count)]
            warmup = min(warmup, lengths[0] // 2) if auto else warmup
        self._size, self._warmup = max(1, lengths[0] - warmup), warmup
        # Enough in all for the judge, and in each run for comparing its parts.
        blocks = max(32, FITTED_UNITS // self.runs)
        return [self._task(self.model, self._next(1), each, blocks, warmup) for each in lengths]

    def take(self, result: TaskResult) -> bool:
        """Add the next result. False if the rest of its round is no longer needed."""
        self.seen += result.drawn
        self._pending -= 1
        probe, self._probing = self._probing, False
        followed, self._following = self._following, False
        if result.drawn >= self._longest:
            self._longest, self._endless = result.drawn, result.endless
        if probe:
            self._take_probe(result)
        elif result.ended and self.terminating is None and self.seen < self.loop.max_n:
            # The runs do end, so those that were cut short were no fair sample of them.
            self.terminating, self._probing = True, True
            self._held, self._coming, self._size, self._due = [], None, 0, 0
            self._abandoned = self._replications
            return False
        elif not followed:
            self._hold(result)
        spent, kept = self.seen >= self.loop.max_n, self._kept
        ready = len(self._held) >= (_FEWEST_TASKS if self.terminating else self.runs)
        if ready and self._coming is None and (kept >= self._due or spent or not self._pending):
            self._look()
        elif spent:
            self._end("budget")
        if self.loop.stop and self._may_end and not (followed or spent):
            self.loop.stop, self._following = None, True
            return False
        if self.loop.stop is None and not (self._pending or probe):
            if self.terminating and kept:
                self._length = max(1e-3, kept / (self._replications - self._abandoned))
            elif not kept or (result.ended and self.terminating is False):
                self._end("exhausted")
        stop = self.loop.stop
        # An obstacle already says that the interval is not to be trusted.
        if stop and self._may_end and self._kept and not stop.obstacle:
            self._warn("may end", MAY_END.format(self._longest))
        return self.loop.stop is None

    def _take_probe(self, result: TaskResult) -> None:
        if result.ended:  # otherwise the question stays open, since a longer run may yet end
            self.terminating = True
        self._length = max(1, result.n)
        if result.ended and result.discarded and self.seen < self.loop.max_n:
            cut, warning = common_cut(result)
            if warning:
                self._warn("cut", warning)
            self.model, self._abandoned = replace(self.model, warmup=cut), self._replications
        elif result.n and (result.ended or self.seen >= self.loop.max_n):
            self._held = [result]

    def _hold(self, result: TaskResult) -> None:
        tasks = self._held if self._coming is None else self._coming
        # A replication that the budget cut short is no fair sample of whole ones.
        if result.n and (result.ended or not self.terminating or not self._held):
            if result.summary and (rows := result.summary.parts.get("rows")) is not None:
                held = (each.summary.parts.get("rows") for each in tasks if each.summary)
                if rows.size + sum(x.size for x in held if x is not None) > _MOST_JOINED:
                    result = replace(result, summary=result.summary._replace(parts={}))
            tasks.append(result)
        if self._coming is not None and (not self._pending or self.seen >= self.loop.max_n):
            self._held, self._coming = self._coming or self._held, None
        if not self.terminating and not self._pending and self._held:
            least = SHORTEST_SHARE * max(each.n for each in self._held)
            self._held = [each for each in self._held if each.n >= least]

    def results(self) -> ReplicationResults | GroupSoFar:
        def pooled(name: str, statistic: Statistic, held: list[TaskResult]) -> ReplicationResults:
            seen = self.seen - self._kept + sum(each.n for each in held)
            return ReplicationResults(statistic, held, seen, self.terminating)

        if not (members := self.model.members):
            return pooled("", self.model.statistic, self._held)
        found = {}
        for name, member in members.items():
            held = [each.members[name] for each in self._held if each.members[name].n]
            found[name] = pooled(name, member.statistic, held)
        return GroupSoFar(found, (self._kept, self.seen))

    def _look(self) -> None:
        results = self.results()
        judgement = self.loop.look(results)
        self._due = next_check(results.n, bool(self.terminating) and len(self._held) < _EACH_UP_TO)
        self._adapt(judgement, results.n)
        if DISAGREEING in judgement.obstacles and self._size >= _WARN_OF_DISAGREEMENT_FROM:
            message = f"{DISAGREEING}, even after {self._size:,} observations each"
            self._warn("disagreement", message)
        self._warn_about(results)

    def _end(self, reason: str) -> None:
        self.loop.end(results := self.results(), reason)
        self._warn_about(results)

    def _adapt(self, judgement: Judgement, n: int) -> None:
        """Decide how much larger the next round is, and whether its runs are longer or more."""
        self._growth, self._too_short = _BLIND_GROWTH, runs_too_short(judgement)
        self._drifting = DRIFTING in judgement.obstacles
        if judgement.growth_for_goal is None:
            return
        for_checks = judgement.growth_for_checks
        # A transient swells the error, and so the forecast; it goes with a longer warm-up.
        settling = self._drifting and self.model.warmup == "auto"
        for_goal = 1 if settling else judgement.growth_for_goal
        growth = max(for_goal, for_checks, 1 + (self.loop.min_n - self.seen) / n)
        least = (_BLIND_GROWTH if for_checks > 2 else 2) if self._too_short else _LEAST_GROWTH
        self._growth = min(max(least, _SPARE * growth), _MOST_GROWTH)
        if not self._pending and not self._too_short:
            self._trusted_from = self._trusted_from or n * (not judgement.constant)
        elif not self._pending and (for_checks > 2 or self._drifting):
            self._trusted_from = 0  # a bias or a slower swing has come to light

    def _warn_about(self, results: ReplicationResults | GroupSoFar) -> None:
        parts: Any = results.members.values() if isinstance(results, GroupSoFar) else [results]
        if all(each.identical() for each in parts):
            self._warn("identical", "the runs are identical; simulate must draw from its rng")
        if (stop := self.loop.stop) and any(each.averaged for each in parts):
            self._warn("averaged", AVERAGED)
        if stop and (stop.obstacle or "").endswith(DISAGREEING):
            self._warn("disagreement", DISAGREEMENT)

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(message)
