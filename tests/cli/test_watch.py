import json
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import obstream as ob
from obstream.checkpoints import file as checkpoint
from obstream.cli.commands import watch

WAITS = np.random.default_rng(0).exponential(size=6000)
LINES = [f"{i},{'ab'[i % 2]},{x}\n" for i, x in enumerate(WAITS)]
HEADER = "step,desk,wait\n"
WATCH = ["watch", "waits.csv", "--warmup", 0, "--checkpoint", "state"]
BRIEFLY = ["--idle", 0.01]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("obstream.readers.sources.PAUSE", 0.01)
    append(HEADER, *LINES[:1000])


def append(*text):
    with open("waits.csv", "a") as file:
        file.write("".join(text))


def test_a_growing_file_stops_where_the_library_does(ask, until):
    def grow():
        until(Path("state").exists)
        append(*LINES[1000:])

    with ThreadPoolExecutor() as writer:
        writer.submit(grow)
        status, (item,), _ = ask(*WATCH, "--relative", "5%", "--idle", 60)
    stop = ob.run_until(WAITS, relative=0.05, warmup=0)
    assert (status, item["n_seen"]) == (0, stop.n_seen)
    assert item["low"] == pytest.approx(stop.interval.low)
    assert ob.load("state").result().n_seen == stop.n_seen


def test_after_a_kill_in_the_middle_of_a_line_each_row_counts_once(start, until, ask):
    append(LINES[1000][:12])
    process = start(*WATCH)
    until(Path("state").exists)
    append(LINES[1000][12:], *LINES[1001:2000])
    process.kill()
    process.wait()
    append(*LINES[2000:])
    status, (item,), _ = ask(*WATCH, *BRIEFLY)
    assert (status, item["n"]) == (0, 6000)
    assert item["estimate"] == pytest.approx(WAITS.mean(), rel=1e-12)
    assert ob.load("state").n == 6000


def test_groups_and_rules_go_on_after_a_restart_and_a_rotation(ask):
    flags = [*WATCH, *BRIEFLY, "--by", "desk", "-s", "mean", "-s", "p90", "--relative", "0.1%"]
    assert [item["n"] for item in ask(*flags)[1]] == [500] * 4
    append(*LINES[1000:3000])
    Path("waits.csv").rename("waits.csv.1")
    append(HEADER, *LINES[3000:])
    for _ in range(2):
        status, found, _ = ask(*flags)
        assert (status, [item["n"] for item in found]) == (1, [3000] * 4)
        assert [item["estimate"] for item in found] == pytest.approx(
            [x for part in (WAITS[::2], WAITS[1::2]) for x in (part.mean(), np.sort(part)[2699])]
        )


def test_a_bad_cell_can_be_skipped_after_a_restart(ask):
    ask(*WATCH, *BRIEFLY)
    append(*LINES[1000:1500], "0,a,oops\n", *LINES[1500:])
    status, (item,), err = ask(*WATCH, *BRIEFLY)
    assert (status, item["n"]) == (2, 1000)
    assert "line 1502" in err
    assert ask(*WATCH, *BRIEFLY, "--skip-invalid")[1][0]["n"] == 6000


@pytest.mark.parametrize("flags", ["-s p90", "--where desk=a", "--relative 1%", "--warmup 5"])
def test_other_settings_are_refused(ask, flags):
    ask(*WATCH, *BRIEFLY)
    before = Path("state").read_bytes()
    status, _, err = ask(*WATCH, *BRIEFLY, *flags.split())
    assert (status, Path("state").read_bytes()) == (2, before)
    assert "other settings" in err


@pytest.mark.parametrize(
    ("option", "other", "told"),
    [
        ({"default": 7, "type": int}, "8", "was 7, and is now 8"),
        ({"default": "a,b", "type": lambda text: text.split(",")}, "a", 'was ["a", "b"], and'),
        ({"action": "store_true"}, None, "was false, and is now true"),
    ],
)
def test_an_option_newer_than_the_checkpoint_had_its_default(ask, monkeypatch, option, other, told):
    ask(*WATCH, *BRIEFLY)
    add_options = watch.add_options

    def with_one_more(parser):
        add_options(parser)
        parser.add_argument("--newer", **option)

    monkeypatch.setattr(watch, "add_options", with_one_more)
    append(*LINES[1000:1500])
    status, _, err = ask(*WATCH, *BRIEFLY, f"--newer={other}" if other else "--newer")
    assert status == 2
    assert f"newer {told}" in err
    status, (item,), err = ask(*WATCH, *BRIEFLY)
    assert (status, item["n"]) == (0, 1500)
    assert "going on from the checkpoint" in err


def test_other_checkpoints_are_refused(ask):
    def refusal(*arguments):
        status, _, err = ask(*arguments)
        assert status == 2
        return err

    ask(*WATCH, *BRIEFLY)
    assert "file was" in refusal("watch", "other.csv", *WATCH[2:], *BRIEFLY)
    assert "command was" in refusal("monitor", "waits.csv", "--checkpoint", "state")
    state = checkpoint.read("state")
    state["command_line"]["keys"] = []
    checkpoint.write("state", state)
    assert "keys is missing" in refusal(*WATCH, *BRIEFLY)
    ob.Stream().save("state")
    assert "not made by this command" in refusal(*WATCH, *BRIEFLY)
    Path("state").write_text("notes")
    assert "not an obstream checkpoint" in refusal(*WATCH, *BRIEFLY)
    assert "would overwrite" in refusal("watch", "waits.csv", "--checkpoint", "waits.csv")


@pytest.mark.parametrize("command", ["summary", "watch"])
def test_ctrl_c_on_an_open_pipe_prints_the_result_so_far(start, command):
    process = start(command, "-", "--json", "--warmup", 0, stdin=subprocess.PIPE)
    process.stdin.write(HEADER + "".join(LINES) * 10)  # more than a pipe holds
    process.stdin.flush()
    process.send_signal(signal.SIGINT)
    (item,) = json.loads(process.stdout.read())["results"]
    assert process.wait() == 130
    assert item["estimate"] == pytest.approx(np.tile(WAITS, 10)[: item["n"]].mean())
