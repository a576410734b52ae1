import json
import os
import subprocess
import sys

import pytest

import obstream as ob
from obstream.cli import main
from obstream.cli.commands import COMMANDS, summary


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"obstream {ob.__version__} ({ob.backend} backend)\n"


def test_no_command_is_bad_usage(capsys):
    assert main([]) == 2
    assert "obstream --help" in capsys.readouterr().err


def test_help_imports_neither_scipy_nor_rich():
    # A command that is named is imported, so this covers the help of each as well.
    command = [sys.executable, "-X", "importtime", "-m", "obstream", "--help", *COMMANDS]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "summary" in done.stdout
    assert {"obstream.cli", "obstream.cli.options"} <= imported
    assert not imported & {"scipy", "rich", "obstream.stream", "obstream.readers"}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"usage: obstream {command}" in capsys.readouterr().out


def test_critical_is_students_without_overlap(capsys):
    assert main(["critical", "--beta", "0.1", "--batches", "10"]) == 0
    assert float(capsys.readouterr().out) == pytest.approx(2.262157)
    assert main(["critical", "--beta", "0.1", "--confidence", "90%", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["critical_value"] == ob.critical_value(0.1, confidence_level=0.9)
    assert found["batches"] is None


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_is_quiet(flags):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-W", "ignore", "-m", "obstream", "summary", "-", "-c", "1", *flags]
    with os.fdopen(writing, "wb") as pipe:
        done = subprocess.run(command, input=b"1\n2\n" * 50, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_interrupt_is_quiet(monkeypatch, capsys):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(summary, "run", interrupted)
    assert main(["summary", "-"]) == 130
    assert capsys.readouterr().err == ""
