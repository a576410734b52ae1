"""Many decimal numbers at once, from their bytes, each rounded exactly as `float` would.

The last 24 bytes of each cell are loaded as three 64-bit words, and eight digits are summed in
three multiplications. That gives a whole number and a power of ten. Where both are exact as
floats, one division rounds correctly. The cells that do not fit this scheme are left to the caller.
"""

import sys
from typing import Any, TypeAlias

import numpy as np

from ..._types import Counts, Floats

Bytes: TypeAlias = np.ndarray[Any, np.dtype[np.uint8]]
Words: TypeAlias = np.ndarray[Any, np.dtype[np.uint64]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]

REACH = 24
_U = np.uint64
_EACH_BYTE = 0x0101010101010101
_PLUS, _MINUS, _ZERO = b"+-0"
# By word from the right, then by the length of the cell: the bytes that belong to the cell.
_INSIDE = np.array(
    [
        [2**64 - 2 ** (64 - 8 * min(8, max(0, length - skipped))) for length in range(REACH + 1)]
        for skipped in range(0, REACH, 8)
    ],
    _U,
)
_POWERS = np.array([float(10**power) for power in range(23)])
# The x87 format holds any 64-bit whole number, and powers of ten up to the 27th.
_HAS_X87 = np.finfo(np.longdouble).nmant == 63 and np.dtype(np.longdouble).itemsize == 16
_LONG_POWERS = np.cumprod(np.array([1] + [10] * 27, np.longdouble))


def decimals(text: Bytes, starts: Counts, ends: Counts, mark: int, /) -> Floats:
    """The numbers in these spans, none of which starts within `REACH` of the text's start.

    `mark` is the decimal mark. NaN stands for a cell that is not a number, and for any other that
    would be slow to round with certainty; which those are differs between the backends.
    """
    first = text[starts]
    negative = first == _MINUS
    exponents, stops = _exponents(text, starts, ends)
    lengths = stops - starts - (negative | (first == _PLUS))
    digits, places, done = _digits(text, stops, lengths, chr(mark))
    values = _scaled(digits, exponents - places, done)
    if negative.any():
        values *= 1.0 - 2.0 * negative
    values[~done] = np.nan
    return values


def _exponents(text: Bytes, starts: Counts, ends: Counts) -> tuple[Counts | int, Counts]:
    """Exponents of the usual form, e+05, and where the digits before them end."""
    found = (text[ends - 4] | 0x21) == ord("e")  # any of d, e, D and E
    if not found.any():
        return 0, ends
    sign, tens, units = text[ends - 3], text[ends - 2] - _ZERO, text[ends - 1] - _ZERO
    found &= ((sign == _PLUS) | (sign == _MINUS)) & (tens < 10) & (units < 10) & (ends - starts > 4)
    size = (10 * tens.astype(np.int64) + units) * found
    return np.where(sign == _MINUS, -size, size), ends - 4 * found


def _digits(
    text: Bytes, ends: Counts, lengths: Counts, decimal: str
) -> tuple[Words, Counts, Flags]:
    """Each cell's digits as a whole number, how many follow the mark, and whether that worked."""
    count = max(1, min(REACH, int(lengths.max()) + 7) // 8)
    windows = np.ndarray(len(text) - 8 * count + 1, f"V{8 * count}", text, strides=(1,))
    loaded = windows[ends - 8 * count].view(_U).reshape(-1, count)
    done = (lengths <= REACH) & (sys.byteorder == "little")
    mark = ord(decimal) ^ _ZERO
    total = np.zeros(len(ends), _U)
    marks, places = np.zeros((2, len(ends)), np.uint8)
    shortest = lengths.min()
    for step in range(count):
        word = np.ascontiguousarray(loaded[:, count - 1 - step])
        word ^= _U(_ZERO * _EACH_BYTE)
        if shortest < 8 * (step + 1):
            word &= _INSIDE[step].take(lengths, mode="clip")
        # A mark in an earlier word left that word a digit short.
        weight = _U(10 ** (8 * step))
        weights = np.where(marks, weight // _U(10), weight) if marks.any() else weight
        is_mark = word.view(np.uint8) == mark
        if is_mark.any():
            flags = is_mark.view(_U)
            found = flags != 0
            before = flags - found
            done &= (flags & before) == 0
            marks += found
            # The top byte of this product is the number of digits after the mark.
            places += (flags * _U(0x0706050403020100 + 8 * step * _EACH_BYTE)).view(np.uint8)[7::8]
            word -= flags * _U(mark)
            word += (word & before) * _U(255)  # moves the digits before the mark into its place
        if word.view(np.uint8).max() > 9:
            done &= (word.view(np.uint8) > 9).view(_U) == 0
        for mask, bits in ((0x00FF00FF00FF00FF, 8), (0x0000FFFF0000FFFF, 16), (0xFFFFFFFF, 32)):
            word *= _U(1 + (10 ** (bits // 8) << bits))
            word >>= _U(bits)
            word &= _U(mask)
        if step == 2 and word.max() >= 1000:
            done &= word < _U(10**19) // weights  # twenty digits may overflow
        word *= weights
        total += word
    done &= (marks <= 1) & (lengths > marks)
    return total, places.astype(np.int64), done


def _scaled(digits: Words, powers: Counts, done: Flags) -> Floats:
    """digits × 10**powers. Clears `done` wherever the rounding is not certain."""
    sizes = np.abs(powers)
    if not _HAS_X87 or (digits.max() <= 2**53 and sizes.max() < len(_POWERS)):
        done &= (digits <= 2**53) & (sizes < len(_POWERS))
        return _shifted(digits.astype(float), _POWERS.take(sizes, mode="clip"), powers)
    long = _shifted(digits.astype(np.longdouble), _LONG_POWERS.take(sizes, mode="clip"), powers)
    # Rounding twice goes wrong only if the first lands exactly halfway between two floats.
    halfway = (long.view(_U)[::2] & _U(0x7FF)) == 0x400
    done &= ~halfway & (sizes < len(_LONG_POWERS))
    return long.astype(float)


def _shifted(values: Any, factors: Any, powers: Counts) -> Any:
    if powers.max() <= 0:
        return np.divide(values, factors, out=values)
    return np.where(powers > 0, values * factors, values / factors)
