"""k6's results, as CSV or as JSON Lines. Both hold all the metrics in one column."""

from dataclasses import replace
from typing import Self

from ..columns.selector import ColumnSelector
from ..delimited.cells import split
from .base import FirstLines
from .delimited import Delimited
from .jsonlines import JsonLines, find_fields, holds_json_lines, records


class K6Csv(Delimited):
    """A table of k6's points, written as CSV."""

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        dialect, schema = first.as_delimited
        if "metric_name" not in schema.names[:1] or "metric_value" not in schema.names:
            return None
        measured = [schema.names.index("metric_value")]
        table = cls(dialect, replace(schema, measured=measured, doubtful=()), first.job)
        rows = [split(text, dialect.delimiter) for _, text in first.lines if table.is_row(text)]
        _warn_of_mixed_metrics(table.selector, 0, {cells[0] for cells in rows if cells})
        return table


class K6Json(JsonLines):
    """A table of k6's points, written as JSON Lines."""

    @classmethod
    def recognise(cls, first: FirstLines) -> Self | None:
        if not holds_json_lines(first) or next(records(first.lines), {}).get("type") != "Point":
            return None
        paths, schema, rows = find_fields(first.lines)
        if not {"metric", "data.value"} <= set(schema.names):
            return None
        measured = [schema.names.index("data.value")]
        table = cls.begin(paths, replace(schema, measured=measured, doubtful=()), first)
        metrics = {row.get(("metric",), "") for row in rows}
        _warn_of_mixed_metrics(table.selector, schema.names.index("metric"), metrics)
        return table


def _warn_of_mixed_metrics(selector: ColumnSelector, index: int, metrics: set[str]) -> None:
    if len(metrics) > 1 and index not in selector.parting:
        name = selector.schema.label(index)
        selector.job.warn(
            f"the rows mix different metrics; give --where {name}=http_req_duration or the like,"
            f" or --by {name}"
        )
