"""How a reader says that a column wraps round."""

from typing import Self

from .options import quoted


class PeriodWarning(str):
    """The text of the warning for a periodic column. A caller that can act on it has the fields."""

    column: str
    period: float

    def __new__(cls, column: str, period: float) -> Self:
        warning = super().__new__(
            cls,
            f"column {quoted(column)} is declared periodic, so its plain mean may be far off;"
            f" use CircularMean({period!r})",
        )
        warning.column, warning.period = column, period
        return warning
