"""The two ways of batching. Both evaluate each batch once."""

import numpy as np

from .._native import Window
from .._state import Saved, State
from .._types import Floats
from ..batching import areas, layout
from ..batching.layout import Layout
from ..batching.series import Series
from ..statistics.base import Ledger

_BATCHES_AT_ONCE = 2**12
_VALUES_AT_ONCE = 2**16  # few enough to stay in the cache from one step to the next


def _continued(series: Series | None, wanted: Layout) -> Series:
    """The series, or a new one if its batches are of another kind."""
    if series is not None and (series.size, series.offset) == wanted[:2]:
        return series
    return Series(wanted.size, wanted.offset)


def pull(series: Series | None, ledger: Ledger, wanted: Layout) -> Series:
    """The estimates of this layout's batches, going on from the series where it can."""
    series, (size, offset, batches) = _continued(series, wanted), wanted
    while series.count < batches:
        count = min(batches - series.count, _BATCHES_AT_ONCE)
        series.add(ledger.estimates(series.count * offset, size, offset, count))
    return series


def _pull_areas(
    series: Series | None, ledger: Ledger, wanted: Layout, lengths: list[int]
) -> Series:
    series, (_, offset, batches) = _continued(series, wanted), wanted
    while series.count < batches:
        start, count = series.count * offset, min(batches - series.count, _BATCHES_AT_ONCE)
        prefixes = [ledger.estimates(start, length, offset, count) for length in lengths]
        series.add(areas.areas(prefixes, lengths, ledger.least))
    return series


class GrowingBatches:
    """Batches of about βn, evaluated from the ledger when they are read."""

    def __init__(self, ledger: Ledger, beta: float) -> None:
        self._ledger = ledger
        self._beta = beta
        self._layout = Layout(1, 1, 0), 0
        self._large: Series | None = None
        self._small: Series | None = None
        self._areas: Series | None = None
        self._errors: dict[bool, Series] = {}

    def extend(self, rows: Floats, start: int) -> None:
        """Add the rows, the first being number `start`, but not those that are in already."""
        self._ledger.extend(rows[self._ledger.count - start :])

    def extend_if_finite(self, rows: Floats) -> bool:
        return self._ledger.extend_if_finite(rows)

    def large(self) -> tuple[Layout, int]:
        """The batches behind the interval, and a count before which they stay the same."""
        if (n := self._ledger.count) >= self._layout[1]:
            wanted, until = layout.growing(n, self._beta, self._ledger.grain)
            self._layout = wanted, min(until, wanted.next_close)
        return self._layout

    def series(self) -> Series:
        self._large = pull(self._large, self._ledger, self.large()[0])
        return self._large

    def areas(self) -> Series:
        wanted = self.large()[0]
        lengths = areas.lengths(wanted.size, wanted.offset)
        self._areas = _pull_areas(self._areas, self._ledger, wanted, lengths)
        return self._areas

    @np.errstate(all="ignore")
    def slack(self, of_areas: bool) -> Floats | float:
        """The most by which a sketch's `series` or `areas` can be off, as a root mean square."""
        ledger, (size, offset, batches) = self._ledger, self.large()[0]
        series = _continued(self._errors.get(of_areas), self.large()[0])
        if count := batches - series.count:
            lengths = areas.lengths(size, offset) if of_areas else [size]
            errors = [ledger.errors(series.count * offset, x, offset, count) for x in lengths]
            # An area is furthest off when the whole batch errs one way and each prefix the other.
            worst = [*errors[:-1], -errors[-1]]
            series.add(areas.areas(worst, lengths, ledger.least) if of_areas else errors[0])
        self._errors[of_areas] = series
        return np.asarray(np.hypot(series.spread[0], series.spread[2])) if batches else 0.0

    def small(self) -> tuple[Layout, Series]:
        wanted = layout.small(self._ledger.count, self._ledger.grain)
        self._small = pull(self._small, self._ledger, wanted)
        return wanted, self._small

    def window(self) -> Window | None:
        return None


