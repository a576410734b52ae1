"""`obstream summary`: intervals for the columns of files."""

import os
from argparse import Namespace
from typing import Any

from ..readers.options import quoted
from ..stream import Stream
from . import live, output, table
from .panel import Key, Panel
from .paths import check_paths
from .rows import Row, pooled, row_of
from .signals import Interruption
from .source import Source
from .status import SUCCESS


def run(arguments: Namespace) -> int:
    options = _stream_options(arguments)
    _check_files(arguments.files)
    check_paths(arguments, arguments.files)
    files: list[list[Row]] = []
    warnings: list[str] = []
    with Interruption() as interruption:
        for path in arguments.files:
            panel = Panel(arguments, lambda statistic: Stream(statistic, **options))
            source = Source(arguments, path)
            _read(arguments, source, panel, interruption)
            warnings += source.warnings
            if any(series.stream.n for series in panel):
                files.append([row_of(series, source.name) for series in panel])
            elif not interruption:
                raise source.fault(_emptiness(panel, arguments.warmup))
            if interruption:
                break
        rows = _pooled(files) if arguments.pool else [row for file in files for row in file]
        if rows:
            ending = "Interrupted: this is the result so far." if interruption else None
            output.publish(arguments, rows, warnings, ending)
        return interruption.status(SUCCESS)


def _stream_options(arguments: Namespace) -> dict[str, Any]:
    if arguments.batch_size is None and arguments.offset is not None:
        raise ValueError("--offset needs --batch-size; growing batches choose their own offset")
    if arguments.batch_size is not None and arguments.beta is not None:
        raise ValueError("give --beta for growing batches or --batch-size for fixed ones, not both")
    if arguments.pool and arguments.method != "ob1":
        raise ValueError(f"--pool builds on ob1, so it cannot go with --method {arguments.method}")
    names = ("warmup", "method", "beta", "batch_size", "offset")
    options = {name: getattr(arguments, name) for name in names}
    options["confidence_level"] = arguments.confidence
    return {name: value for name, value in options.items() if value is not None}


def _check_files(paths: list[str]) -> None:
    """A wrong name at the end of the list should not wait for the files before it."""
    seen: set[object] = set()
    for path in paths:
        try:
            status = None if path == "-" else os.stat(path)
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}") from None
        identity = (status.st_dev, status.st_ino) if status and status.st_ino else path
        if identity in seen:
            raise ValueError(f"{path}: this file is given twice")
        seen.add(identity)


def _read(arguments: Namespace, source: Source, panel: Panel, interruption: Interruption) -> None:
    count = 0

    def draw(width: int, _: int) -> list[table.Line]:
        return table.prose(f"Reading {source.name}: {count:,} rows", width, "dim")

    with source, live.view(arguments, panel, draw):
        for chunk in source.chunks(interruption):
            panel.take(chunk, source)
            count += len(chunk)


def _emptiness(panel: Panel, warmup: int | str) -> str:
    for series in panel:
        after = f" after a warm-up of {warmup:,}" if series.stream._seen else ""
        return f"column {quoted(series.key.column)} has no observations{after}"
    return "there are no observations"


def _pooled(files: list[list[Row]]) -> list[Row]:
    def columns(rows: list[Row]) -> dict[str, str]:
        return {row.key.column.casefold(): row.key.column for row in rows}

    runs: dict[Key, list[Row]] = {}
    for rows in files:
        ours, first = columns(rows), columns(files[0])
        for odd in sorted(ours.keys() ^ first.keys())[:1]:
            raise ValueError(
                f"only one of {files[0][0].file} and {rows[0].file} has the column "
                f"{quoted((ours | first)[odd])}; for --pool, name those that they share with -c"
            )
        twins = len(ours) < len({row.key.column for row in rows})  # such as T and t
        for row in rows:
            column = row.key.column if twins else first[row.key.column.casefold()]
            runs.setdefault(row.key._replace(column=column), []).append(row)
    return [pooled(each) for each in runs.values()]
