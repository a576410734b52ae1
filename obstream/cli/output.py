"""Prints the results in the form asked for."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from . import table, terminal
from .export import as_csv, as_json
from .page import write_report
from .rows import Row

if TYPE_CHECKING:
    from rich.text import Text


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