class FixedBatches:
    """Batches of one size: estimated as they pass if the statistic can slide, else when read."""

    def __init__(self, ledger: Ledger, size: int, offset: int, with_areas: bool) -> None:
        self._ledger = ledger
        self._lengths = areas.lengths(size, 1)
        sliders = [ledger.slider(each, offset) for each in self._lengths[0 if with_areas else -1 :]]
        self._sliders = [slider for slider in sliders if slider]
        self._series = Series(size, offset, thinned=True)
        self._areas = (
            Series(size, offset, thinned=True) if with_areas or not self._sliders else None
        )
        self._stalled = False

    def _layout(self, n: int) -> Layout:
        return Layout.within(n, self._series.size, self._series.offset)

    def extend(self, rows: Floats, start: int) -> None:
        ledger = self._ledger
        span = self._layout(start + len(rows)).span
        if span > start and span >= ledger.count:
            ledger.extend(rows[ledger.count - start : span - start])
            ledger.pin()
        ledger.extend(rows[ledger.count - start :])
        step = max(256, _VALUES_AT_ONCE // rows.shape[1])
        for stop in range(step, len(rows) + step, step) if self._sliders else ():
            for slider in self._sliders:
                slider.extend(ledger.features(rows[slider.fed - start : stop]))
            if not self._stalled:
                try:
                    self._finish()
                except Exception:
                    # The user's function failed. The batches wait, and the next read tries again.
                    self._stalled = True

    def _finish(self) -> None:
        """Turn what the sliders have found into batch estimates."""
        ledger, series, longest = self._ledger, self._series, self._sliders[-1]
        stop = longest.found.stop
        if self._areas and self._areas.count < stop:
            prefixes = [
                ledger.finish(slider.found.between(self._areas.count, stop), slider.size)
                for slider in self._sliders
            ]
            self._areas.add(areas.areas(prefixes, self._lengths, ledger.least))
        if series.count < stop:
            series.add(ledger.finish(longest.found.between(series.count, stop), series.size))
        for slider in self._sliders:
            slider.found.forget_before(stop)
        self._stalled = False

    def extend_if_finite(self, rows: Floats) -> bool:
        return False

    def state(self) -> State:
        if not self._sliders:
            return {}  # the ledger has all that it takes
        return {
            "series": self._series.state(),
            "areas": self._areas and self._areas.state(),
            "sliders": [slider.state() for slider in self._sliders],
        }

    def restore(self, saved: Saved, width: int) -> None:
        if not self._sliders:
            return
        ledger, batches = self._ledger, self.large()[0].batches
        saved.require(ledger.pinned in (None, self.large()[0].span), "series")
        self._series.restore(saved.part("series"), batches, ledger.components)
        if self._areas:
            self._areas.restore(saved.part("areas"), batches, ledger.components)
            saved.require(self._areas.count >= self._series.count, "areas")
        features = ledger.features(np.empty((0, width))).shape[1]
        for slider, part in zip(self._sliders, saved.parts("sliders"), strict=True):
            slider.restore(part, ledger.count, self._series.count, features)
        self._stalled = self._series.count < batches

    def large(self) -> tuple[Layout, int]:
        wanted = self._layout(self._ledger.count)
        return wanted, wanted.next_close

    def series(self) -> Series:
        if self._stalled:
            self._finish()
        return pull(self._series, self._ledger, self.large()[0])

    def areas(self) -> Series:
        if self._areas is None:
            raise ValueError(
                "with a fixed batch_size, method='ob3' must be chosen when the Stream is made"
            )
        if self._stalled:
            self._finish()
        return _pull_areas(self._areas, self._ledger, self.large()[0], self._lengths)

    def slack(self, of_areas: bool) -> Floats | float:
        return 0.0  # sliders are exact

    def small(self) -> tuple[Layout, Series]:
        return self.large()[0], self.series()

    def window(self) -> Window | None:
        """The one loop that makes every batch estimate, if there is such."""
        return self._sliders[0].only_window if len(self._sliders) == 1 else None
