"""The task of a group: each measure's observations are set apart, and then summarised as usual."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from reprlib import repr as brief
from typing import Any

import numpy as np

from .._types import NEVER, Floats
from ..groups.columns import columns_of, is_named
from ..observations import as_observations
from ..results.named import unknown_name
from .ending import never_ends
from .tasks import NAME, Model, Task, TaskResult, is_number

_AT_ONCE = 4096  # mappings; this affects only speed and memory


@dataclass(frozen=True)
class _Replayed(Model):
    """A model whose replications have been drawn already."""

    drawn: Mapping[int, Floats] = field(default_factory=dict)

    def run(self, replication: int) -> Any:
        return self.drawn[replication]


class GroupTask(Task):
    """Replications that yield mappings, or are tables. A count is of those mappings, or rows."""

    def __call__(self) -> TaskResult:
        model, result = self.model, TaskResult(0, True)
        drawn: dict[int, dict[str, Floats]] = {}
        for index in self.replications:
            try:
                source = model.run(index)
                if index == 0 and is_number(source):
                    return TaskResult(1, True, numbers=[model.number(source)])
                drawn[index] = self._draw(source, result)
            except Exception as error:
                model.blame(error, index)
                raise
            if not result.ended:
                break
        replications = range(self.replications.start, self.replications.start + len(drawn))
        for name, member in (model.members or {}).items():
            columns = {at: each.get(member.measure, np.empty(0)) for at, each in drawn.items()}
            settings = member.statistic, 0, model.nan_policy, False, model.entropy, model.spawn_key
            replayed = _Replayed(model.simulate, *settings, drawn=columns)
            warmup = "auto" if self.warmup == "auto" else 0
            result.members[name] = Task(replayed, replications, NEVER, self.blocks, warmup)()
        found = [each for each in result.members.values() if each.n]
        cut = max((result.n * each.discarded // each.drawn for each in found), default=0)
        settled = all(each.settled for each in found)
        return replace(result, n=result.n - cut, discarded=cut, settled=settled)

    def _draw(self, source: Any, result: TaskResult) -> dict[str, Floats]:
        """The columns of one replication, less its warm-up. The counts go into `result`."""
        limit = max(self.limit, self.sized_limit * is_named(source)) - result.drawn
        skip = self.warmup if self.blocks else self.model.fixed_warmup
        skip = limit if self.counts_only else 0 if isinstance(skip, str) else skip
        kept: dict[str, list[Floats]] = {}
        count = 0
        try:
            for length, columns in self._pieces(source, skip, limit):
                for name, column in columns.items():
                    kept.setdefault(name, []).append(column[max(0, skip - count) : limit - count])
                if (count := min(limit, count + length)) == limit:
                    break
            result.ended, result.endless = count < limit, count == limit and never_ends(source)
        finally:
            if isinstance(source, Iterator) and hasattr(source, "close"):
                source.close()
        result.drawn, result.n = result.drawn + count, result.n + max(0, count - skip)
        return {
            name: np.concatenate([x for x in each if len(x)] or each) for name, each in kept.items()
        }

    def _pieces(
        self, source: Any, skip: int, limit: int
    ) -> Iterator[tuple[int, dict[str, Floats]]]:
        if not is_named(source) and (not isinstance(source, Iterable) or isinstance(source, str)):
            raise TypeError(
                f"simulate must yield mappings of measures to observations, or return a table of "
                f"them, or else always return a mapping of numbers, not {brief(source)}"
            )
        if is_named(source) or self.model.chunks:
            for table in [source] if is_named(source) else source:
                columns = self._checked(columns_of(table, NAME))
                yield max(map(len, columns.values()), default=0), columns
            return
        # A mapping may lack a measure, so a piece lies wholly inside the warm-up or outside it.
        items, count = iter(source), 0
        while count < limit:
            size = min(_AT_ONCE, (min(skip, limit) if count < skip else limit) - count)
            piece = [dict(x) if type(x) is dict else x for x in islice(items, size)]
            if not piece:
                return
            count += len(piece)
            yield len(piece), self._checked(columns_of(piece, NAME))

    def _checked(self, columns: dict[Any, Any]) -> dict[str, Floats]:
        measures = dict.fromkeys(each.measure for each in (self.model.members or {}).values())
        for name in columns.keys() - measures:
            raise unknown_name(name, measures, "a measure of this group")
        return {
            name: as_observations([x] if is_number(x) else x, name).copy()
            for name, x in columns.items()
        }
