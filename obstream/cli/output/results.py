"""Prints the results in the form asked for."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from ..rows import ResultRow
from . import table, terminal
from .export import as_csv, as_json
from .page import write_report
from .text import Line, prose, styled


def publish(
    arguments: Namespace, rows: Sequence[ResultRow], warnings: list[str], ending: str | None = None
) -> None:
    """`ending` says why the reading stopped, or what a comparison comes to."""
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
        write_report(arguments, rows, warnings, ending)


def _print_csv(rows: Sequence[ResultRow]) -> None:
    for at, row in enumerate(rows):
        fields = row.to_dict()
        fields["problems"] = " ".join(map(str, row.problems))
        if not at:
            print(as_csv(fields))
        print(as_csv(fields.values()))


def _print_table(rows: Sequence[ResultRow], by: Sequence[str], ending: str | None) -> None:
    width = terminal.width(sys.stdout)
    lines = table.table(rows, by, width) + table.caption(rows, width) + table.problems(rows, width)
    if ending:
        lines.append(Line(""))
        lines += prose(ending, width) if width else [Line(terminal.printable(ending))]
    if width:
        terminal.console().print(styled(lines), soft_wrap=True)
    else:
        plain = "utf" not in (getattr(sys.stdout, "encoding", None) or "utf-8").lower()
        text = "\n".join(line.text for line in lines)
        print(text.replace("─", "-").replace("±", "+/-") if plain else text)
