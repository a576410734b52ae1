"""Turns what a call does into plain values, and finds where two such records differ."""

import builtins
import math
import re
import warnings
from pathlib import Path

import numpy as np

import obstream as ob

RELATIVE = 1e-9
# What should be zero, such as a mean's bias, is rounding error. The data are of order 1 to 100.
ABSOLUTE = 1e-11
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def outcome(function, *arguments, **options):
    """What the call gives or raises, with its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = plain(function(*arguments, **options))
        except Exception as error:
            value = [f"raised {public_class(error)}: {error}", *getattr(error, "__notes__", [])]
            value = plain(value)
    told = [describe(each) for each in caught if each.category in (RuntimeWarning, UserWarning)]
    return [*plain(list(dict.fromkeys(told))), value] if told else value


def public_class(error):
    names = (each.__name__ for each in type(error).__mro__)
    return next(name for name in names if hasattr(builtins, name) or hasattr(ob, name))


def describe(warning):
    blames_caller = Path(__file__).parent in Path(warning.filename).parents
    return f"{warning.category.__name__}{' at the call' * blames_caller}: {warning.message}"


def plain(value):
    if hasattr(value, "to_dict"):
        value = value.to_dict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if value is None or isinstance(value, int):
        return value
    return re.sub(" at 0x[0-9a-fA-F]+", "", value if isinstance(value, str) else repr(value))


def digest(values, wide):
    """A long array in brief: some of its entries, and a sum that any one of them moves."""
    flat = np.asarray(values, float).ravel()
    finite = np.isfinite(flat)
    return {
        "shape": np.shape(values),
        "finite": finite.sum(),
        "sum": (abs(flat) * (1 + np.arange(flat.size) % 7))[finite].sum(),
        "some": flat[:: 1 + flat.size // (40 if wide else 3)],
    }


def differences(old, new, place=""):
    """Yields a line for each. A mapping may gain keys, anywhere among those it had."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from differences(old[key], new[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is gone"
        if [key for key in old if key in new] != [key for key in new if key in old]:
            yield f"{place} has its keys in another order"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif not same(old, new):
        was, now = repr(old), repr(new)
        first = next((i for i, (a, b) in enumerate(zip(was, now, strict=False)) if a != b), 0)
        shown = slice(max(0, first - 50), first + 130)
        yield f"{place} was {was[shown]}, is {now[shown]}"


def same(old, new):
    if type(old) is not type(new):
        return False
    if isinstance(old, float):
        return close(old, new)
    if isinstance(old, str) and old != new:
        olds, news = NUMBER.split(old), NUMBER.split(new)
        return olds[::2] == news[::2] and all(map(same_digits, olds[1::2], news[1::2]))
    return old == new


def close(old, new):
    both_nan = math.isnan(old) and math.isnan(new)
    return both_nan or math.isclose(old, new, rel_tol=RELATIVE, abs_tol=ABSOLUTE)


def same_digits(old, new):
    """A number in a text may differ only where it shows rounding error."""
    shows_error = any(len(text) > 12 or "e-" in text for text in (old, new))
    return old == new or (shows_error and close(float(old), float(new)))
