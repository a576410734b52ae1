"""What a stream reports. Results are immutable, and print well."""

import html
import math
from dataclasses import dataclass, field, fields
from decimal import Decimal
from numbers import Real
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from ._arguments import counted, fraction
from ._native import rank_of
from ._types import Floats, Value

__all__ = ["Assessment", "Diagnosis", "Interval", "Problem", "Region", "Stop"]

METHOD_NAMES = {
    "ob1": "OB-I",
    "ob2": "OB-II",
    "ob3": "OB-III",
    "robust": "robust",
    "pooled": "pooled",
    "stopping": "at stopping",
    "bootstrap-percentile": "percentile bootstrap",
    "bootstrap-basic": "basic bootstrap",
    "bootstrap-t": "bootstrap-t",
    "subsampling": "subsampling",
    "sectioning": "sectioning",
}
_LINES_SHOWN = 12


def rounded(value: float, uncertainty: float) -> str:
    """The value, down to the second significant digit of its uncertainty."""
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return f"{value:.6g}" if uncertainty else f"{value:.15g}"
    last = math.floor(math.log10(uncertainty)) - 1
    first = math.floor(math.log10(max(abs(value), uncertainty)))
    if -5 < first < 12:
        return f"{round(value, -last) + 0.0:.{min(max(0, -last), 17)}f}"
    return f"{value:.{min(first - last, 16)}e}"


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _numbers(value: Any, message: str) -> Floats:
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "biuf" and not all(
            isinstance(each, Real | Decimal) for each in given.flat
        ):
            raise TypeError(message)
        return given.astype(float)
    except (ValueError, OverflowError):
        raise ValueError(message) from None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | np.generic):
                frozen = np.array(value)
                frozen.flags.writeable = False
                object.__setattr__(self, name, frozen if frozen.ndim else frozen.item())

    def _public(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain numbers, strings and lists."""
        return {name: _plain(value) for name, value in self._public().items()}

    def __eq__(self, other: object) -> bool:
        # Compared as text, so that an empty stream's NaN equals itself.
        return type(other) is type(self) and repr(self.to_dict()) == repr(_plain(other))

    def __hash__(self) -> int:
        return hash(repr(self.to_dict()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def __str__(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self._public().items())

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{html.escape(str(value))}</td></tr>"
            for name, value in self._public().items()
        )
        return f"<details><summary><pre>{html.escape(str(self))}</pre></summary>" + (
            f"<table>{rows}</table></details>"
        )


def _heading(result: "Interval | Region", kind: str) -> str:
    return (
        f"{100 * result.confidence_level:.10g}% {METHOD_NAMES[result.method]}{kind}"
        + f", n = {result.n:,}"
        + (f" after {result.discarded:,} discarded" if result.discarded else "")
        + ("" if result.exact else ", approximate")
    )


def _listed(heading: str, lines: list[str], shape: tuple[int, ...]) -> str:
    if not shape:
        return f"{lines[0]} ({heading})"
    lines = [
        f"  {list(index)} {line}" for index, line in zip(np.ndindex(shape), lines, strict=True)
    ]
    if len(lines) > _LINES_SHOWN:
        lines[_LINES_SHOWN // 2 : -_LINES_SHOWN // 2] = ["  ..."]
    return "\n".join([heading, *lines])


@dataclass(frozen=True, eq=False, repr=False)
class Interval(Result):
    """A confidence interval, with what it is made of. `value in interval` tests a value.

    It is about observations `discarded` to `discarded + n - 1`. Its `batches` hold `batch_size`
    observations each, and start `offset` apart from the first. For a vector statistic, the fields
    from `estimate` to `variance_constant` are arrays.
    """

    estimate: Value
    """The centre: the statistic on all observations, or for OB-II the mean batch estimate."""
    low: Value
    high: Value
    half_width: Value
    """The longer side; the finite one if the interval is one-sided."""
    standard_error: Value
    variance_constant: Value
    """The estimate of the limit of n times the variance of the statistic."""
    critical_value: float
    confidence_level: float
    method: str
    n: int
    discarded: int
    batch_size: int
    offset: int
    batches: int
    beta: float
    """The batch size over the number of observations that the batches span."""
    exact: bool
    simultaneous: bool = False
    """Whether the level holds for all components at once."""

    def __contains__(self, value: Any) -> bool:
        shape = np.shape(self.estimate)
        allowed = f"a number, or numbers of shape {shape}" if shape else "a number"
        message = f"value must be {allowed}, not {brief(value)}"
        values = _numbers(value, message)
        # A stream that is still empty may not know its shape.
        if values.shape not in ((), shape) and self.n:
            raise ValueError(message)
        low, high = (self.low, self.high) if self.n else (-math.inf, math.inf)
        return bool(np.all((low <= values) & (values <= high)))

    def __str__(self) -> str:
        heading = _heading(self, ", simultaneous" if self.simultaneous else "")
        lines = []
        for *numbers, width in np.broadcast(self.estimate, self.low, self.high, self.half_width):
            centre, low, high = (rounded(number, width) for number in numbers)
            lines.append(f"{centre} in [{low}, {high}]")
        return _listed(heading, lines, np.shape(self.estimate))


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
    """

    center: Value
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
        values = _numbers(point, message)
        # A stream that is still empty may not know its shape.
        if values.shape != shape and (shape or self._outline):
            raise ValueError(message)
        return values

    def __str__(self) -> str:
        heading = _heading(self, f" region in the {self.norm:g}-norm")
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
        return _listed(heading, lines, np.shape(self.center))


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """The bias, variance and error distribution of an estimate, from small batches.

    For a vector statistic, `variance` is the covariance matrix of its components, in flat order.
    """

    bias: Value
    first_order_bias: Value
    """The bias, supposing that it falls like 1/n."""
    variance: Value
    standard_error: Value
    mse: Value
    n: int
    batch_size: int
    offset: int
    batches: int
    _errors: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def covariance(self) -> Floats:
        """`variance` as a matrix, even for a statistic of one component."""
        return np.atleast_2d(self.variance)

    def error_quantile(self, q: Any) -> Value:
        """The q-quantile of the estimate minus the truth; `q` may be a list."""
        if np.ndim(q):
            return np.array([self.error_quantile(each) for each in q])
        q = fraction("q", q)
        if not len(self._errors):
            return self.bias * math.nan
        place = rank_of(q, len(self._errors)) - 1
        found = np.partition(self._errors, place, axis=0)[place]
        return found if found.ndim else float(found)

    def __str__(self) -> str:
        lines = [
            f"bias {bias:.3g}, first-order bias {first:.3g}, standard error {error:.3g}"
            for bias, first, error in np.broadcast(
                self.bias, self.first_order_bias, self.standard_error
            )
        ]
        heading = f"n = {self.n:,}, batches of {self.batch_size:,}"
        return _listed(heading, lines, np.shape(self.bias))


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Result):
    """A reason to distrust an interval."""

    code: str
    """"too_short", "trend", "constant" or "few_tail_values"; for a monitor, also "not_ready" or
    "undefined"."""
    message: str
    """What was seen, and what to do."""

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    """What the checks on a run found."""

    problems: tuple[Problem, ...]
    effective_n: float
    """About how many independent observations would do as well; NaN for a constant stream."""

    @property
    def ok(self) -> bool:
        return not self.problems

    def _public(self) -> dict[str, Any]:
        return {"ok": self.ok, **super()._public()}

    def __str__(self) -> str:
        fine = "no problem found"
        if math.isfinite(self.effective_n):
            fine += f"; worth about {counted(round(self.effective_n), 'independent observation')}"
        return "\n".join(map(str, self.problems)) or fine


@dataclass(frozen=True, eq=False, repr=False)
class Stop(Result):
    """Where a run stopped, and why."""

    interval: Interval
    reason: str
    """One of "precision", "budget", "exhausted", "constant" and "running"."""
    n_seen: int
    """The observations drawn, with those of the warm-up."""
    forecast_n: int | None
    """About what `n_seen` has to reach for the precision; None where there is no telling."""
    obstacle: str | None = None
    """What, besides its width, keeps the interval from being trusted."""

    @property
    def remaining(self) -> int | None:
        """About how many more observations are needed."""
        return None if self.forecast_n is None else max(0, self.forecast_n - self.n_seen)

    def __str__(self) -> str:
        more = f"; about {self.remaining:,} more needed" if self.remaining else ""
        why = f"; {self.obstacle}" if self.obstacle else ""
        seen = counted(self.n_seen, "observation")
        return f"{self.interval}\n{self.reason} after {seen}{more}{why}"
