"""Rows of cells as text, as HTML and as a data frame."""

from collections.abc import Sequence
from typing import Any


def as_text(rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> list[str]:
    """The first row is the heading. Cells stand to the right, but those of the columns `left`."""
    rows = [[cell if cell.isprintable() else repr(cell)[1:-1] for cell in row] for row in rows]
    spans = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if at in left else str.rjust for at in range(len(spans))]
    return [
        "  ".join(
            pad(cell, span) for pad, cell, span in zip(pads, row, spans, strict=True)
        ).rstrip()
        for row in rows
    ]


def as_html(rows: Sequence[Sequence[str]], paragraphs: Sequence[str]) -> str:
    from html import escape  # late, since its tables are slow to load

    head = "".join(f"<th>{escape(title)}</th>" for title in rows[0])
    body = "".join(f"<tr><td>{'</td><td>'.join(map(escape, row))}</td></tr>" for row in rows[1:])
    words = "".join(f"<p>{escape(each)}</p>" for each in paragraphs)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{words}"


def as_frame(data: Any, index: str) -> Any:
    try:
        import pandas  # type: ignore[import-untyped, unused-ignore]
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas", name="pandas") from error
    return pandas.DataFrame(data).set_index(index)
