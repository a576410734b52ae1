"""Where the cells of delimited text end."""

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
