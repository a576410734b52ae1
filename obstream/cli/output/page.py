"""`--report`: the results and the settings, as the entries of a page."""

import math
import shlex
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...results import Diagnosis
from ..advice import problems_of
from ..measures import statistics
from ..rows import ComparisonRow, ResultRow
from . import table

if TYPE_CHECKING:
    from ...integrations.report import Entry

_NOT_SETTINGS = {"json", "csv", "report", "quiet", "grace", "prometheus", "host", "dashboard"}


def write_report(
    arguments: Namespace, rows: Sequence[ResultRow], notes: Sequence[str], verdict: str | None
) -> None:
    if not arguments.report:
        return
    from ...integrations import report

    compared = [row for row in rows if isinstance(row, ComparisonRow)]
    entries: list[Any] = [(str(row.key), row.comparison) for row in compared]
    entries += [entry for row in compared for entry in _sides(row)]
    entries += [
        report.Entry(
            table.name(row, rows).removesuffix(f" {row.key.statistic}"),
            row.measure.stream,
            row.measure.trace,
            interval=row.interval,
            diagnosis=Diagnosis(row.problems, row.effective_n),
            bias=float(row.first_order_bias),
            r_hat=row.more.get("r_hat"),
        )
        for row in rows
        if row.measure
    ]
    settings = {
        name.replace("_", " "): _setting(name, value)
        for name, value in {**vars(arguments), "statistic": list(statistics(arguments))}.items()
        if name not in _NOT_SETTINGS and value is not False and value not in (None, [])
    }
    if getattr(arguments, "independent", False):  # these defaults do not apply
        del settings["warmup"]
        if arguments.method == "ob1":
            del settings["method"]
    if getattr(arguments, "replication", None) is not None:
        settings.pop("method", None)
    if getattr(arguments, "pool", False):
        settings["pool"] = "yes; the plots are of the longest run"
    settings |= {f"note {at}": note for at, note in enumerate(notes, 1)}
    files = list(dict.fromkeys(row.file for row in rows))
    title = files[0] if len(files) == 1 and files[0] else f"obstream {arguments.command}"
    if arguments.command == "run":
        title = title.replace("the output", "The output", 1)
    if compared:
        title = " against ".join(reversed(compared[0].comparison.names))
    try:
        report.write_report(
            arguments.report, entries, title=title, settings=settings, verdict=verdict
        )
    except OSError as error:
        raise ValueError(f"--report {arguments.report}: {error.strerror or error}") from None


def _sides(row: ComparisonRow) -> "Iterator[Entry]":
    from ...integrations.report import Entry

    found, name = row.comparison, str(row.key).removesuffix(f" {row.key.statistic}")
    for side, measure, own in zip(found.names, row.sides, (found.a, found.b), strict=True):
        checks = measure.stream.diagnose()
        checks = Diagnosis(problems_of(measure.stream, checks.problems, own), checks.effective_n)
        if own.method == "replications":  # its stream is empty, and the comparison has its problems
            prefix = f"In {side}: "
            own_problems = [x for x in found.problems if x.message.startswith(prefix)]
            checks = Diagnosis(tuple(own_problems), math.nan)
        yield Entry(f"{side}: {name}", measure.stream, measure.trace, own, checks)


def _setting(name: str, value: Any) -> str:
    if name == "simulator":
        return shlex.join(value)
    if isinstance(value, list):
        return ", ".join(map("=".join, value) if name == "where" else map(str, value))
    return "yes" if value is True else str(value)
