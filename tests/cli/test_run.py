import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import obstream as ob
from obstream.cli import main

pytestmark = pytest.mark.skipif(not shutil.which("awk"), reason="needs awk and a POSIX shell")

QUEUE = ["awk", "-v", "rho=0.5", "-v", "seed=1", "-f"]
QUEUE.append(str(Path(__file__).parents[2] / "examples" / "queue.awk"))
WAITS = np.random.default_rng(0).exponential(size=30_000)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("waits", WAITS, header="wait")


def survivors():
    """Those of the processes listed in the file `pids` that still run."""
    pids = Path("pids").read_text().split()
    assert pids
    found = []
    for pid in pids:
        if sys.platform == "linux":
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                found.append(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0])
        else:
            found += subprocess.getoutput(f"ps -o stat= -p {pid}").split()
    return [state for state in found if state[0] != "Z"]


def test_the_example_queue_is_stopped_near_its_true_mean(ask):
    script = 'echo $$ > pids; exec "$@"'
    status, (item,), _ = ask("run", "--relative", "5%", "--", "sh", "-c", script, "sh", *QUEUE)
    assert (status, item["reason"], item["column"]) == (0, "precision", "wait")
    assert item["half_width"] <= 0.05 * item["estimate"]
    assert abs(item["estimate"] - 1) < 2 * item["half_width"]
    assert not survivors()


def test_each_series_stops_where_the_library_does(ask):
    flags = ["--relative", "0.04", "-s", "mean", "-s", "p90"]
    status, found, _ = ask("run", *flags, "--", "cat", "waits")
    stops = [ob.run_until(WAITS, each, relative=0.04) for each in (ob.Mean(), ob.Quantile(0.9))]
    assert status == 0
    for item, stop in zip(found, stops, strict=True):
        assert (item["n_seen"], item["low"]) == pytest.approx((stop.n_seen, stop.interval.low))


@pytest.mark.parametrize(
    ("flags", "reason", "seen"), [([], "exhausted", 30_000), (["--max-n", 900], "budget", 900)]
)
def test_falling_short_is_status_1(ask, flags, reason, seen):
    status, (item,), err = ask("run", "--absolute", "1e-3", *flags, "--", "cat", "waits")
    assert (status, item["reason"], item["n_seen"]) == (1, reason, seen)
    assert "±0.001 is not reached" in err


@pytest.mark.parametrize(
    ("end", "told"),
    [
        ("exit 3", "exit status 3"),
        ("kill -KILL $$", "ended by SIGKILL"),
        ("sleep 60 & echo $! >> pids; exit 3", "exit status 3"),
    ],
)
def test_a_failure_gives_the_interval_so_far_without_the_torn_line(ask, end, told):
    script = f"echo $$ > pids; cat waits; printf 1000; {end}"
    status, (item,), err = ask("run", "--relative", "0.1%", "--warmup", 0, "--", "sh", "-c", script)
    assert (status, item["reason"], item["n"]) == (1, "failed", 30_000)
    assert item["estimate"] == pytest.approx(WAITS.mean())
    assert told in err
    assert "incomplete" in err
    assert not survivors()


def test_a_last_line_with_no_ending_counts_after_success(ask):
    _, (item,), _ = ask("run", "--relative", "1%", "--", "printf", r"1.5\n2.5\n5")
    assert (item["n"], item["estimate"]) == (3, 3)


@pytest.mark.parametrize(
    "script",
    [
        "sleep 60 & echo $! $$ > pids; cat waits; wait",
        "trap '' TERM; sleep 60 & echo $! $$ > pids; cat waits; wait",
        "trap '' TERM; sleep 60 & echo $! > pids; cat waits",
        "echo $$ > pids; cat waits & kill -STOP $$",
        pytest.param(
            "setsid sh -c 'trap \"\" TERM; echo $$ > pids; cat waits; exec sleep 60' & wait",
            marks=pytest.mark.skipif(not shutil.which("setsid"), reason="needs setsid"),
        ),
    ],
)
def test_no_process_is_left_behind(ask, script):
    assert ask("run", "--relative", "10%", "--grace", "0.1", "--", "sh", "-c", script)[0] == 0
    assert not survivors()


