"""What a method, a check or a goal may ask of a run."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._native import SlidingLoop
from .._types import Floats
from ..batching.layout import Layout, power_of_two_below
from ..batching.moments import BatchMoments
from ..statistics import Statistic
from ..statistics.base import Traits
from ..stores.abilities import Approximation
from ..stores.base import Store
from ..stores.influence import influence_of
from ..stores.ordered.store import OrderedStore
from .batch_sizes import ErrorByBatchSize, ErrorFromBlockMeans, ErrorFromEstimates
from .checks.fit import FITTED_UNITS, SeriesFit, fit
from .estimates import ApproximationBound, BatchEstimates

_CHECKED_UNITS = 1280  # at least, where blocks are that fine: four to a batch of n/320
_CHECKS_PER_DOUBLING = 32  # so that the checks leave out at most the last 3% of a run

# A function's blocks hold at least so many correlation times, and so many times its least size.
# Shorter ones understate its error; longer ones make every run of it longer.
_FUNCTION_MEMORIES, _FUNCTION_SIZE = 4, 8


class Setting(NamedTuple):
    """What is known of a run besides its observations."""

    independent: bool  # whether the user says that they are
    found_warmup: bool  # whether all that was discarded is a head that the data showed
    windowed: bool  # whether old observations are dropped, so that running on keeps no more


class Evidence(ABC):
    """The observations that a stream has kept, as estimates on batches.

    It remembers what it has worked out, so it lasts only while the first observation stays the
    same. A subclass says where the batches lie, and evaluates each one once.
    """

    fixed = False  # whether the user chose the batch size

    def __init__(
        self, statistic: Statistic, traits: Traits, store: Store, discarded: int, setting: Setting
    ) -> None:
        self.statistic, self.traits, self.store = statistic, traits, store
        self.discarded, self.setting = discarded, setting
        self.forget_reads()

    def forget_reads(self) -> None:
        self._wholes: dict[int, Floats] = {}
        self._errors_by_size: tuple[int, ErrorByBatchSize] | None = None
        self._fit: tuple[int, SeriesFit] | None = None

    @abstractmethod
    def layout(self) -> tuple[Layout, int]:
        """The batches behind the interval, and a count before which they stay the same."""

    @abstractmethod
    def _moments(self, of_areas: bool) -> BatchMoments: ...

    @abstractmethod
    def _small(self) -> tuple[Layout, BatchMoments]: ...

    def _approximation_error(self, approximation: Approximation, of_areas: bool) -> Floats | float:
        """The most by which `_moments` can be off, as a root mean square."""
        return 0.0

    def only_loop(self) -> SlidingLoop | None:
        """The one compiled loop that makes every batch estimate, if there is such."""
        return None

    @property
    def n(self) -> int:
        return self.store.count

    def estimate(self) -> Floats:
        """The statistic on all `n` observations."""
        return self._whole(self.store.count)

    def batch_estimates(self, of_areas: bool = False) -> BatchEstimates:
        """Of the batches behind the interval; or in their place, OB-III's areas."""
        layout, _ = self.layout()
        spanned = self._spanned(layout)
        found = self._described(layout, self._moments(of_areas), spanned, of_areas)
        if (approximation := self.store.approximation) is None:
            return found
        now, then = (approximation.whole_error(x or found.n).ravel() for x in (0, layout.span))
        batches = np.zeros_like(now) + self._approximation_error(approximation, of_areas)
        return found._replace(bound=ApproximationBound(now, then, batches))

    def small_batch_estimates(self) -> BatchEstimates:
        """Of batches of about √n, or of the fixed size."""
        layout, moments = self._small()
        return self._described(layout, moments, self._spanned(layout), False)

    def errors_by_size(self) -> ErrorByBatchSize:
        """Of all but the last few observations; in shares, for a quantile. There must be some."""
        store, (stop, unit) = self.store, self.checked_extent()
        if self._errors_by_size is None or self._errors_by_size[0] != stop:
            errors: ErrorByBatchSize
            if (blocks := store.influence(stop, unit)) is not None:
                errors = ErrorFromBlockMeans(blocks, unit)
            else:
                errors = ErrorFromEstimates(
                    lambda layout: store.estimates(0, *layout),
                    stop,
                    unit,
                    self.traits.least,
                    self.estimate().size,
                )
            self._errors_by_size = stop, errors
        return self._errors_by_size[1]

    def influence(self, stop: int, unit: int) -> Floats | None:
        """Unit means of a series whose mean errs as the statistic does; None for a function."""
        return influence_of(self.store, stop, unit)

    @property
    def is_mean_of_series(self) -> bool:
        """Whether the store's `series` is the statistic's own influence."""
        return self.store.is_average or isinstance(self.store, OrderedStore)

    def fit(self) -> SeriesFit:
        """The model of the run's slow swings, on `checked_extent`. There must be enough."""
        stop, unit = self.checked_extent(FITTED_UNITS)
        if self._fit is None or self._fit[0] != stop:
            blocks = self.influence(stop, unit)
            self._fit = (
                stop,
                self._fit_function(stop, unit) if blocks is None else fit(blocks, unit),
            )
        return self._fit[1]

    @np.errstate(all="ignore")
    def _fit_function(self, stop: int, unit: int) -> SeriesFit:
        """A function behaves like a mean only on blocks that outlast the data's correlation."""
        worth = fit(self.store.series(stop, unit)[0], unit).effective_n
        memory = stop / float(np.nanmin(np.append(worth, stop)))
        size = max(_FUNCTION_MEMORIES * memory, _FUNCTION_SIZE * self.traits.least, stop / 128)
        size = unit * math.ceil(min(size, stop / 8) / unit)
        count, components = stop // size, self.estimate().size
        blocks = self.store.estimates(0, size, size, count).reshape(count, -1)
        found = fit(np.broadcast_to(blocks, (count, components)), size)
        # Long batches show what even those blocks may miss, such as a far quantile's true error.
        errors = self.errors_by_size()
        return found.at_least(errors.sigma(errors.layouts[-1]) / math.sqrt(count * size))

    def checked_extent(self, units: int = _CHECKED_UNITS) -> tuple[int, int]:
        """How many observations the checks look at, and in units of how many."""
        store, stop = self.store, self.n - self.n % self._check_step
        finest = store.approximation.finest if store.approximation else store.block_size
        return stop, max(finest, power_of_two_below(stop // units))

    @property
    def checked_until(self) -> int:
        """The count at which `errors_by_size` and `fit` next change."""
        return (self.n // self._check_step + 1) * self._check_step

    @property
    def _check_step(self) -> int:
        return max(self.store.block_size, power_of_two_below(self.n // _CHECKS_PER_DOUBLING))

    def margin(self) -> Floats:
        """What each side of an interval from the checks must gain, for approximation or jumps."""
        approximation = self.store.approximation
        if approximation is None or self.store.quantile_shift():  # a shift errs outward by itself
            return np.zeros(self.estimate().size) + self.store.jump_margin()
        return approximation.whole_error(self.n).ravel()

    def _whole(self, stop: int) -> Floats:
        if stop == 0:
            return np.full(self.traits.shape, math.nan)
        # The least recently used goes, so that what the batches span outlasts the changing counts.
        if (found := self._wholes.pop(stop, None)) is None:
            found = self.store.whole(stop)
        self._wholes = dict([*list(self._wholes.items())[-2:], (stop, found)])
        return found

    def _spanned(self, layout: Layout) -> Floats:
        spanned = self._whole(layout.span or self.store.count)
        # A function shows its shape only where it is defined.
        return spanned if spanned.ndim or math.isfinite(spanned) else self.estimate() * math.nan

    def _described(
        self, layout: Layout, moments: BatchMoments, spanned: Floats, of_areas: bool
    ) -> BatchEstimates:
        store, undefined = self.store, None
        if layout.batches >= 2 and not (_finite(moments.spread[0]) and _finite(spanned)):
            undefined = self._why_undefined(layout.size, of_areas)
        if moments.count and spanned.size < moments.spread.shape[1]:
            spanned = store.whole(layout.span)
        n, exact = store.count, store.exact
        return BatchEstimates(n, self.discarded, layout, moments, spanned, undefined, exact)

    def _why_undefined(self, size: int, of_areas: bool) -> str | None:
        name, least = type(self.statistic).__name__, self.traits.least
        if size > least or (size == least and not of_areas):
            return f"{name} is undefined on a batch of {size:,}, where {self.traits.undefined}"
        # Growing batches will soon be long enough.
        return f"{name} needs a batch_size above {size}" if self.fixed else None


def _finite(values: Floats) -> bool:
    return math.isfinite(values.item()) if values.size == 1 else bool(np.isfinite(values).all())
