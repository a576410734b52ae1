"""`--dashboard`: the measures on a live page, served while the command runs."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator, Mapping

from ...stream import Subject
from ..measures import MeasureSet
from .terminal import printable, tell


class _NamedSubjects(Mapping[str, Subject]):
    """A view of the measures that there are now; each appears with its first row."""

    def __init__(self, measures: MeasureSet) -> None:
        self._measures = measures
        self._named: dict[str, Subject] = {}

    def _now(self) -> dict[str, Subject]:
        with self._measures.lock:
            if len(self._named) != len(self._measures):
                known, named = set(map(id, self._named.values())), dict(self._named)
                for measure in (each for each in self._measures if id(each.subject) not in known):
                    name = printable(str(measure.key))
                    while name in named:  # two keys may print alike
                        name += "′"
                    named[name] = measure.subject
                self._named = named
            return self._named

    def __getitem__(self, name: str) -> Subject:
        return self._now()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._now())

    def __len__(self) -> int:
        return len(self._now())


@contextlib.contextmanager
def serving(arguments: Namespace, measures: MeasureSet) -> Iterator[None]:
    if (port := arguments.dashboard) is None:
        yield
        return
    try:
        from ...integrations.dashboard import dashboard

        page = dashboard(_NamedSubjects(measures), port=port)
    except (ImportError, OSError, ValueError) as error:
        raise ValueError(f"--dashboard: {getattr(error, 'strerror', None) or error}") from None
    with page:
        tell(f"dashboard at {page.url}")
        yield
