"""What a stream reports. Results are immutable, and print well."""

import html
import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ._arguments import fraction
from ._native import rank_of
from ._types import Floats, Value

__all__ = ["Assessment", "Interval"]

METHOD_NAMES = {
    "ob1": "OB-I",
    "ob2": "OB-II",
    "ob3": "OB-III",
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

    def __contains__(self, value: Any) -> bool:
        return bool(np.all((self.low <= value) & (value <= self.high)))

    def __str__(self) -> str:
        heading = (
            f"{100 * self.confidence_level:.10g}% {METHOD_NAMES[self.method]}, n = {self.n:,}"
            + (f" after {self.discarded:,} discarded" if self.discarded else "")
            + ("" if self.exact else ", approximate")
        )
        lines = []
        for *numbers, width in np.broadcast(self.estimate, self.low, self.high, self.half_width):
            centre, low, high = (rounded(number, width) for number in numbers)
            lines.append(f"{centre} in [{low}, {high}]")
        return _listed(heading, lines, np.shape(self.estimate))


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
