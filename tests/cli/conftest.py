import json
import signal
import subprocess
import sys
import time

import pytest

from obstream.cli import main


@pytest.fixture
def ask(capsys):
    """Runs a command here with --json, and gives its status, its results and standard error."""

    def run(command, *arguments):
        status = main([command, "--json", *map(str, arguments)])
        out, err = capsys.readouterr()
        return status, json.loads(out)["results"] if out else None, err

    return run


@pytest.fixture
def start():
    """Starts a command in a process of its own, which is ended with the test."""
    processes = []

    def run(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", "obstream", *map(str, arguments)]
        # A shell's background jobs ignore SIGINT, and children would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        processes.append(subprocess.Popen(command, **pipes | options))
        signal.signal(signal.SIGINT, before)
        return processes[-1]

    yield run
    for process in processes:
        with process:
            process.terminate()


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.005)

    return wait
