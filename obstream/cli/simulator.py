"""A simulator as a child process, and the ending of all that it starts."""

import contextlib
import io
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from .output.terminal import printable, tell
from .stop_file import StopFile

_POLL = 0.02  # seconds between looks at processes that are ending: too short a delay to notice
_KILL_WAIT = 5.0  # seconds; a process stuck in the kernel may outlast even SIGKILL
_EXIT_WAIT = 0.5  # seconds allowed between the end of a process and that of its pipes
_PIPE_BYTES = 2**16  # what a pipe holds on Linux


class _ListedProcess(NamedTuple):
    """One living process, as the system lists it."""

    pid: int
    parent: int
    session: int
    started: int  # tells a process from a later one with the same id


class Simulator:
    """The user's program, running as a child process whose output is read.

    It runs in a session of its own, so that Ctrl-C reaches it only through `end`.
    """

    def __init__(self, command: Sequence[str], grace: float, relay_errors: bool) -> None:
        try:
            self._child = subprocess.Popen(
                command,
                bufsize=0,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE if relay_errors else None,
                start_new_session=True,
            )
        except OSError as error:
            why = error.strerror or str(error)
            if isinstance(error, FileNotFoundError) and " " in command[0]:
                why += "; give the command without quotes, or after `sh -c`"
            raise ValueError(f"cannot start {command[0]!r}: {why}") from None
        self._pipe = cast(BinaryIO, self._child.stdout)
        self.output = cast(BinaryIO, _SimulatorOutput(self._pipe, self))
        self._grace = grace
        self._descendants: set[tuple[int, int]] = set()
        self._ended = False
        self._relay = threading.Thread(target=_relay, args=[self._child.stderr], daemon=True)
        self._relay.start()

    def failure(self, wait: float = 0) -> str | None:
        """How it failed by itself, if it has done so within that many seconds."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(wait)
        status = self._child.returncode
        if not status or self._ended:
            return None
        if status > 0:
            return f"the simulator failed with exit status {status}"
        names = {each.value: each.name for each in signal.Signals}
        return f"the simulator was ended by {names.get(-status, f'signal {-status}')}"

    def end(self, stop_signal: str | None = None, stop_file: StopFile | None = None) -> None:
        """SIGTERM to it and all its descendants, and SIGKILL to any that outlast the grace.

        With a stop signal or a stop file, it is first asked so, and has a grace for that too.
        """
        if self._ended:
            return
        self._ended = True
        if sys.platform != "win32" or sys.version_info >= (3, 12):
            os.set_blocking(self._pipe.fileno(), False)
        if (stop_signal or stop_file) and self._alive():
            self._ask_to_stop(stop_signal, stop_file)
        if sys.platform == "win32":
            tree = ["taskkill", "/F", "/T", "/PID", str(self._child.pid)]
            subprocess.run(tree, capture_output=True, check=False)
        else:
            self._signal(signal.SIGTERM, signal.SIGCONT)  # a stopped process must wake to hear it
            self._wait_out_grace()
            deadline = time.monotonic() + _KILL_WAIT
            while self._alive() and time.monotonic() < deadline:
                self._signal(signal.SIGKILL)
                time.sleep(_POLL)
        self._pipe.close()
        self._relay.join(_EXIT_WAIT)
        if stop_file:
            stop_file.remove()

    def _ask_to_stop(self, stop_signal: str | None, stop_file: StopFile | None) -> None:
        created = stop_file is not None and stop_file.create()
        if stop_signal:
            self._signal(signal.Signals[stop_signal], signal.SIGCONT)
        if (created or stop_signal) and not self._wait_out_grace():
            tell(
                f"warning: the simulator had not stopped {self._grace:g} s after it was asked to, "
                f"so it is ended; --grace gives it longer"
            )

    def _wait_out_grace(self) -> bool:
        """Whether it ended in time."""
        deadline = time.monotonic() + self._grace
        while (alive := self._alive()) and time.monotonic() < deadline:
            self._drain()
        return not alive

    def _drain(self) -> None:
        """A simulator that prints as it shuts down must not be held up by a full pipe."""
        until = time.monotonic() + _POLL
        with contextlib.suppress(BlockingIOError):
            while os.read(self._pipe.fileno(), _PIPE_BYTES) and time.monotonic() < until:
                pass
        time.sleep(max(0.0, until - time.monotonic()))

    def _signal(self, *numbers: int) -> None:
        members = self._members() or []
        for number in numbers:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, number)
            for pid in members:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    if os.getpgid(pid) != self._child.pid:
                        os.kill(pid, number)

    def _alive(self) -> bool:
        if self._child.poll() is None:
            return True
        if sys.platform == "win32":
            return False
        if (members := self._members()) is not None:
            return bool(members)
        try:
            os.killpg(self._child.pid, 0)
        except (ProcessLookupError, PermissionError):
            return False
        return True

    def _members(self) -> list[int] | None:
        """Its living descendants, where the system lists them.

        Launchers such as mpirun and timeout put their children in other process groups.
        """
        if sys.platform != "linux" or not (processes := _processes()):
            return None
        found = {
            each
            for each in processes
            if each.session == self._child.pid or (each.pid, each.started) in self._descendants
        }
        newest = found
        while newest:
            parents = {each.pid for each in newest}
            newest = {each for each in processes if each.parent in parents} - found
            found |= newest
        self._descendants = {(each.pid, each.started) for each in found}
        return [each.pid for each in found]


class _SimulatorOutput(io.RawIOBase):
    """A simulator's output, less the line that it was in the middle of if it fails."""

    def __init__(self, pipe: BinaryIO, simulator: Simulator) -> None:
        self._pipe, self._simulator, self._held = pipe, simulator, b""

    def fileno(self) -> int:
        return self._pipe.fileno()

    def read(self, size: int = -1) -> bytes:
        while piece := self._piece():
            data = self._held + piece
            end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
            if len(data) - end > _PIPE_BYTES or b"\0" in data:  # for the reader to judge
                end = len(data)
            self._held = data[end:]
            if end:
                return data[:end]
        rest, self._held = self._held, b""
        if rest.strip() and self._simulator.failure(_EXIT_WAIT):
            tell("warning: left out the simulator's last line, which is incomplete")
            return b""
        return rest

    def _piece(self) -> bytes:
        # A failed simulator's children may hold the pipe open, so its end cannot be waited for.
        while sys.platform != "win32" and not select.select([self._pipe], [], [], _EXIT_WAIT)[0]:
            if self._simulator.failure():
                return b""
        return self._pipe.read(_PIPE_BYTES)


def _relay(errors: BinaryIO | None) -> None:
    """Passes lines through `sys.stderr`, which prints them above a live view."""
    if errors:
        with io.TextIOWrapper(
            io.BufferedReader(cast(io.RawIOBase, errors)), errors="replace"
        ) as text:
            while line := text.readline(_PIPE_BYTES):
                with contextlib.suppress(OSError):
                    print(printable(line.rstrip().expandtabs()), file=sys.stderr)


def _processes() -> list[_ListedProcess]:
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):  # it ended meanwhile
            # The fields of proc_pid_stat(5) from the third on. The name before may hold anything.
            fields = (folder / "stat").read_bytes().rpartition(b")")[2].split()
            if fields[0] not in b"ZX":
                found.append(
                    _ListedProcess(int(folder.name), *(int(fields[at]) for at in (1, 3, 19)))
                )
    return found
