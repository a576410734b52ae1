import sys

import numpy as np
import pytest

import obstream as ob
from obstream.cli import main
from obstream.cli.commands import demo
from obstream.cli.output import chart

ARGUMENTS = ["demo", "--load", "0.75", "--seed", "1", "-n", "2e4"]


def test_frames_hold_both_intervals():
    waits = np.random.default_rng(0).exponential(size=5000)
    rule = ob.StoppingRule(ob.Stream(), relative=0.04)
    frames = list(demo.frames(iter(waits.reshape(10, -1)), rule))
    stop = ob.run_until(waits, relative=0.04, warmup=0)
    assert frames[-1][:4] == pytest.approx(
        (stop.n_seen, stop.interval.estimate, stop.interval.low, stop.interval.high)
    )
    for frame in frames[:-1:5]:
        seen = waits[: frame.n]
        naive = 1.959964 * seen.std(ddof=1) / np.sqrt(frame.n)
        robust = ob.interval(seen, method="robust")
        assert frame == pytest.approx((frame.n, seen.mean(), robust.low, robust.high, naive), 1e-6)


def test_the_demo_stops_at_its_precision(capsys):
    assert main(["demo", "--load", "0.5", "--relative", "10%", "--seed", "0"]) == 0
    assert "the precision of ±10% is reached" in capsys.readouterr().out


def test_piped_output_is_plain_immediate_and_repeatable(capsys, monkeypatch):
    monkeypatch.setattr(chart.time, "sleep", pytest.fail)
    assert main(ARGUMENTS) == 0
    out = capsys.readouterr().out
    assert f"seed 1, {ob.backend} backend" in out
    assert ["true", "value", "3"] in [line.split() for line in out.splitlines()]
    assert out.count("n = ") == 1
    assert "\x1b" not in out
    main(ARGUMENTS)
    assert capsys.readouterr().out == out


@pytest.mark.parametrize("columns", ["30", "120"])
def test_a_terminal_gets_every_frame(capsys, monkeypatch, columns):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr(chart, "_FRAMES_A_SECOND", 1e9)
    monkeypatch.setattr(demo, "_GROWTH", 2)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", columns)
    assert main(ARGUMENTS) == 0
    out = capsys.readouterr().out
    assert out.count("naive     ") >= 5
    assert "1,000" in out
    assert "20,000" in out
    assert all(key in out for key in ("= interval", "+ truth, inside it", "| truth, outside it"))


@pytest.mark.parametrize(("low", "marks"), [(3.999, "++"), (4.001, "|+")])
def test_the_mark_agrees_with_the_key_even_in_a_near_miss(low, marks):
    picture = chart._bars(chart.DemoFrame(1000, 4.5, low, 5, 0.6), 4, 1.2, 24).plain.splitlines()
    assert "".join(line[16] for line in picture[:2]) == marks
    assert max(map(len, picture)) <= 24


def test_an_unstable_queue_is_refused(capsys):
    assert main(["demo", "--load", "1"]) == 2
    assert "--load: must be a number from 0.01 to 0.99" in capsys.readouterr().err


def test_a_narrow_terminal_breaks_no_word_or_interval(capsys, monkeypatch):
    monkeypatch.setattr(chart, "_FRAMES_A_SECOND", 1e9)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "40")
    assert main(["demo", "--seed", "1", "-n", "1000"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "\x1b" not in line]
    assert max(map(len, lines)) <= 40
    assert {line.count("]") for line in lines if "[" in line} == {1}
