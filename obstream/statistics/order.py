"""What the statistics that are made of order statistics share."""

import copy
import math
from abc import abstractmethod
from dataclasses import fields

import numpy as np

from .._arguments import count
from .._types import NEVER
from ..stores.base import Store, StoreOptions
from ..stores.bounded.store import BoundedStore
from ..stores.ordered.formula import OrderFormula
from .base import Statistic

EXACT_UP_TO = 2**24  # 128 MiB of observations


class OrderStatistic(Statistic):
    """A statistic that follows from a few order statistics, by its `_formula`."""

    exact_up_to: float | None

    def _set_limit(self, limit: float | None) -> None:
        if limit is not None and not (isinstance(limit, float | np.floating) and limit == math.inf):
            try:
                limit = count("exact_up_to", limit, least=0)
            except (TypeError, ValueError) as error:
                message = str(error).replace("2**53,", "2**53, or None for always,", 1)
                raise type(error)(message) from None
        object.__setattr__(self, "exact_up_to", None if limit == math.inf else limit)

    def __repr__(self) -> str:
        first = fields(self)[0].name  # type: ignore[arg-type]
        limit = "" if self.exact_up_to == EXACT_UP_TO else f", exact_up_to={self.exact_up_to}"
        return f"{type(self).__qualname__}({first}={getattr(self, first)!r}{limit})"

    @abstractmethod
    def _formula(self) -> OrderFormula: ...

    def _make_store(self, options: StoreOptions) -> Store:
        limit = NEVER if self.exact_up_to is None else int(self.exact_up_to)
        return BoundedStore(self._formula(), options, limit)


def always_exact(statistic: Statistic) -> Statistic:
    """The same statistic, for data that are all in memory anyway."""
    if not isinstance(statistic, OrderStatistic) or statistic.exact_up_to is None:
        return statistic
    exact = copy.copy(statistic)
    object.__setattr__(exact, "exact_up_to", None)
    return exact
