"""What every process shares: one path for one seed, however it is cut."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from .. import _arguments as check
from .._arguments import generator as seeded
from .._types import Floats

Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

# A path is always drawn in these pieces, so that even its rounding does not depend on the cut.
# The first ones keep a short path cheap; the rest fit in the processor's cache.
_FIRST_PIECES = (1024, 3072, 12288)
_PIECE = 16384

PathState = TypeVar("PathState")


class PathSampler(ABC, Generic[PathState]):
    """A model that gives one sequence of observations, its path, for each seed."""

    def sample(self, n: int, rng: Seed) -> Floats:
        """The first `n` observations of the path.

        Args:
            n: How many observations.
            rng: A seed or a NumPy Generator. None gives a new path each time.
        """
        return self._sample(n, rng, self._draw)

    def chunks(self, rng: Seed, size: int = _PIECE) -> Iterator[Floats]:
        """The same path without end, as new arrays of `size` observations.

        Args:
            rng: A seed or a NumPy Generator. None gives a new path each time.
            size: How many observations each array holds.
        """
        return _recut(self._pieces(seeded(rng)), check.count("size", size))

    def observations(self, rng: Seed) -> Iterator[float]:
        """The same path without end, as Python floats.

        Args:
            rng: A seed or a NumPy Generator. None gives a new path each time.
        """
        pieces = self._pieces(seeded(rng))
        return itertools.chain.from_iterable(piece.tolist() for piece in pieces)

    def _sample(self, n: int, rng: Seed, draw: Callable[..., tuple[Floats, PathState]]) -> Floats:
        path = np.empty(check.count("n", n, least=0))
        generator = seeded(rng)
        state, begin = self._first(generator), 0
        for size in _piece_sizes():
            if begin >= len(path):
                break
            wanted = min(size, len(path) - begin)
            piece, state = draw(state, wanted if self._can_stop_early else size, generator)
            path[begin : begin + wanted] = piece[:wanted]
            begin += size
        return path

    def _pieces(self, generator: np.random.Generator) -> Iterator[Floats]:
        state = self._first(generator)
        for size in _piece_sizes():
            piece, state = self._draw(state, size, generator)
            yield piece

    @property
    def _can_stop_early(self) -> bool:
        """Whether a shorter draw is the beginning of a longer one."""
        return True

    @abstractmethod
    def _first(self, generator: np.random.Generator) -> PathState:
        """The state in which a path begins."""

    @abstractmethod
    def _draw(
        self, state: PathState, n: int, generator: np.random.Generator
    ) -> tuple[Floats, PathState]:
        """The next `n` observations, and the state after them."""


class Process(PathSampler[float]):
    """A model whose steady state is known, so that an interval can be checked against it."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The steady-state mean."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The steady-state variance of one observation."""

    @property
    @abstractmethod
    def variance_constant(self) -> float:
        """The limit of n times the variance of the mean of n observations."""

    def quantile(self, p: float) -> float:
        """The least q at or below which a share `p` of the steady state lies.

        Args:
            p: A share strictly between 0 and 1.
        """
        return self._quantile(check.fraction("p", p))

    def cvar(self, p: float) -> float:
        """The mean of the highest share 1 − `p` of the steady state.

        That is q + E max(x − q, 0)/(1 − p), with q the p-quantile.

        Args:
            p: A share strictly between 0 and 1.
        """
        return self._cvar(check.fraction("p", p))

    @abstractmethod
    def _quantile(self, p: float) -> float: ...

    @abstractmethod
    def _cvar(self, p: float) -> float: ...


def _piece_sizes() -> Iterator[int]:
    return itertools.chain(_FIRST_PIECES, itertools.repeat(_PIECE))


def _recut(pieces: Iterator[Floats], size: int) -> Iterator[Floats]:
    rest = np.empty(0)
    while True:
        chunk, filled = np.empty(size), 0
        while filled < size:
            if not len(rest):
                rest = next(pieces)
            taken = min(len(rest), size - filled)
            chunk[filled : filled + taken] = rest[:taken]
            rest, filled = rest[taken:], filled + taken
        yield chunk
