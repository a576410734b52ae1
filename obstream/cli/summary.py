"""`obstream summary`: intervals for the columns of a file."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

from ..readers import ReadError, ReadOptions, Table
from ..readers.options import quoted
from ..results import METHOD_NAMES, Interval, Problem, rounded
from ..stream import Stream
from ..stream.options import BETA_RANGE, METHODS
from . import terminal, values

PURPOSE = "Give confidence intervals for columns of delimited text."


class Row(NamedTuple):
    column: str
    statistic: str
    interval: Interval
    problems: tuple[Problem, ...]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the file, or - for standard input")
    add(
        "-c",
        "--column",
        action="append",
        default=[],
        help="a name, or a position from 1; may be repeated",
    )
    add(
        "-s",
        "--statistic",
        action="append",
        type=values.statistic,
        help="mean (the default), median, or a percentage such as p5 or p99.9; may be repeated",
    )
    add("--json", action="store_true", help="print JSON with all digits, not a table")

    add = parser.add_argument_group("the interval").add_argument
    add("--warmup", type=values.warmup, metavar="N|auto", help="observations to drop first")
    add("--method", type=str.lower, choices=list(METHODS), help="default: ob1")
    add("--confidence", type=values.confidence, metavar="LEVEL", help="default: 0.95")
    add(
        "--beta",
        type=values.between(*BETA_RANGE),
        help="the batch size as a share of the run; default: 0.2",
    )
    add("--batch-size", type=values.count(1), metavar="M", help="a fixed batch size instead")
    add(
        "--offset",
        type=values.count(1),
        metavar="D",
        help="the distance between the starts of fixed batches; default: 1",
    )

    group = parser.add_argument_group("the file", "Its form is recognised unless given here.")
    add = group.add_argument
    add(
        "--skip-invalid", action="store_true", help="leave out and count cells that are not numbers"
    )
    add("--delimiter", type=values.delimiter, metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header", type=values.count(1), metavar="LINE", help="the line that names the columns")
    add("--no-header", dest="header", action="store_const", const=0, help="no line names them")


def run(arguments: argparse.Namespace) -> None:
    rows = _summarise(arguments)
    if arguments.json:
        print(json.dumps({"results": list(map(_item, rows))}, indent=2, allow_nan=False))
    else:
        _print_table(rows)
        for row in rows:
            for problem in row.problems:
                print(f"\n{terminal.printable(row.column)}, {row.statistic}: {problem.message}")
    for column in dict.fromkeys(row.column for row in rows if row.interval.batches < 2):
        terminal.tell(
            f"warning: column {quoted(column)} has too few observations for two batches,"
            " so its interval is unbounded"
        )


def _stream_options(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.batch_size is None and arguments.offset is not None:
        raise ValueError("--offset needs --batch-size; growing batches choose their own offset")
    if arguments.batch_size is not None and arguments.beta is not None:
        raise ValueError("give --beta for growing batches or --batch-size for fixed ones, not both")
    names = ("warmup", "method", "beta", "batch_size", "offset")
    options = {name: getattr(arguments, name) for name in names}
    options["confidence_level"] = arguments.confidence
    return {name: value for name, value in options.items() if value is not None}


@contextmanager
def _opened(path: str, name: str) -> Iterator[BinaryIO]:
    """The file's bytes. Any fault in reading them is given the file's name."""
    try:
        if path != "-":
            with open(path, "rb") as source:
                yield source
        elif sys.stdin is None:
            raise ReadError("it is closed")
        else:
            yield sys.stdin.buffer
    except OSError as error:
        raise ReadError(f"{name}: {error.strerror or error}") from None
    except ReadError as error:
        raise ReadError(f"{name}: {error}") from None


def _summarise(arguments: argparse.Namespace) -> list[Row]:
    statistics = arguments.statistic or [values.statistic("mean")]
    options = _stream_options(arguments)
    form = ReadOptions(
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        header=arguments.header,
        skip_invalid=arguments.skip_invalid,
    )
    name = "standard input" if arguments.file == "-" else arguments.file
    with _opened(arguments.file, name) as source:
        table = Table(
            source, arguments.column, form, lambda text: terminal.tell(f"warning: {name}: {text}")
        )
        if not table.names:
            raise ReadError(f"choose a column with -c; {table.dialect.listing()}")
        streams = [[Stream(each.statistic, **options) for each in statistics] for _ in table.names]
        for arrays in table:
            for observations, group in zip(arrays, streams, strict=True):
                for stream in group:
                    stream.update_many(observations)
        for column, group in zip(table.names, streams, strict=True):
            if not group[0].n:
                after = f" after a warm-up of {arguments.warmup:,}" if group[0]._seen else ""
                raise ReadError(f"column {quoted(column)} has no observations{after}")
    return [
        Row(column, each.name, stream.interval(), stream.diagnose().problems)
        for column, group in zip(table.names, streams, strict=True)
        for each, stream in zip(statistics, group, strict=True)
    ]


def _item(row: Row) -> dict[str, Any]:
    fields = {"column": row.column, "statistic": row.statistic, **row.interval.to_dict()}
    fields["problems"] = [problem.to_dict() for problem in row.problems]
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in fields.items()
    }


def _print_table(rows: list[Row]) -> None:
    from rich import box
    from rich.table import Table as Grid

    first = rows[0].interval
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    heading = f"{terminal.level(first)} interval ({METHOD_NAMES[first.method]})"
    # Folded, because a number cut short would read as another number.
    for title in ("column", "statistic"):
        grid.add_column(title, overflow="fold")
    for title in ("estimate", heading, "n"):
        grid.add_column(title, justify="right", overflow="fold")
    for column, statistic, interval, _ in rows:
        grid.add_row(
            terminal.printable(column),
            statistic,
            rounded(interval.estimate, interval.half_width),
            terminal.bounds(interval.low, interval.high, interval.half_width),
            f"{interval.n:,}",
        )
    terminal.console().print(grid)
