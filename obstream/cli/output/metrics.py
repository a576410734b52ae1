"""`--prometheus`: the measures as metrics, served while the command runs."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..measures import MeasureSet
from .terminal import printable, tell


@contextlib.contextmanager
def serving(arguments: Namespace, measures: MeasureSet) -> Iterator[None]:
    if (port := arguments.prometheus) is None:
        yield
        return
    try:
        from ...integrations.prometheus import Collector, serve
    except ImportError as error:
        raise ValueError(f"--prometheus: {error}") from None

    class MeasureCollector(Collector):
        """A collector of the measures that there are now; each appears with its first row."""

        def collect(self) -> Iterator[Any]:
            return Collector({printable(str(each.key)): each.stream for each in measures}).collect()

    host = arguments.host or "127.0.0.1"
    try:
        server = serve(MeasureCollector({}), port, host)
    except OSError as error:
        raise ValueError(
            f"cannot serve on {host}, port {port}: {error.strerror or error}"
        ) from None
    with contextlib.closing(server):
        tell(f"metrics at http://{f'[{host}]' if ':' in host else host}:{server.port}/metrics")
        yield
