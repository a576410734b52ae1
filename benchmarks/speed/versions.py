"""`--against`: the same benchmarks on two versions of the package, which take turns."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import obstream as ob

from . import report
from .timing import Comparison, Figure, Grid, Scale

BENCHMARKS = Path(__file__).parents[1]
KINDS = {kind.__name__: kind for kind in (Comparison, Figure, Grid)}


def compare(other: str, groups: list[str], scale: Scale) -> int:
    """Prints each group as it is finished, and gives the exit status."""
    status = 0
    with tempfile.TemporaryDirectory() as scratch:
        # Away from any checkout, since Python looks in the working folder first.
        shutil.copytree(BENCHMARKS, Path(scratch, BENCHMARKS.name))
        checkouts = [_checkout(other, Path(scratch, "other")), Path(ob.__file__).parents[1]]
        for group in groups:
            print(f"Measuring {group}...", file=sys.stderr)
            start = time.monotonic()
            try:
                before, now = _in_turns(group, scale, checkouts, scratch)
            except ChildProcessError as error:
                print(error, file=sys.stderr)
                status = 1
                continue
            print(f"## {group} ({time.monotonic() - start:.0f} s)\n")
            print(report.side_by_side(other, before, now), end="\n\n", flush=True)
    print(report.side_by_side_notes(other, scale))
    return status


def _checkout(name: str, folder: Path) -> Path:
    """The folder of that name, or else the commit, built in `folder`."""
    if Path(name, "obstream").is_dir():
        return Path(name).resolve()
    archive = folder.with_suffix(".zip")
    _run(["git", "archive", "--output", archive, "--end-of-options", name], BENCHMARKS.parent)
    shutil.unpack_archive(archive, folder)
    print(f"Building {name}...", file=sys.stderr)
    _run([sys.executable, "setup.py", "build_ext", "--inplace"], folder)
    return folder


def _run(command: list[str | Path], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"--against needs a commit that builds, or a built checkout:\n{done.stderr}")


def _in_turns(group: str, scale: Scale, checkouts: list[Path], folder: str) -> list[report.Rows]:
    """Each checkout's rows, from a worker of its own. Only one worker runs at a time."""
    command = [sys.executable, "-m", f"{__package__}.worker", group]
    command += [str(scale.repeats), str(scale.divisor)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    rows: list[report.Rows] = [[] for _ in checkouts]
    with ExitStack() as stack:
        waiting = []
        for checkout, found in zip(checkouts, rows, strict=True):
            # Naming the backend makes a checkout that is not built fail, and not fall back.
            settings = os.environ | {"PYTHONPATH": str(checkout), "OBSTREAM_BACKEND": ob.backend}
            worker = subprocess.Popen([*command, checkout], cwd=folder, env=settings, **pipes)
            stack.enter_context(worker)
            if _until_it_waits(worker, found):
                waiting.append((worker, found))
        while waiting:
            for worker, found in waiting[:]:
                worker.stdin.write(b"\n")
                if not _until_it_waits(worker, found):
                    waiting.remove((worker, found))
            waiting.reverse()  # so that neither always goes first
    return rows


def _until_it_waits(worker: subprocess.Popen[bytes], rows: report.Rows) -> bool:
    """Takes the rows that it sends, and says whether it has more to do."""
    for line in worker.stdout:
        if not line.strip():
            return True
        kind, fields = json.loads(line)
        rows.append(KINDS[kind](**fields))
    if worker.wait():
        raise ChildProcessError(f"It failed on the package in {worker.args[-1]}.")
    return False
