"""The batches of a run's influence values, which can be pooled as those of a mean are.

Unlike a batch's own estimate, its mean influence value means something however short it is.
"""

import numpy as np

from .._types import Floats
from ..batching.layout import Layout, power_of_two_below
from ..inference.pooled import RunBatches
from ..stores.base import Store
from ..stores.merging import MergedRuns

_STARTS = 16  # of batches, at least, within one batch's length; as good as full overlap


def lengthened(n: int, layout: Layout, size: int) -> Layout:
    """The batches of a run of n, made at least this long. Past half of the run, it is one batch."""
    if size <= layout.size:
        return layout
    if 2 * size > n:
        return Layout(n, n, 1)
    return Layout.within(n, size, power_of_two_below(size // _STARTS))


@np.errstate(all="ignore")
def influence_batches(merged: MergedRuns, run: int, store: Store, wanted: Layout) -> RunBatches:
    """Of one of the merged runs, as near to the wanted layout as its blocks allow."""

    def influence(layout: Layout) -> Floats:
        found = merged.batch_influence(run, store, layout)
        assert found is not None
        return found

    def in_whole_blocks(length: int) -> int:
        return -(-length // store.block_size) * store.block_size

    n = store.count
    size = in_whole_blocks(max(wanted.size, 1 + merged.lag))
    layout = Layout.within(n, size, in_whole_blocks(wanted.offset))
    mean = influence(Layout(n, n, 1))[0]
    if layout.batches < 2:
        layout = Layout(n, n, 1)
        spanned = mean
        errors = (mean - mean)[None]
    else:
        spanned = influence(Layout(layout.span, layout.span, 1))[0]
        errors = influence(layout) - spanned
    unit = np.where(errors.any(axis=0), abs(errors).max(axis=0), 1)  # squares may overflow
    rms = unit * (errors / unit).std(axis=0)
    layout = layout._replace(size=layout.size - merged.lag)
    return RunBatches(n - merged.lag, layout, mean, spanned, errors.mean(axis=0), rms)
