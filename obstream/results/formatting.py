"""How numbers and results are put into words."""

import math
from typing import Any

import numpy as np

from .._arguments import counted

_METHOD_LABELS = {
    "ob1": "OB-I",
    "ob2": "OB-II",
    "ob3": "OB-III",
    "stopping": "at stopping",
    "replications": "between replications",
    "bootstrap-percentile": "percentile bootstrap",
    "bootstrap-basic": "basic bootstrap",
}
_LINES_SHOWN = 12


def method_label(method: str) -> str:
    """What a method is called in print; its own name, unless people know it by another."""
    return _METHOD_LABELS.get(method, method)


def precision_label(relative: float | None, absolute: float | None) -> str:
    """Such as "±5% or ±0.1"; empty if no precision is asked for."""
    goals = [f"±{100 * relative:.10g}%"] if relative else []
    goals += [f"±{absolute:.10g}"] if absolute else []
    return " or ".join(goals)


def rounded(value: float, uncertainty: float) -> str:
    """The value, down to the second significant digit of its uncertainty."""
    if not (math.isfinite(value) and 0 < uncertainty < math.inf):
        return f"{value:.6g}" if uncertainty else f"{value:.15g}"
    last = math.floor(math.log10(uncertainty)) - 1
    first = math.floor(math.log10(max(abs(value), uncertainty)))
    if -5 < first < 12:
        return f"{round(value, -last) + 0.0:.{min(max(0, -last), 17)}f}"
    return f"{value:.{min(first - last, 16)}e}"


def heading_of(result: Any, kind: str) -> str:
    method = method_label(result.method)
    if result.method == "replications":
        method = f"between {counted(result.replications, 'replication')}"
    return (
        f"{100 * result.confidence_level:.10g}% {method}{kind}"
        + f", n = {result.n:,}"
        + (f" after {result.discarded:,} discarded" if result.discarded else "")
        + ("" if result.exact else ", approximate")
    )


def listed(heading: str, lines: list[str], shape: tuple[int, ...]) -> str:
    if not shape:
        return f"{lines[0]} ({heading})"
    lines = [
        f"  {list(index)} {line}" for index, line in zip(np.ndindex(shape), lines, strict=True)
    ]
    if len(lines) > _LINES_SHOWN:
        lines[_LINES_SHOWN // 2 : -_LINES_SHOWN // 2] = ["  ..."]
    return "\n".join([heading, *lines])
