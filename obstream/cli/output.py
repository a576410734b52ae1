"""Prints the results in the form asked for, and writes the report."""

import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..results import Diagnosis
from . import table, terminal
from .export import as_csv, as_json
from .panel import statistics
from .rows import Row

if TYPE_CHECKING:
    from rich.text import Text

_NOT_SETTINGS = {"json", "csv", "report", "quiet", "grace", "prometheus", "host"}


def check_paths(arguments: Namespace, inputs: Iterable[str]) -> None:
    """Refuse now what would otherwise fail, or do harm, only after the long work."""
    if arguments.report and find_spec("matplotlib") is None:
        raise ValueError("--report needs Matplotlib; install obstream with its 'plot' extra")
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for option in ("checkpoint", "report"):
        if not (given := getattr(arguments, option, None)):
            continue
        path = Path(real := os.path.realpath(given))
        if real in taken:
            raise ValueError(f"--{option} {given} would overwrite {taken[real]}")
        if os.path.isdir(path):
            raise ValueError(f"--{option} {given} is a folder, not a file")
        if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
            raise ValueError(f"--{option} {given}: its folder is missing, or cannot be written to")
        taken[real] = f"the {option}"


def styled(lines: Iterable[table.Line]) -> "Text":
    from rich.text import Text

    return Text("\n").join(Text(*line) for line in lines)


def publish(
    arguments: Namespace, rows: Sequence[Row], warnings: list[str], ending: str | None = None
) -> None:
    """`ending` says why the reading stopped, if not simply at the end of the input."""
    try:
        if arguments.json:
            results = [row.to_dict() for row in rows]
            print(as_json({"results": results, "warnings": warnings, "ending": ending}, indent=2))
        elif arguments.csv:
            _print_csv(rows)
        else:
            _print_table(rows, arguments.by, ending)
        if ending and (arguments.json or arguments.csv):
            terminal.tell(ending)
    finally:  # a closed pipe is no reason to lose it
        write_report(arguments, rows, [*warnings, *filter(None, [ending])])


def _print_csv(rows: Sequence[Row]) -> None:
    for at, row in enumerate(rows):
        fields = row.to_dict()
        fields["problems"] = " ".join(map(str, row.problems))
        if not at:
            print(as_csv(fields))
        print(as_csv(fields.values()))


def _print_table(rows: Sequence[Row], by: str | None, ending: str | None) -> None:
    width = terminal.width(sys.stdout)
    lines = table.table(rows, by, width) + table.caption(rows, width) + table.problems(rows, width)
    if ending:
        lines.append(table.Line(""))
        lines += table.prose(ending, width) if width else [table.Line(terminal.printable(ending))]
    if width:
        terminal.console().print(styled(lines), soft_wrap=True)
    else:
        plain = "utf" not in (getattr(sys.stdout, "encoding", None) or "utf-8").lower()
        text = "\n".join(line.text for line in lines)
        print(text.replace("─", "-").replace("±", "+/-") if plain else text)


def write_report(arguments: Namespace, rows: Sequence[Row], notes: Sequence[str]) -> None:
    if not arguments.report:
        return
    from ..integrations import report

    entries = [
        report.Entry(
            table.name(row, rows).removesuffix(f" {row.key.statistic}"),
            row.series.stream,
            row.series.trace,
            interval=row.interval,
            diagnosis=Diagnosis(row.problems, row.effective_n),
            bias=float(row.first_order_bias),
        )
        for row in rows
        if row.series
    ]
    settings = {
        name.replace("_", " "): _setting(name, value)
        for name, value in {**vars(arguments), "statistic": list(statistics(arguments))}.items()
        if name not in _NOT_SETTINGS and value is not False and value not in (None, [])
    }
    if getattr(arguments, "pool", False):
        settings["pool"] = "yes; the plots and checks are of the longest run"
        notes = [*notes, *(f"{row.key}: {each.message}" for row in rows for each in row.problems)]
    settings |= {f"note {at}": note for at, note in enumerate(notes, 1)}
    files = list(dict.fromkeys(row.file for row in rows))
    title = files[0] if len(files) == 1 and files[0] else f"obstream {arguments.command}"
    if arguments.command == "run":
        title = title.replace("the output", "The output", 1)
    try:
        report.write_report(arguments.report, entries, title=title, settings=settings)
    except OSError as error:
        raise ValueError(f"--report {arguments.report}: {error.strerror or error}") from None


def _setting(name: str, value: Any) -> str:
    if name == "simulator":
        return shlex.join(value)
    if isinstance(value, list):
        return ", ".join(map("=".join, value) if name == "where" else value)
    return "yes" if value is True else str(value)
