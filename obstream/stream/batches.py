"""The two ways of batching. Both evaluate each batch once."""

from .._native import Window
from .._types import Floats
from ..batching import layout
from ..batching.layout import Layout
from ..batching.series import Series
from ..statistics.base import Ledger

_BATCHES_AT_ONCE = 2**16
_VALUES_AT_ONCE = 2**16  # few enough to stay in the cache from one step to the next


def pull(series: Series | None, ledger: Ledger, wanted: Layout, thinned: bool = False) -> Series:
    """The series brought up to this layout, or a new one if its batches are of another kind."""
    size, offset, batches = wanted
    if series is None or (series.size, series.offset) != (size, offset):
        series = Series(size, offset, thinned)
    while series.count < batches:
        count = min(batches - series.count, _BATCHES_AT_ONCE)
        series.add(ledger.estimates(series.count * offset, size, offset, count))
    return series


class GrowingBatches:
    """Batches of about βn, evaluated from the ledger when they are read."""

    def __init__(self, ledger: Ledger, beta: float) -> None:
        self._ledger = ledger
        self._beta = beta
        self._large: Series | None = None
        self._small: Series | None = None

    def extend(self, rows: Floats, start: int) -> None:
        """Add the rows, the first being number `start`, but not those that are in already."""
        self._ledger.extend(rows[self._ledger.count - start :])

    def extend_if_finite(self, rows: Floats) -> bool:
        return self._ledger.extend_if_finite(rows)

    def large(self) -> tuple[Layout, Series, int]:
        """The batches behind the interval, and a count before which they stay the same."""
        wanted, until = layout.growing(self._ledger.count, self._beta)
        self._large = pull(self._large, self._ledger, wanted)
        return wanted, self._large, min(until, wanted.next_close)

    def small(self) -> tuple[Layout, Series]:
        wanted = layout.small(self._ledger.count, self._ledger.grain)
        self._small = pull(self._small, self._ledger, wanted)
        return wanted, self._small

    def window(self) -> Window | None:
        return None


class FixedBatches:
    """Batches of one size: estimated as they pass if the statistic can slide, else when read."""

    def __init__(self, ledger: Ledger, size: int, offset: int) -> None:
        self._ledger = ledger
        self._slider = ledger.slider(size, offset)
        self._series = Series(size, offset, thinned=True)

    def _layout(self, n: int) -> Layout:
        return Layout.within(n, self._series.size, self._series.offset)

    def extend(self, rows: Floats, start: int) -> None:
        ledger, slider, series = self._ledger, self._slider, self._series
        span = self._layout(start + len(rows)).span
        if span > start and span >= ledger.count:
            ledger.extend(rows[ledger.count - start : span - start])
            ledger.pin()
        ledger.extend(rows[ledger.count - start :])
        if slider is None:
            return
        step = max(256, _VALUES_AT_ONCE // rows.shape[1])
        for at in range(slider.fed - start, len(rows) + 1, step):
            slider.extend(rows[at : at + step])
            series.add(slider.estimates.between(series.count, slider.estimates.stop))
            slider.estimates.forget_before(series.count)

    def extend_if_finite(self, rows: Floats) -> bool:
        return False

    def large(self) -> tuple[Layout, Series, int]:
        wanted = self._layout(self._ledger.count)
        return wanted, pull(self._series, self._ledger, wanted), wanted.next_close

    def small(self) -> tuple[Layout, Series]:
        return self.large()[:2]

    def window(self) -> Window | None:
        """The one loop that makes every batch estimate, if there is such."""
        return self._slider.only_window if self._slider else None
