"""From whatever a user passes to checked arrays of floats. Missing values become NaN."""

import math
from array import array as TypedArray
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from ._arguments import counted, warn
from ._types import Floats, Marks, Shape

MOST_COMPONENTS = 2**16
# Types that become floats with no surprise. A long double may overflow.
_PLAIN = frozenset({float, int, bool, *(np.dtype(code).type for code in "?bhilqBHILQefd")})
_REFILLABLE = (np.ndarray, list)
_TEXT = (str, bytes, bytearray)
# Known by name, so that neither pandas nor numpy.ma has to be imported to ask.
_MISSING = frozenset({"NoneType", "NAType", "MaskedConstant"})
_ITEMS_AT_ONCE = 2**16
_WIDE, _LOPSIDED = 100, 10  # too few rows to judge, and this many times as many components
_FEW = 4  # components, which are as quick to convert one by one


def stands_for_missing(x: Any) -> bool:
    """Whether it is None, or what pandas or a masked array has in its place."""
    return type(x).__name__ in _MISSING


def as_observation(x: Any, where: str = "the observation") -> Floats:
    """One number, or an array of them."""
    if stands_for_missing(x):
        return np.array(math.nan)
    if isinstance(x, Real | Decimal | np.bool_) and not isinstance(x, np.timedelta64):
        try:
            return np.array(float(x))
        except (OverflowError, ValueError):
            raise ValueError(f"{where} is {brief(x)}, which no float can hold") from None
    if (array := _numeric_array(x)) is not None:
        return array
    if isinstance(x, np.ndarray) and x.ndim == 0 and x.dtype == object:
        return as_observation(x.item(), where)
    if isinstance(x, list | tuple) or (hasattr(x, "__array__") and np.ndim(x)):
        items = x if isinstance(x, list | tuple) else np.asanyarray(x)
        if len(items) > _FEW and (array := _plain_array(list(items))) is not None:
            return array
        return _stack([as_observation(item, f"a component of {where}") for item in items], where)
    x = x.item() if isinstance(x, np.character | np.complexfloating) else x
    raise TypeError(f"{where} is {brief(x)}; it must be a number, not {type(x).__name__}")


def as_observations(xs: Any, name: str = "xs", first: int = 0) -> Floats:
    """Observations along the first axis. This may be a view of the caller's array.

    A message calls them `name`, and counts their positions from `first`.
    """
    if isinstance(xs, (*_TEXT, Mapping)) or not (
        np.ndim(xs) if hasattr(xs, "__array__") else isinstance(xs, Iterable)
    ):
        raise TypeError(f"{name} must be an array or an iterable of observations, not {brief(xs)}")
    if (array := _numeric_array(xs := _as_array_if_quick(xs))) is not None:
        return array
    # An array is copied as it comes, because a generator may fill the same one again.
    copies = (x.copy() if type(x) is not float and isinstance(x, _REFILLABLE) else x for x in xs)
    parts = list(_converted_parts(iter(xs) if type(xs) in (list, tuple) else copies, name, first))
    return np.concatenate(parts) if len(parts) > 1 else parts[0] if parts else np.empty(0)


def warn_if_transposed(observations: Floats, name: str) -> None:
    """A few rows of very many components are more often chains, or columns laid on their side."""
    count, width = (*observations.shape, 0)[:2]
    if 0 < count < _WIDE <= width and width >= _LOPSIDED * count:
        warn(
            f"{name} has shape {observations.shape}, which is read as "
            f"{counted(count, 'observation')} of {width:,} components; if time runs along the "
            f"second axis, transpose it, or for chains use summary(data, chain_axis=0)"
        )


def is_one_chunk(source: Any, chunks: bool) -> bool:
    """Whether a source is an array, a column or a data frame that holds observations itself.

    It must not be iterated over then: a data frame would give its columns, or their names.
    """
    if not hasattr(source, "__array__"):
        return False
    if not chunks or hasattr(source, "columns"):
        return True
    array = np.asanyarray(source)
    return array.ndim < 2 and array.dtype != object


