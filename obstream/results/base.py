"""What all results share: they are immutable, compare by value, and print well."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from .._types import Floats


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def as_numbers(value: Any, message: str) -> Floats:
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "biuf" and not all(
            isinstance(each, Real | Decimal) for each in given.flat
        ):
            raise TypeError(message)
        return given.astype(float)
    except (ValueError, OverflowError):
        raise ValueError(message) from None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The base of every result. A field whose name starts with `_` is not shown or compared."""

    # Fields that only some results have. They are left out where they are None.
    _OPTIONAL: ClassVar[tuple[str, ...]] = ("replications", "by")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | np.generic):
                frozen = np.array(value)
                frozen.flags.writeable = False
                object.__setattr__(self, name, frozen if frozen.ndim else frozen.item())

    def _public(self) -> dict[str, Any]:
        found = {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}
        return {k: v for k, v in found.items() if v is not None or k not in self._OPTIONAL}

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain numbers, strings and lists."""
        return {name: _plain(value) for name, value in self._public().items()}

    def __eq__(self, other: object) -> bool:
        # Compared as text, so that an empty stream's NaN equals itself.
        return type(other) is type(self) and repr(self.to_dict()) == repr(_plain(other))

    def __hash__(self) -> int:
        return hash(repr(self.to_dict()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def __str__(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self._public().items())

    def _repr_html_(self) -> str:
        import html  # late, since its tables are slow to load

        rows = "".join(
            f"<tr><th>{name}</th><td>{html.escape(str(value))}</td></tr>"
            for name, value in self._public().items()
        )
        return f"<details><summary><pre>{html.escape(str(self))}</pre></summary>" + (
            f"<table>{rows}</table></details>"
        )