def test_the_simulator_may_tidy_up_and_print_as_it_does(ask):
    script = "trap 'cat waits && touch tidied; exit' TERM; cat waits; sleep 60"
    assert ask("run", "--relative", "10%", "--grace", "30", "--", "sh", "-c", script)[0] == 0
    assert Path("tidied").exists()


def test_bad_output_ends_the_simulator(ask, monkeypatch):
    monkeypatch.setattr("obstream.cli.commands.run._EXIT_AFTER_FAULT", 0)  # it never exits
    script = "echo $$ > pids; cat waits; echo oops; echo 1; exec sleep 60"
    status, (item,), err = ask("run", "--relative", "0.1%", "--", "sh", "-c", script)
    assert (status, item["reason"]) == (2, "failed")
    assert "line 30002" in err
    assert not survivors()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_the_result_so_far(start, until, number):
    script = "trap '' TERM; echo $$ > pids; cat waits; touch written; exec sleep 60"
    process = start("run", "--relative", "0.1%", "--grace", 0.2, "--json", "--", "sh", "-c", script)
    until(Path("written").exists)
    process.send_signal(number)
    process.send_signal(number)
    (item,) = json.loads(process.communicate()[0])["results"]
    assert (process.returncode, item["reason"]) == (128 + number, "interrupted")
    assert item["estimate"] == pytest.approx(WAITS[item["discarded"] : item["n_seen"]].mean())
    assert not survivors()


def test_the_live_view_is_on_the_terminal_and_the_result_is_not(start):
    screen, terminal = os.openpty()
    script = r"printf 'note \033[2J\n' >&2; cat waits; exec sleep 60"
    process = start(
        *("run", "--relative", "0.5%", "--json", "--", "sh", "-c", script),
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "80", "PYTHONUTF8": "1"},
    )
    os.close(terminal)
    shown = b""
    while not re.search(rb"30,000 of about [0-9,]+ for", shown):
        shown += os.read(screen, 4096)
    process.terminate()
    assert json.loads(process.communicate()[0])["results"][0]["n_seen"] == 30_000
    os.close(screen)
    assert rb"note \x1b[2J" in shown


def test_a_lost_terminal_leaves_no_process_behind(start):
    screen, terminal = os.openpty()
    script = "trap '' TERM; echo $$ > pids; cat waits; exec sleep 60"
    process = start(
        *("run", "--relative", "0.5%", "--grace", 0.3, "--", "sh", "-c", script),
        stdout=terminal,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
    )
    os.close(terminal)
    shown = b""
    while b"estimate" not in shown:
        shown += os.read(screen, 4096)
    os.close(screen)
    process.terminate()
    process.wait()
    assert not survivors()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-- cat waits", "give --relative, --absolute or --threshold"),
        ("--relative 5%", "give the simulator's command"),
        ("--relative 5 -- cat waits", "such as 0.05 or 5%"),
        ("--relative 5% --min-n 9 --max-n 8 -- cat waits", "--min-n must be at most"),
        ("--relative 5% -- ./absent", "cannot start './absent'"),
        ("--relative 5% -- false", "exit status 1"),
        ("--relative 5% -- true", "the output of true"),
        ("--relative 5% -c delay -- cat waits", "no column 'delay'"),
    ],
)
def test_mistakes(ask, arguments, message):
    status, results, err = ask("run", *arguments.split())
    assert (status, results) == (2, None)
    assert message in err


@pytest.mark.parametrize(("first", "status"), [("1", 1), ("nan", 2)])
def test_a_simulator_that_gives_only_nan_spends_the_budget(capsys, first, status):
    program = f"print('x', {first!r}, sep='\\n')\nwhile True: print('nan')"
    options = ["-c", "x", "--skip-invalid", "--absolute", "0.1", "--max-n", "2000"]
    assert main(["run", *options, "--", sys.executable, "-c", program]) == status
    out, err = capsys.readouterr()
    assert ("budget of --max-n" in out) if status == 1 else ("no observations" in err)
