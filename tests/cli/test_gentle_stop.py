"""--stop-signal and --stop-file."""

import sys

import pytest

# As it stops, it prints more than a pipe holds, and only then leaves its mark.
SIMULATOR = """
import os, random, signal, sys
asked = []
signal.signal(signal.SIGUSR1, lambda *_: asked.append(1))
random.seed(1)
print("x")
while not (asked or os.path.exists("stop")):
    print(random.random())
print("0\\n" * 200_000, flush=True)
open("finished", "w").close()
"""
RUN = ("run", "--relative", "20%")
COMMAND = ("--", sys.executable, "-c", SIMULATOR)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("way", [("--stop-signal", "usr1"), ("--stop-file", "stop")])
def test_a_simulator_that_is_asked_to_stop_can_finish(ask, tmp_path, way):
    assert ask(*RUN, "--grace", 30, *way, *COMMAND)[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["finished"]


def test_one_that_pays_no_heed_is_ended(ask, tmp_path):
    status, _, err = ask(*RUN, "--grace", 0.1, "--stop-file", "other", *COMMAND)
    assert (status, list(tmp_path.iterdir())) == (0, [])
    assert "had not stopped 0.1 s after" in err


def test_a_stop_file_from_before_is_refused_and_kept(ask, tmp_path):
    (tmp_path / "stop").write_text("mine")
    status, _, err = ask(*RUN, "--stop-file", "stop", *COMMAND)
    assert (status, (tmp_path / "stop").read_text()) == (2, "mine")
    assert "exists already" in err


@pytest.mark.parametrize(("rows", "created"), [(10, False), (20_000, True)])
def test_watch_creates_the_file_only_once_its_rule_is_met(ask, tmp_path, rows, created):
    (tmp_path / "out").write_text("x\n" + "".join(f"{i * i % 1009}\n" for i in range(rows)))
    ask("watch", "out", "--relative", "20%", "--idle", 0.01, "--stop-file", "stop")
    assert (tmp_path / "stop").exists() == created
