"""Ways to turn batch estimates into an interval, one in each file."""

from importlib import import_module
from typing import Any

from ... import _arguments as check
from .base import Method
from .exact import ExactMethod

__all__ = ["EXACT_METHODS", "METHODS", "ExactMethod", "Method", "method_named"]

# Each as file.Class, in the order in which messages list them.
_REGISTRY = (
    "ob1.OB1",
    "ob2.OB2",
    "ob3.OB3",
    "robust.Robust",
    "anytime.Anytime",
)


def _made(entry: str) -> Method:
    file, kind = entry.split(".")
    return getattr(import_module(f".{file}", __name__), kind)()


METHODS = {method.name: method for method in map(_made, _REGISTRY)}
EXACT_METHODS = {name: each for name, each in METHODS.items() if isinstance(each, ExactMethod)}


def method_named(name: Any) -> Method:
    return METHODS[check.choice("method", name, METHODS)]
