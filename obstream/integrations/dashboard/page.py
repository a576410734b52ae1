"""The public face of the live page: starting it, and closing it."""

import threading
from collections.abc import Mapping
from html import escape
from reprlib import repr as brief
from typing import Self

from ...stream import Subject
from .sampler import Sampler
from .server import PageServer, page_files

_CLOSES_WITHIN = 0.2  # seconds


class Dashboard:
    """A live page that is being served. It ends with `close`, a `with` block, or the process.

    Args:
        subjects: As for `dashboard`.
        port: As for `dashboard`.
        host: As for `dashboard`.

    Examples:
        >>> import obstream as ob
        >>> page = ob.dashboard(ob.Stream())
        >>> page.url.startswith("http://127.0.0.1:")
        True
        >>> page.close()
    """

    url: str
    """The address to open in a browser."""

    def __init__(self, subjects: Subject | Mapping[str, Subject], port: int, host: str) -> None:
        if type(port) is not int or not 0 <= port <= 65535:
            raise ValueError(f"port must be a whole number from 0 to 65535, not {brief(port)}")
        if not isinstance(host, str) or not host:
            raise ValueError(f"host must be a name or an address, not {brief(host)}")
        files = page_files()
        self._sampler = Sampler(subjects)
        self._server = PageServer(host, port, files, self._sampler.as_json)
        self.url = self._server.url
        self._closed = False
        self._threads = [
            threading.Thread(target=work, args=args, name=f"obstream-dashboard-{job}", daemon=True)
            for job, work, args in (
                ("sampler", self._sampler.run, ()),
                ("server", self._server.serve_forever, (_CLOSES_WITHIN,)),
            )
        ]
        for thread in self._threads:
            thread.start()

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url}{', closed' if self._closed else ''}>"

    def _repr_html_(self) -> str:
        url = escape(self.url)
        if self._closed:
            return f"The live page at {url} is closed."
        return f'Live page: <a href="{url}" target="_blank" rel="noopener">{url}</a>'

    def close(self) -> None:
        """Stop reading the subjects, and free the port. An open page keeps what it last showed."""
        self._closed = True
        self._sampler.stop()
        self._server.shutdown()
        self._server.server_close()
        for thread in self._threads:
            thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def dashboard(
    subjects: Subject | Mapping[str, Subject], *, port: int = 0, host: str = "127.0.0.1"
) -> Dashboard:
    """Serve a live, read-only page of estimates, progress, problems and alarms.

    A background thread reads the subjects up to four times a second, and less often if they are
    costly to read. The result has the page's `url`, and `close()`; it works in a `with` block.
    It needs the "dashboard" extra.

    Args:
        subjects: A stream, group, stopping rule or monitor, or a mapping of names to them. The
            mapping is read afresh each time, so it may grow or shrink.
        port: The port; 0 picks a free one. One that is in use raises `OSError`.
        host: The address to listen on. The page has no password, so anyone who can reach this
            address can read it.

    Examples:
        >>> import obstream as ob
        >>> wait = ob.Stream()
        >>> with ob.dashboard({"wait": wait}) as page:
        ...     wait.update_many(ob.testbed.MM1(0.8).sample(10_000, rng=1))
        ...     page.url.startswith("http://127.0.0.1:")
        True
    """
    return Dashboard(subjects, port, host)
