"""What runs at every observation above the buffers: a group's update, and a rule's `done`."""

from collections.abc import Iterable, Mapping
from typing import Any

from .buffer import UpdateBuffer


class NamedBuffers:
    """The buffers of a group's streams, by the measure whose observations they take.

    The compiled one stores plain numbers by itself. This leaves all to a subclass's `_accept`.
    """

    def _route(self, buffers: Mapping[str, Iterable[UpdateBuffer]], /) -> None:
        """No buffer may be listed twice."""

    def update(self, values: Any = None, /, **named: Any) -> None:
        """Add one observation of each of some measures. If one is refused, none is added.

        Cost: a check and a store for each statistic.

        Args:
            values: A mapping of measures to their observations.
            **named: The same as keywords, as in `update(wait=3.2, cost=40)`.
        """
        self._accept(values, named)

    def _accept(self, values: Any, named: dict[str, Any]) -> None:
        raise NotImplementedError


class Schedule:
    """The count at which a stopping rule next has to look at its stream.

    `done` calls a subclass's `_judge` once the stream has seen or omitted `_due` observations;
    −1 means done.
    """

    _due = 0

    def _watch(
        self, buffer: UpdateBuffer, others: Iterable[tuple[UpdateBuffer, int]] = (), /
    ) -> None:
        """A look is also due once one of the `others` has seen the count that goes with it."""
        self.__buffer, self.__others = buffer, tuple(others)

    @property
    def done(self) -> bool:
        """Whether to stop. Cheap to read after every update, and it stays true once true."""
        if self._due < 0:
            return True
        watched = (self.__buffer, self._due), *self.__others
        for each, due in watched:
            if each.n_seen + each.omitted >= due:
                return self._judge()
        return False

    def _judge(self) -> bool:
        raise NotImplementedError
