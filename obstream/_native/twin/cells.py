"""Where the cells of delimited text end, and whether they hold only figures."""

import numpy as np

from ..._types import Counts
from .decimals import Bytes


def cell_ends(text: Bytes, delimiter: int, rows: int, width: int, /) -> Counts | None:
    """The place of each delimiter and line feed, by row; None unless they make such a table."""
    feeds = text == ord("\n")
    ends = np.flatnonzero(feeds | (text == delimiter))
    if min(rows, width) < 1 or len(ends) != rows * width or np.count_nonzero(feeds) != rows:
        return None
    table = ends.reshape(rows, width)
    return table if feeds[table[:, -1]].all() else None


def only_figures(text: Bytes, parting: int, other: int, /) -> bool:
    """Whether there is no word, quote, padding, comment or unit, but for two bytes that part cells.

    An e or an E after a digit is no word.
    """
    foreign = text > ord("9")
    for mark in b'"#$%/ \t':  # many times as quick as `np.isin`
        foreign |= text == mark
    foreign[1:] &= (text[1:] | 32 != ord("e")) | (text[:-1] < ord("0")) | (text[:-1] > ord("9"))
    return not (foreign & (text != parting) & (text != other)).any()
