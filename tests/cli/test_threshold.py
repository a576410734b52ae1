import sys

import numpy as np
import pytest

import obstream as ob
from obstream.cli import program
from obstream.cli.measures import MeasureKey
from obstream.cli.output.progress import ProgressView
from obstream.cli.precision import measures_for

NOISE = ob.testbed.AR1(0.5).sample(8000, rng=1)


@pytest.fixture
def file(tmp_path):
    columns = np.column_stack([NOISE + 1, NOISE - 1, NOISE])
    np.savetxt(path := tmp_path / "out.txt", columns, header="up down level")
    return path


@pytest.fixture
def watch(ask, file):
    return lambda line, *more: ask("watch", file, "--idle", 0.01, *line.split(), *more)


def test_the_ending_says_on_which_side(watch):
    status, (up, down), err = watch("-c up -c down --threshold 0")
    assert (status, up["reason"], up["side"], down["side"]) == (0, "decided", "above", "below")
    assert "up mean is above 0; down mean is below 0." in err
    assert up["n_seen"] == ob.run_until(NOISE + 1, threshold=0, warmup="auto").n_seen


def test_run_needs_no_precision(ask, file):
    printer = [sys.executable, "-Sc", "import sys; print(open(sys.argv[1]).read())", file]
    status, (item,), _ = ask("run", "-c", "down", "--threshold", "-2e0", "--", *printer)
    assert (status, item["side"]) == (0, "above")


def test_a_truth_on_the_threshold_falls_short_unless_a_precision_is_reached(watch):
    status, (_, level), err = watch("-c up -c level --threshold 0 --max-n 5000")
    assert (status, level["reason"], level["side"]) == (1, "budget", None)
    assert "side of 0 is not decided for level mean" in err
    assert "up mean is above 0" in err
    status, (level,), err = watch("-c level --threshold 0 --absolute 0.2")
    assert (status, level["reason"], level["side"]) == (0, "precision", None)
    assert "is reached" in err
    assert "not decided" in err


def test_a_checkpoint_keeps_the_threshold_and_the_decision(watch, file, monkeypatch):
    saved = ["--checkpoint", file.with_suffix(".obs")]
    first = watch("-c up --threshold 0", *saved)[:2]
    assert watch("-c up --threshold 0", *saved)[:2] == first
    assert "threshold was 0.0, and is now 3.0" in watch("-c up --threshold 3", *saved)[2]
    pytest.importorskip("matplotlib")
    page = file.with_suffix(".html")
    assert watch("-c up --threshold 0", *saved, "--report", page)[0] == 0
    assert "up mean is above 0" in page.read_text(encoding="utf-8").partition("<table>")[0]


def test_the_live_view_names_the_goal():
    arguments = program._parse(["watch", "-", "--threshold", "0"])
    measures = measures_for(arguments)
    measures.add(MeasureKey("x", (), "mean"), rule := measures._make(ob.Mean()))
    rule.update_many(NOISE)
    lines = ProgressView(arguments, measures, "x").draw(100, 24)
    assert "for a side of 0" in " ".join(line.text for line in lines)
