"""Where the batches lie, as a function of the number of observations alone."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

# With β at its default, a batch is 2**4 to 2**5 offsets long, and there are 57 to 111 batches.
# That is as good as full overlap: more starts would change OB-I's t by under 0.1%.
_OVERLAP_BITS = 4
_MOST_BLOCKS = 2**16  # bounds memory; past 2**28 observations, small batches overlap less
FEWEST_BLOCKS = 512  # the checks need batches of n/320, and the warm-up short heads
MOST_COARSENESS = 4  # times the usual block size, which a cut may leave behind
FEWEST_COARSE_BLOCKS = 128  # fine enough for the offsets of the default batches


class Layout(NamedTuple):
    """Where the batches lie: so many `batches` of `size` observations, `offset` apart."""

    size: int
    offset: int
    batches: int

    @classmethod
    def within(cls, n: int, size: int, offset: int) -> "Layout":
        return cls(size, offset, max(0, (n - size) // offset + 1))

    @property
    def span(self) -> int:
        """The number of observations up to the end of the last batch."""
        return self.size + (self.batches - 1) * self.offset if self.batches else 0

    @property
    def beta(self) -> float:
        return self.size / self.span if self.batches else math.nan

    @property
    def next_close(self) -> int:
        return self.size + self.batches * self.offset

    def fields(self) -> dict[str, Any]:
        """The layout as the fields of a result."""
        return {
            "batch_size": self.size,
            "offset": self.offset,
            "batches": self.batches,
            "beta": self.beta,
        }


def power_of_two_below(x: float) -> int:
    """The largest power of two up to x, and at least 1."""
    return 1 << max(0, int(x).bit_length() - 1)


def growing(n: int, beta: float, block_size: int = 1) -> tuple[Layout, int]:
    """Batches of about βn, and a count before which their size stays the same.

    The size is βn to three binary digits, so it changes four times as the run doubles.
    """
    step = power_of_two_below(beta * n / 4)
    nudge = 0.5 if beta <= 0.5 else 0.0  # rounding up must not make a batch longer than the run
    size = max(1, int(beta * n / step + nudge) * step)
    until = int((size + (1 - nudge) * step) / beta)
    # Long batches leave less room for their starts, so those go closer together.
    # The factor is just under 4, so that rounding cannot add a bit at β = 0.2.
    extra_bits = max(0, math.ceil(math.log2(3.9 * beta / (1 - beta))))
    offset = power_of_two_below(size >> (_OVERLAP_BITS + extra_bits))
    # Blocks may be coarser than usual, after a warm-up was cut from them.
    offset, size = max(offset, block_size), max(block_size, size - size % block_size)
    return Layout.within(n, size, offset), max(until, n + 1)


def small(n: int, block_size: int = 1) -> Layout:
    """Batches of about √n, for bias and variance."""
    offset = max(block_size, _small_offset(n))
    return Layout.within(n, offset * max(1, round(math.sqrt(n) / offset)), offset)


def _small_offset(n: int) -> int:
    return max(power_of_two_below(math.isqrt(n) // 4), power_of_two_below(n // _MOST_BLOCKS))


def block_size(n: int, beta: float) -> int:
    """The longest block of which every layout for n observations is a whole number.

    It changes only where n is a power of two, so that blocks always merge in whole pairs.
    """
    return _block_size(power_of_two_below(n), beta)


@lru_cache(maxsize=256)
def _block_size(n: int, beta: float) -> int:
    finest = min(_small_offset(n), growing(n, beta)[0].offset)
    return min(finest, power_of_two_below(n // FEWEST_BLOCKS))


def coarse_block_size(n: int, beta: float) -> int:
    """The block size where blocks are dear, which serves only the batches of about βn.

    If those would need over 2**10 blocks they start further apart, and over 2**12 they lengthen.
    """
    n = power_of_two_below(n)
    step = power_of_two_below(beta * n / 4)
    wanted = max(growing(n, beta)[0].offset, min(step, n >> 10), n >> 12)
    return min(wanted, power_of_two_below(n // FEWEST_COARSE_BLOCKS))
