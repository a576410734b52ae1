"""A confidence region."""

import math
from dataclasses import dataclass
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Value
from .base import Result, as_numbers
from .formatting import heading_of, listed, rounded


class Outline(NamedTuple):
    """A bounded region's shape, in units that neither overflow nor vanish."""

    error: Floats  # each component's standard error
    root: Floats  # of the correlations, with a column for each free component
    free: list[int]  # the components that the earlier ones do not determine
    slack: Floats  # how far rounding may take any other from the subspace


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """A confidence region. `point in region` tests a point, of the statistic's shape.

    It holds the points `center + L @ u` with `norm(u) <= critical_value`, where L is the Cholesky
    factor of `covariance`. The fields from `confidence_level` on are as in `Interval`.

    Examples:
        >>> import obstream as ob
        >>> stream = ob.Stream(ob.Quantile([0.25, 0.75]))
        >>> stream.update_many(ob.testbed.Independent("normal").sample(10_000, rng=1))
        >>> region = stream.region()
        >>> region.rank, (-0.674, 0.674) in region, (0, 0) in region
        (2, True, False)
    """

    center: Value
    """The estimate, or for OB-II the mean batch estimate."""
    covariance: Floats
    """Of the centre's components, in flat order: `variance_constant` over n."""
    variance_constant: Floats
    critical_value: float
    radius: float
    """That of a ball of equal volume, in the same norm and in `rank` dimensions."""
    rank: int
    """The number of components, less those that are constant or follow from the others."""
    norm: float
    confidence_level: float
    method: str
    n: int
    discarded: int
    batch_size: int
    offset: int
    batches: int
    beta: float
    exact: bool
    _outline: Outline | None = None  # None for the whole space

    @np.errstate(all="ignore")
    def __contains__(self, point: Any) -> bool:
        values = self._checked(point)
        if self._outline is None:
            return not np.isnan(values).any()
        error, root, free, slack = self._outline
        gaps, steps = (values - self.center).ravel(), np.zeros(len(free))
        for column, i in enumerate(free):
            steps[column] = (gaps[i] / error[i] - root[i] @ steps) / root[i, column]
        on_subspace = abs(gaps - error * (root @ steps)) <= slack
        on_subspace[free] = True
        length = np.linalg.norm(steps, self.norm) if free else 0
        return bool(on_subspace.all() and length <= self.critical_value)

    def _checked(self, point: Any) -> Floats:
        shape = np.shape(self.center)
        message = f"point must be numbers of shape {shape}, not {brief(point)}"
        values = as_numbers(point, message)
        # A stream that is still empty may not know its shape.
        if values.shape != shape and (shape or self._outline):
            raise ValueError(message)
        return values

    def __str__(self) -> str:
        heading = heading_of(self, f" region in the {self.norm:g}-norm")
        if self._outline is None:
            heading += ", the whole space"
            reaches = np.full(np.size(self.center), math.inf)
        else:
            heading += f", rank {self.rank}, radius {self.radius:.3g}"
            error, root = self._outline[:2]
            dual = {1: math.inf, 2: 2, math.inf: 1}[self.norm]
            spans = np.linalg.norm(root, dual, axis=1) if self.rank else 0
            reaches = self.critical_value * error * spans
        lines = [
            f"{rounded(centre, reach)} ± {rounded(reach, reach)}"
            for centre, reach in zip(np.ravel(self.center), reaches, strict=True)
        ]
        return listed(heading, lines, np.shape(self.center))


def outline_of(region: Region) -> Outline | None:
    """Its shape, for drawing; None for the whole space."""
    return region._outline  # noqa: SLF001 (a public field would be a promise to users)
