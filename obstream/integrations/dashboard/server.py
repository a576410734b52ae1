"""The page's read-only HTTP server."""

import errno
import ipaddress
import os
import re
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.util import find_spec
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any

from .budget import TimeBudget

MISSING = (
    'the live page needs Plotly: install obstream\'s "dashboard" extra, or run: pip install plotly'
)
_SHARE = 0.01  # of the processor's time, for all open pages together
_MOST_CHARTS = 24
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # Plotly styles its charts inline. Scripts may come from here alone.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def page_files() -> dict[str, Path]:
    """Every file that is served, by its path in a request. Plotly is found, but not imported."""
    plotly = find_spec("plotly")
    library = Path(plotly.origin or "").parent / "package_data/plotly.min.js" if plotly else None
    if library is None or not library.is_file():
        raise ImportError(MISSING, name="plotly")
    own = Path(__file__).with_name("static")
    files = {f"/{each.name}": each for each in own.iterdir() if each.suffix in _TYPES}
    return {"/": files.pop("/index.html"), "/plotly.min.js": library, **files}


class PageServer(ThreadingTCPServer):
    """Serves the page's files, and at /state what `state` gives for the charts asked for."""

    daemon_threads = True
    request_queue_size = 32
    allow_reuse_address = os.name != "nt"  # there, it would let two servers share a port

    def __init__(
        self,
        host: str,
        port: int,
        files: dict[str, Path],
        state: Callable[[Sequence[tuple[int, int]]], str],
    ) -> None:
        self.files, self._state = files, state
        self._budget, self._turn = TimeBudget(_SHARE), threading.Lock()
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _PageRequest)
        except OSError as error:
            why = f"the live page cannot listen on {host}, port {port}: {error.strerror}"
            if error.errno == errno.EADDRINUSE:
                why = f"port {port} is in use on {host}; choose another, or 0 for any free one"
            raise OSError(error.errno, why) from None
        self._names = {"localhost", host.lower()}
        if ipaddress.ip_address(self.socket.getsockname()[0]).is_unspecified:
            self._names.add(socket.gethostname().lower())
            host = "::1" if ":" in host else "127.0.0.1"
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"

    def is_own(self, host_header: str, own_address: str) -> bool:
        """Another name may be a foreign site's, pointed here so that its scripts can read us.

        Any port will do, since a tunnel changes it.
        """
        found = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([^:]+))(?::[0-9]+)?", host_header.lower())
        name = found and (found[1] or found[2])
        return name in {*self._names, own_address, "127.0.0.1", "::1"}

    def state(self, query: str) -> bytes:
        charts = re.findall(r"([0-9]{1,18})\.([0-9]{1,2})", query)[:_MOST_CHARTS]
        with self._turn:
            time.sleep(self._budget.wait())
            with self._budget.spending():
                return self._state([(int(stream), int(at)) for stream, at in charts]).encode()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):  # a tab was closed
            super().handle_error(request, client_address)


class _PageRequest(BaseHTTPRequestHandler):
    """One request. The base class refuses every method but the two that are defined here."""

    server: PageServer
    timeout = 30

    def do_GET(self) -> None:
        status, kind, body = self._answer()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def _answer(self) -> tuple[HTTPStatus, str, bytes]:
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not self.server.is_own(hosts[0], self.connection.getsockname()[0]):
            return HTTPStatus.FORBIDDEN, "text/plain", b"This page answers only to its own address."
        path, _, query = self.path.partition("?")
        if path == "/state":
            return HTTPStatus.OK, "application/json", self.server.state(query)
        if file := self.server.files.get(path):
            return HTTPStatus.OK, _TYPES[file.suffix], file.read_bytes()
        return HTTPStatus.NOT_FOUND, "text/plain", b"There is no such page."

    def log_message(self, format: str, *args: Any) -> None:
        """Silent, since the terminal belongs to the simulation."""
