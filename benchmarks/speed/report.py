"""Measurements as Markdown, with the method and the machine."""

import math
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import obstream as ob

from .timing import PROCESS, Comparison, Figure, Grid, Scale

PACKAGES = ["obstream", "numpy", "scipy", "river"]

Rows = list[Comparison | Figure | Grid]


def markdown(rows: Rows, scale: Scale) -> str:
    return _paragraphs(
        _caution(scale),
        _table(
            ["Work", "Observations", "Ours, ns", "Peer", "Peer, ns", "Ratio"],
            [_comparison(row) for row in rows if isinstance(row, Comparison)],
        ),
        _table(["Figure", "Measured"], [_figure(row) for row in rows if isinstance(row, Figure)]),
        *(_table(row.heading, row.lines) for row in rows if isinstance(row, Grid)),
        f"{_method(scale, 'the peer')} The ratio is the peer's time over ours, so more is better.",
        _machine(),
    )


def side_by_side(other: str, before: Rows, now: Rows) -> str:
    """The same rows from another version and from this one, without those that it lacks."""
    lines, grids, known = [], [], set(map(_name, before))
    for old, new in zip(before, [row for row in now if _name(row) in known], strict=True):
        if isinstance(new, Grid):
            pairs = zip(old.lines, new.lines, strict=True)
            grids.append(_table(new.heading, [list(map(_change, *pair)) for pair in pairs]))
        else:
            old, new = _own(old), _own(new)
            lines.append([new.what, new.unit, old.value, new.value, _ratio(old.value, new.value)])
    return _paragraphs(_table(["Work", "Unit", other, "Now", "Ratio"], lines), *grids)


def side_by_side_notes(other: str, scale: Scale) -> str:
    return _paragraphs(
        _caution(scale),
        f"{_method(scale, other)} The longest runs are cut to a fifth, and have half the rounds. "
        f"A ratio is the figure now over that of {other}, so less is better.",
        _machine(),
    )


def _name(row: Comparison | Figure | Grid) -> str:
    return " ".join(row.heading) if isinstance(row, Grid) else _own(row).what


def _own(row: Comparison | Figure) -> Figure:
    return row if isinstance(row, Figure) else Figure(row.work, row.ours / row.n * 1e9, "ns")


def _change(old: str | float, new: str | float) -> str:
    return new if isinstance(new, str) else f"{_cell(old)} → {_cell(new)} ({_ratio(old, new)})"


def _ratio(old: float, new: float) -> str:
    return f"{1 if new == old else new / old if old else math.inf:.2f}"


def _comparison(row: Comparison) -> list[str | float]:
    ours, theirs = (time / row.n * 1e9 for time in (row.ours, row.theirs))
    return [row.work, f"{row.n:,}", ours, row.peer, theirs, theirs / ours]


def _figure(row: Figure) -> list[str | float]:
    return [row.what, f"{_cell(row.value)} {row.unit}" + (f"; {row.note}" if row.note else "")]


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _table(heading: list[str], rows: list[list[str | float]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows] if rows else []
    return "\n".join(f"| {' | '.join(map(_cell, cells))} |" for cells in lines)


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def _caution(scale: Scale) -> str:
    return "**A quick run: the sizes are too small to judge speed by.**" * (scale.divisor > 1)


def _method(scale: Scale, other: str) -> str:
    return (
        f"The data are M/M/1 waits at load {PROCESS.load}. Each time is the best of "
        f"{scale.repeats} by the wall clock, taking turns with {other}. Times in ns are for one "
        f"observation, and include the Python loop where there is one."
    )


def _machine() -> str:
    details = Path("/proc/cpuinfo")
    found = details.exists() and re.search(r"model name\s*: (.+)", details.read_text())
    processor = found[1] if found else platform.processor() or platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}; "
        f"{platform.python_implementation()} {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in PACKAGES)}; {ob.backend} backend."
    )