def _as_array_if_quick(xs: Any) -> Any:
    """An array of the items, where that takes no look at each in Python; otherwise `xs`."""
    if type(xs) is range and max(map(abs, (xs.start, xs.stop, xs.step))) < 2**52:
        return xs.start + xs.step * np.arange(len(xs), dtype=float)
    if type(xs) is memoryview or (type(xs) is TypedArray and xs.typecode not in "uw"):
        return np.array(xs)  # a copy, since a view would stop its owner from growing
    if not hasattr(xs, "__array__"):
        return xs
    array = np.asanyarray(xs)
    if type(array) is np.ndarray and array.dtype == object:  # such as columns of mixed types
        numbers = _plain_array(array.ravel().tolist())
        if numbers is not None and numbers.ndim == 1 and array.size:
            return numbers.reshape(array.shape)
    return array


def _numeric_array(x: Any) -> Floats | None:
    if not hasattr(x, "__array__"):
        return None
    array = np.asanyarray(x)
    if array.dtype.kind not in "fiub":
        return None
    with np.errstate(over="ignore"):  # a long double becomes infinite, and is refused as that
        if hasattr(array, "filled"):
            array = array.astype(float).filled(math.nan)
        return np.require(array, float, ["C", "A", "E"])


def _converted_parts(items: Iterator[Any], name: str, position: int) -> Iterator[Floats]:
    shape: Shape | None = None
    while part := list(islice(items, _ITEMS_AT_ONCE)):
        array = _plain_array(part)
        if array is None or shape not in (None, array.shape[1:]):
            converted = [as_observation(x, f"{name}[{i}]") for i, x in enumerate(part, position)]
            array = _stack(converted, name, position, shape)
        shape = array.shape[1:]
        position += len(part)
        yield array


def _plain_array(items: list[Any]) -> Floats | None:
    kinds = set(map(type, items))
    if kinds == {np.ndarray}:
        kinds = {dtype.type for dtype in {item.dtype for item in items}}
    elif kinds <= {tuple, list}:
        kinds = set(map(type, chain.from_iterable(items))) - {type(None)}  # NumPy makes it NaN
    elif not kinds <= _PLAIN and (missing := {kind for kind in kinds if kind.__name__ in _MISSING}):
        if not (kinds := kinds - missing) <= _PLAIN:
            return None
        items = [math.nan if type(item) in missing else item for item in items]
    try:
        return np.array(items, dtype=float) if kinds <= _PLAIN else None
    except (OverflowError, ValueError):
        return None  # the careful path finds the culprit


def _stack(items: list[Floats], where: str, first: int = 0, shape: Shape | None = None) -> Floats:
    def missing(item: Floats) -> bool:
        return item.ndim == 0 and math.isnan(item)

    if shape is None:
        shape = next((item.shape for item in items if not missing(item)), ())
    stacked = np.empty((len(items), *shape))
    for i, item in enumerate(items):
        if item.shape != shape and not missing(item):
            raise ValueError(
                f"{where}[{first + i}] is {describe(item.shape)}, "
                f"but each one before it is {describe(shape)}"
            )
        stacked[i] = item
    return stacked


def as_rows(observations: Floats) -> Floats:
    """With each observation flattened into one row."""
    return observations.reshape(len(observations), math.prod(observations.shape[1:]))


def spells(updates: Floats) -> Floats:
    """From rows of (time, new level) to the rows of (level, duration) that they close."""
    return np.column_stack([updates[:-1, 1], np.diff(updates[:, 0])])


def describe(shape: Shape) -> str:
    if not shape:
        return "a number"
    return f"a vector of length {shape[0]}" if len(shape) == 1 else f"an array of shape {shape}"


def present(rows: Floats, omit: bool, where: str, first: int = 0) -> Marks | None:
    """Which rows to keep, or None for all. Refuses infinity, and NaN unless it is to be omitted.

    `where` names a row in a message, with `{}` for its position, counted from `first`.
    """
    with np.errstate(all="ignore"):
        if math.isfinite(rows.sum()):
            return None
    refused = np.isinf(rows) if omit else ~np.isfinite(rows)
    if not refused.any():
        return np.asarray(~np.isnan(rows).any(axis=1))
    position, column = np.argwhere(refused)[0]
    value = rows[position, column]
    subject = where.format(first + position) + (" is" if rows.shape[1] == 1 else " holds")
    if math.isinf(value):
        raise ValueError(f"{subject} {value}; observations must be finite")
    raise ValueError(
        f"{subject} nan or a missing value; observations must be finite numbers, "
        f"unless nan_policy='omit'"
    )
