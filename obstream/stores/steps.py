"""Long work, cut into steps so that it can be spread over many updates."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

T = TypeVar("T")

# After each step, about how many values could have been sorted in its time. Then the result.
Steps: TypeAlias = Generator[int, None, T]


def finished(steps: Steps[T]) -> T:
    """Take all the steps now."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
