"""Measurements as Markdown, with the method and the machine."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import obstream as ob

from .timing import FULL, PROCESS, Comparison, Figure, Grid, Scale

PACKAGES = ["obstream", "numpy", "scipy", "river"]


def markdown(rows: list[Comparison | Figure | Grid], scale: Scale) -> str:
    parts = [
        "" if scale == FULL else "**A quick run: the sizes are too small to judge speed by.**",
        _table(
            ["Work", "Observations", "Ours, ns", "Peer", "Peer, ns", "Ratio", "Target", "Met"],
            [_comparison(row) for row in rows if isinstance(row, Comparison)],
        ),
        _table(
            ["Figure", "Measured", "Target", "Met"],
            [_figure(row) for row in rows if isinstance(row, Figure)],
        ),
        *(_table(row.heading, row.lines) for row in rows if isinstance(row, Grid)),
        f"The data are M/M/1 waits at load {PROCESS.load}. Each time is the best of "
        f"{scale.repeats} by the wall clock, taking turns with the peer. Times in ns are for one "
        f"observation, and include the Python loop where there is one. The ratio is the peer's "
        f"time over ours, so more is better.",
        f"{_processor()}, {os.cpu_count()} cores, {platform.system()}; "
        f"{platform.python_implementation()} {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in PACKAGES)}; {ob.backend} backend.",
    ]
    return "\n\n".join(part for part in parts if part)


def _comparison(row: Comparison) -> list[str]:
    return [
        row.work,
        f"{row.n:,}",
        _number(row.ours / row.n * 1e9),
        row.peer,
        _number(row.theirs / row.n * 1e9),
        _number(row.ratio),
        f"at least {row.target:.3g}",
        "yes" if row.met else "**no**",
    ]


def _figure(row: Figure) -> list[str]:
    measured, target = f"{_number(row.value)} {row.unit}", f"under {row.limit:g} {row.unit}"
    return [row.what, measured, target, "yes" if row.met else "**no**"]


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows] if rows else []
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    found = details.exists() and re.search(r"model name\s*: (.+)", details.read_text())
    return found[1] if found else platform.processor() or platform.machine()
