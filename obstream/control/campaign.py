"""Which replications to run next, and when to stop. Nothing here depends on who runs them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._arguments import warn
from .._types import NEVER, Floats
from ..batching.layout import Layout
from ..inference import stopping
from ..inference.stopping import Verdict
from ..results import Interval, Stop
from .ensemble import DISAGREEING, DRIFTING, Ensemble
from .pooling import DISAGREEMENT
from .precision import Precision
from .replications import Model, Summary, Task
from .rule import FEWEST_KEPT, WARN_OF_ZERO_FROM, next_check

PROBE = 2**14  # a replication that goes on for this long is taken to be endless
_SHORTEST = 256
_MOST_GROWTH = 8  # from one round to the next
_SPARE = 1.2  # times the forecast; what is not needed is cancelled
_SHORTEST_SHARE = 1 / 16  # of the longest run: shorter ones would add only their bias
_WARMUP_PARTS = 8  # a bias too small to see in one round can still matter to many
_FEWEST_TASKS = 32  # of terminating runs
_WARN_OF_DISAGREEMENT_FROM = 2**17  # observations in a run


@dataclass
class Campaign:
    """Plans rounds of tasks, and takes their summaries in the order of their seeds."""

    model: Model
    precision: Precision
    level: float
    min_n: int
    max_n: int
    constant_after: int
    runs: int
    terminating: bool | None

    seen: int = 0
    forecast: int | None = None
    obstacle: str | None = stopping.TOO_FEW
    stop: Stop | None = None
    _held: list[Summary] = field(default_factory=list)
    _coming: list[Summary] | None = None  # a fresh start, which replaces `_held` once it is whole
    _replications: int = 0  # planned so far
    _abandoned: int = 0  # of those, the ones planned before runs were seen to end
    _pending: int = 0  # tasks of this round
    _size: int = 0  # of the latest tasks: in observations, or in replications if those terminate
    _length: float = 0  # of a terminating run, on average
    _warmup: int = 0  # of the latest runs
    _settling: int = 0  # how far into a run a drift has been seen
    _probing: bool = False  # whether this round is one replication, drawn to see what it is like
    _finds_warmup: bool = False
    _due: int = 0
    _growth: float = _MOST_GROWTH
    _too_short: bool = False
    _trusted_from: int = 0  # the count at which the runs were first found long enough
    _warned: set[str] = field(default_factory=set)

    @property
    def _kept(self) -> int:
        return sum(each.n for each in self._held)

    def plan(self) -> list[Task]:
        """The next round."""
        room = self.max_n - self.seen
        if not self._replications:
            self._probing = self.terminating is not False
            self._finds_warmup = self.terminating is None and self.model.warmup == "auto"
        if self._probing:
            limit = room if self.terminating else max(1, min(PROBE, room // 8))
            warmup = "auto" if self._finds_warmup else 0
            tasks = [Task(self.model, self._next(1), limit, warmup=warmup, sized_limit=room)]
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
        wanted = max(stopping.FIRST_CHECK, kept * (self._growth - 1) if self._size else 0)
        size = math.ceil(wanted / (count * self._length))
        first = self._held[0] if self._held else None
        if first and first.sums is None and first.sketch is None:
            # Tasks' estimates will be averaged, so each must rest on enough to have little bias.
            size = max(size, 8, math.ceil(_SHORTEST / self._length))
        size = max(1, min(max(size, self._size), int(room / (count * self._length))))
        if not self._size and size > 1:
            self._coming = []  # the first run alone would be too small a task
        self._size = size
        return [Task(self.model, self._next(size), room) for _ in range(count)]

    def _long_runs(self, room: int) -> list[Task]:
        count, kept, warmup = self.runs, self._kept, self.model.fixed_warmup
        if not self._size:
            length = _SHORTEST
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
            if self.obstacle == DRIFTING:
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
        blocks = max(32, 512 // self.runs)
        return [Task(self.model, self._next(1), each, blocks, warmup) for each in lengths]

    def take(self, summary: Summary) -> bool:
        """Add the next summary. False if the rest of its round is no longer needed."""
        self.seen += summary.drawn
        self._pending -= 1
        probe, self._probing = self._probing, False
        if probe:
            self._take_probe(summary)
        elif summary.ended and self.terminating is None and self.seen < self.max_n:
            # The runs do end, so those that were cut short were no fair sample of them.
            self.terminating, self._probing = True, True
            self._held, self._coming, self._size, self._due = [], None, 0, 0
            self._abandoned = self._replications
            return False
        else:
            self._hold(summary)
        spent, kept = self.seen >= self.max_n, self._kept
        ready = len(self._held) >= (_FEWEST_TASKS if self.terminating else self.runs)
        if ready and self._coming is None and (kept >= self._due or spent or not self._pending):
            self._judge()
        if self.stop is None and spent:
            self.stop = self.conclude("budget")
        elif self.stop is None and not (self._pending or probe):
            if self.terminating and kept:
                self._length = max(1e-3, kept / (self._replications - self._abandoned))
            elif not kept or (summary.ended and self.terminating is False):
                self.stop = self.conclude("exhausted")
        return self.stop is None

    def _take_probe(self, summary: Summary) -> None:
        if summary.ended:  # otherwise the question stays open, since a longer run may yet end
            self.terminating = True
        self._length = max(1, summary.n)
        if summary.ended and summary.discarded and self.seen < self.max_n:
            # One cut for all the others, with room for their transients to last longer.
            cut = min(3 * summary.discarded // 2, summary.drawn // 2)
            self.model, self._abandoned = replace(self.model, warmup=cut), self._replications
        elif summary.n and (summary.ended or self.seen >= self.max_n):
            self._held = [summary]

    def _hold(self, summary: Summary) -> None:
        if summary.n:
            (self._held if self._coming is None else self._coming).append(summary)
        if self._coming is not None and (not self._pending or self.seen >= self.max_n):
            self._held, self._coming = self._coming or self._held, None
        if not self.terminating and not self._pending and self._held:
            least = _SHORTEST_SHARE * max(each.n for each in self._held)
            self._held = [each for each in self._held if each.n >= least]

    def _judge(self) -> None:
        ensemble = Ensemble(self.model.statistic, self._held)
        n, goal = ensemble.n, self.precision.goal(ensemble.estimate)
        self._due = next_check(n)
        verdict = self._assess(ensemble, goal)
        if verdict is None:
            return
        if not self._pending and not self._too_short:
            varied = not verdict.constant.any()
            self._trusted_from = self._trusted_from or n * varied
        elif not self._pending and (verdict.growth_needed > 2 or verdict.obstacle == DRIFTING):
            self._trusted_from = 0  # a bias or a slower swing has come to light
        if verdict.obstacle == DISAGREEING and self._size >= _WARN_OF_DISAGREEMENT_FROM:
            self._warn(
                "disagreement", f"{DISAGREEING}, even after {self._size:,} observations each"
            )
        met = not verdict.obstacle and (verdict.half_width <= goal)[~verdict.constant].all()
        if met and self.seen >= self.min_n:
            if not verdict.constant.any():
                interval = self._interval(ensemble, verdict, goal, "stopping")
                self.stop = Stop(interval, "precision", self.seen, self.seen)
            elif n >= self.constant_after:
                interval = self._interval(ensemble, verdict, goal, "stopping")
                self.stop = Stop(interval, "constant", self.seen, None)

    @np.errstate(all="ignore")
    def _assess(self, ensemble: Ensemble, goal: Floats) -> Verdict | None:
        """The verdict, if there can be one. This also brings the forecast up to date."""
        n, self.forecast, self._growth, self._too_short = ensemble.n, None, 4, True
        verdict = None
        if n >= FEWEST_KEPT and ensemble.count > 1:
            judge = ensemble.between if self.terminating else ensemble.end_to_end
            verdict = judge(self.level, goal)
            if ensemble.identical:
                self._warn("identical", "the runs are identical; simulate must draw from its rng")
        if verdict is None:
            self.obstacle = stopping.TOO_FEW
            return None
        if not np.isfinite(verdict.half_width + goal).all():
            self.obstacle = stopping.UNBOUNDED
            return None
        self.obstacle = verdict.obstacle
        # Skew is cured by more observations, however they are split into runs.
        self._too_short = verdict.obstacle not in (None, stopping.SKEWED)
        if not verdict.obstacle and n >= WARN_OF_ZERO_FROM:
            self._warn_of_zero(ensemble.estimate, verdict.half_width)
        shortfall = np.where(verdict.constant, 0, verdict.half_width / goal).max() ** 2
        growth = max(shortfall, verdict.growth_needed, 1 + (self.min_n - self.seen) / n)
        if verdict.constant.any():
            self.obstacle = self.obstacle or stopping.UNVARIED
            growth = max(growth, self.constant_after / n)
        elif n * growth < NEVER:
            self.forecast = self.seen + math.ceil(n * (growth - 1))
        least = (4 if verdict.growth_needed > 2 else 2) if self._too_short else 1.25
        self._growth = min(max(least, _SPARE * growth), _MOST_GROWTH)
        return verdict

    def conclude(self, reason: str) -> Stop:
        """The result at a count that the data did not choose."""
        if len(self._held) < 2:
            return Stop(self._unbounded(), reason, self.seen, None, self.obstacle)
        ensemble = Ensemble(self.model.statistic, self._held)
        verdict = self._assess(ensemble, self.precision.goal(ensemble.estimate))
        room = np.full(ensemble.estimate.size, math.inf)
        # Runs too short to trust may share a bias, but their spread is still a fair yardstick.
        steady = verdict and not (self.terminating or self._too_short)
        verdict = ensemble.end_to_end(self.level, room) if steady else None
        verdict = verdict or ensemble.between(self.level, room)
        if reason != "running":
            if self.obstacle == DISAGREEING:
                self._warn("disagreement", DISAGREEMENT)
            if ensemble.n >= FEWEST_KEPT:
                self._warn_of_zero(ensemble.estimate, verdict.half_width)
        interval = self._interval(ensemble, verdict, room, "pooled")
        return Stop(interval, reason, self.seen, self.forecast, self.obstacle)

    @np.errstate(all="ignore")
    def _interval(self, runs: Ensemble, verdict: Verdict, goal: Floats, method: str) -> Interval:
        flat = runs.estimate.ravel()
        low, high = np.fmax(verdict.low, -math.inf), np.fmin(verdict.high, math.inf)
        # Rounding in the ends must not take the half-width past the goal.
        half_width = np.fmin(np.maximum(flat - low, high - flat), goal)
        error = verdict.half_width / verdict.t if runs.move else verdict.sigma / runs.n**0.5
        fields = np.array([low, high, half_width, np.fmin(error, math.inf)])
        return self._made_of(runs.estimate, fields, verdict.t, method, verdict.layout)

    def _unbounded(self) -> Interval:
        blank = np.full(self.model.statistic._blank_shape, math.nan)
        estimate = self._held[0].estimate if self._held else blank
        fields = np.outer([-math.inf, math.inf, math.inf, math.inf], np.ones(estimate.size))
        return self._made_of(estimate, fields, math.inf, "pooled", Layout(1, 1, 0))

    @np.errstate(all="ignore")
    def _made_of(
        self, estimate: Floats, fields: Floats, t: float, method: str, layout: Layout
    ) -> Interval:
        n, (low, high, half_width, error) = self._kept, fields.reshape(4, *estimate.shape)
        return Interval(
            estimate,
            low,
            high,
            half_width,
            error,
            variance_constant=max(n, 1) * error * error,
            critical_value=t,
            confidence_level=self.level,
            method=method,
            n=n,
            discarded=self.seen - n,
            batch_size=layout.size,
            offset=layout.offset,
            batches=layout.batches,
            beta=layout.beta,
            exact=not any(each.sketch for each in self._held),
        )

    def _warn(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(message)

    def _warn_of_zero(self, estimate: Floats, half_width: Floats) -> None:
        if "zero" not in self._warned and self.precision.warn_if_hopeless(estimate, half_width):
            self._warned.add("zero")
