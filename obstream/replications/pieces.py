"""Draws the observations of one replication, a piece at a time."""

from collections.abc import Iterable, Iterator, Sized
from itertools import islice
from reprlib import repr as brief
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..groups.columns import columns_of
from ..observations import as_observations, is_one_chunk
from .model import UNNAMED, Model
from .outputs import NAME, is_number, is_single, named_measures, require_known, require_same_names

_AT_ONCE = 4096  # single observations, or mappings; this affects only speed and memory


class Piece(NamedTuple):
    """Some consecutive rows of a replication. A measure may be absent from some of them."""

    length: int
    columns: dict[str, Floats]
    name: str = NAME  # with `first`: how a message points at one of its observations
    first: int = 0
    totals: frozenset[str] = frozenset()  # measures that are one number for the whole replication


def is_known_to_end(source: Any, model: Model) -> bool:
    return isinstance(source, Sized) or named_measures(source, model) is not None


def pieces_of(source: Any, model: Model, skip: int, limit: int) -> Iterator[Piece]:
    """They may go on past `limit`. `skip` is the length of the warm-up."""
    if model.is_named:
        return _named_pieces(source, model, skip, limit)
    if type(source) is np.ndarray and source.dtype == float and source.ndim == 1:
        # The commonest case, for which the general checks take as long as a quick model does.
        return iter([Piece(len(source), {UNNAMED: np.ascontiguousarray(source)})])
    if not isinstance(source, Iterable) or isinstance(source, str | bytes | dict):
        raise TypeError(
            f"simulate must yield observations, or return an iterable of them, or else always "
            f"return a number, or always named measures, not {brief(source)}"
        )
    return _plain_pieces(source, model.chunks, limit)


def _plain_pieces(source: Iterable[Any], chunks: bool, limit: int) -> Iterator[Piece]:
    def piece(items: Any, name: str, first: int = 0) -> Piece:
        observations = as_observations(items, name, first)
        return Piece(len(observations), {UNNAMED: observations}, name, first)

    if chunks and not is_one_chunk(source, chunks):
        for at, chunk in enumerate(source):
            yield piece(chunk, f"{NAME}[{at}]")
    elif isinstance(source, Sized) and not isinstance(source, range):
        yield piece(source, NAME)
    else:
        items = iter(source)
        for start in range(0, limit, _AT_ONCE):
            # A model may yield one list or array again and again, changing it in between.
            taken = islice(items, min(_AT_ONCE, limit - start))
            copies = [x.copy() if isinstance(x, list | np.ndarray) else x for x in taken]
            if not copies:
                return
            yield piece(copies, NAME, start)


def _named_pieces(source: Any, model: Model, skip: int, limit: int) -> Iterator[Piece]:
    if (measures := named_measures(source, model)) is not None:
        require_same_names(measures, model)
        totals = frozenset(name for name, value in measures.items() if is_single(value))
        yield _table(measures, model)._replace(totals=totals)
    elif not isinstance(source, Iterable) or isinstance(source, str):
        raise TypeError(
            f"simulate must return named measures, or yield mappings of measures to observations, "
            f"not {brief(source)}"
        )
    elif isinstance(source, Sized) and is_number(next(iter(source), None)):
        raise TypeError(
            f"statistic names the measures {brief(model.measures)}, but {NAME} names none; for "
            f"several statistics, return {{'x': observations}} and give {{'x': ['mean', 'p90']}}"
        )
    elif model.chunks:
        for table in source:
            yield _table(columns_of(table, NAME), model)
    else:
        # A mapping may lack a measure, so a piece lies wholly inside the warm-up or outside it.
        items = iter(source)
        count = 0
        while count < limit:
            stop = min(skip, limit) if count < skip else limit
            taken = islice(items, min(_AT_ONCE, stop - count))
            if not (rows := [dict(x) if type(x) is dict else x for x in taken]):
                return
            count += len(rows)
            yield _table(columns_of(rows, NAME), model)._replace(length=len(rows))


def _table(measures: dict[Any, Any], model: Model) -> Piece:
    require_known(measures, model.measures)
    columns = {
        name: as_observations([value] if is_single(value) else value, f"{NAME}[{name!r}]")
        for name, value in measures.items()
    }
    return Piece(max(map(len, columns.values()), default=0), columns)
