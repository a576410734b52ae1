"""The labels of rows, as a table of texts with a column for each of `ColumnRequest.labels`."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._types import Counts
from .chunks import Labels, Texts
from .columns.names import composed


def label_column(cells: Iterable[str]) -> Texts:
    return np.array(list(map(composed, cells)), object)


def label_table(columns: Sequence[Texts]) -> Texts | None:
    """The columns side by side; None if no labels were asked for."""
    if not columns:
        return None
    return np.column_stack(columns)


def rows_by_labels(labels: Texts) -> dict[Labels, Counts]:
    """The rows of each combination of labels that occurs, in order of first appearance."""
    columns = labels.T.tolist()
    keys = columns[0]  # a text keeps its hash, whereas a tuple is hashed at each look-up
    if len(columns) > 1:
        keys = list(zip(*columns, strict=True))
    codes = {key: code for code, key in enumerate(dict.fromkeys(keys))}
    code_type = np.min_scalar_type(len(codes))  # NumPy has a radix sort for up to 16 bits
    coded = np.fromiter(map(codes.__getitem__, keys), code_type, len(keys))
    order = np.argsort(coded, kind="stable").astype(np.int64, copy=False)
    ends = np.bincount(coded).cumsum()
    return {tuple(labels[rows[0]]): rows for rows in np.split(order, ends)[:-1]}
