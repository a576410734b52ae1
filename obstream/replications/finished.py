"""The interval of whole replications that have been run already."""

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._types import Floats, Shape
from ..inference.checks.findings import TOO_FEW
from ..results import Interval, Problem, SummaryRow
from ..statistics import Statistic
from ..statistics.base import make_store
from ..stopping.goal import Judgement
from ..stores.base import StoreOptions
from ..stream.options import Options
from .evidence import ReplicationEvidence, Tally
from .limits import FEWEST_REPLICATIONS
from .pooled_batches import AVERAGED
from .recorders import RowChecker
from .records import filled, sample_of_rows
from .samples import Sample, series_of
from .stretches import profile_of
from .warmup import Settling, settling_of

METHOD = "replications"
# Past so many, neighbouring replications are taken together, which changes the interval little.
# A user's function is called on all the rows once for each cluster.
_MOST_CLUSTERS = 1000
_MOST_CLUSTERS_OF_A_FUNCTION = 100
_OPTIONS = ("confidence_level", "nan_policy", "warmup")
UNSETTLED = Problem(
    "trend",
    "The replications are too short to settle, so a start-up bias may remain. Make them longer, or "
    "leave out the warm-up if all of each one counts.",
)


class FinishedRuns:
    """Whole replications, as clusters: each is one independent contribution to the error.

    `samples` has one for each cluster, and None for a cluster with no observations.
    """

    def __init__(
        self, statistic: Statistic, samples: Sequence[Sample | None], replications: int, seen: int
    ) -> None:
        self.samples = samples
        self.settled = True
        # The standard deviation of one observation's influence, which gives the effective size.
        self.observation_deviation: Floats | None = None
        self._present = [each for each in samples if each]
        tally = Tally(replications, seen)
        self.evidence = ReplicationEvidence(statistic, self._present, tally, whole=True)

    def interval(self, level: float) -> Interval:
        """The level holds for each component alone."""
        for_all = level ** self.evidence.estimate().size
        found = self.evidence.report(for_all, Judgement(TOO_FEW))
        return dataclasses.replace(found, method=METHOD, confidence_level=level)

    def problems(self) -> list[Problem]:
        if len(self._present) < FEWEST_REPLICATIONS:
            message = "Fewer than two replications have observations, so the interval is unbounded."
            return [Problem("too_short", message)]
        found = [Problem(each.code, each.message) for each in self.evidence.findings()]
        if self.evidence.averaged:
            found.append(Problem("averaged", f"{AVERAGED[0].upper()}{AVERAGED[1:]}."))
        return found if self.settled else [UNSETTLED, *found]

    @cached_property
    def errors(self) -> Floats:
        """What each cluster adds to the error, by component; in shares, for a quantile."""
        found = np.zeros((len(self.samples), self.evidence.estimate().size))
        if (merged := self.evidence.merged) is not None:
            found[self.shares > 0] = merged.influence
        return found * self.shares[:, None]

    @cached_property
    def shares(self) -> Floats:
        """Of each cluster, in all the observations."""
        lengths = np.array([each.n if each else 0 for each in self.samples], float)
        return lengths / max(1, self.evidence.n)

    @np.errstate(all="ignore")
    def row(self, level: float) -> SummaryRow:
        effective_n = math.nan
        if self.observation_deviation is not None and len(self._present) >= FEWEST_REPLICATIONS:
            variances = (1 / (1 - self.shares)) @ (self.errors / self.observation_deviation) ** 2
            if (largest := np.fmax.reduce(variances)) > 0:
                effective_n = float(1 / largest)
        return SummaryRow(self.interval(level), effective_n, tuple(self.problems()))


def require_two(count: int, name: str) -> None:
    if count < FEWEST_REPLICATIONS:
        raise ValueError(
            f"{name} must hold at least two replications, since the error comes from the spread "
            f"between them, but it has {count}"
        )


def replication_options(given: dict[str, Any]) -> Options:
    """Those of a stream that also apply to replications."""
    for name in given:
        if name not in _OPTIONS:
            raise ValueError(
                f"{name} cannot go with replication: the error comes from the spread between the "
                f"replications; the options that apply are {', '.join(_OPTIONS)}"
            )
    return Options(**given)


def checked_rows(
    statistic: Statistic, runs: Sequence[Floats], names: Sequence[str], nan_policy: str
) -> tuple[Shape, list[Floats]]:
    """The shape of an observation, and the rows that a store takes from each run."""
    checker = RowChecker(statistic, nan_policy)
    rows = []
    for run, name in zip(runs, names, strict=True):
        checker.next_replication()
        rows.append(checker.rows(run, name))
    return checker.observation, rows


def _clusters(rows: Sequence[Floats], most: int) -> list[list[Floats]]:
    """Consecutive runs, less the empty ones."""
    size = math.ceil(len(rows) / most)
    return [[run for run in rows[at : at + size] if len(run)] for at in range(0, len(rows), size)]


def common_settling(statistic: Statistic, observation: Shape, rows: Sequence[Floats]) -> Settling:
    """The warm-up of some runs, chosen from them all."""
    if not (clusters := list(filter(None, _clusters(rows, _MOST_CLUSTERS)))):
        return Settling(0)
    store = make_store(statistic, StoreOptions(observation))
    watched = store.watched(np.concatenate([run for cluster in clusters for run in cluster]))
    lengths = [[len(run) for run in cluster] for cluster in clusters]
    parts = np.split(watched, np.cumsum([sum(each) for each in lengths])[:-1])
    return settling_of([profile_of(*each) for each in zip(parts, lengths, strict=True)])


class LoggedRuns:
    """The observations of some replications, checked, before their warm-up is cut."""

    def __init__(
        self, statistic: Statistic, runs: dict[Any, Floats], name: str, options: Options
    ) -> None:
        """`runs` are by label, and a message calls them `name`."""
        names = [f"{name}, in replication {label!r}: observation" for label in runs]
        self._statistic = statistic
        self._observation, self._rows = checked_rows(
            statistic, list(runs.values()), names, options.nan_policy
        )
        if isinstance(options.warmup, int):
            self.settling = Settling(options.warmup)
        else:
            self.settling = common_settling(statistic, self._observation, self._rows)

    def after(self, cut: int) -> FinishedRuns:
        statistic = self._statistic
        observation = self._observation
        tails = [run[cut:] for run in self._rows]
        has_influence = make_store(statistic, StoreOptions(observation)).has_influence
        most = _MOST_CLUSTERS if has_influence else _MOST_CLUSTERS_OF_A_FUNCTION
        samples = [
            sample_of_rows(statistic, observation, cluster, condensed=False) if cluster else None
            for cluster in _clusters(tails, most)
        ]
        kept = [run for run in tails if len(run)]
        found = FinishedRuns(statistic, samples, len(kept), sum(map(len, self._rows)))
        found.settled = self.settling.settled
        if kept:
            store = filled(statistic, observation, np.concatenate(kept))
            if store.is_average or store.quantile_shift():
                found.observation_deviation = series_of(store)[2]
        return found
