import sys

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.checkpoints import file as checkpoint
from obstream.cli import main, program
from obstream.cli.measures import MeasureKey
from obstream.cli.output.progress import ProgressView
from obstream.cli.precision import measures_for

RESULTS = np.random.default_rng(1).gamma(25, 4, 3000)
IDLE = ("--idle", 0.01)


@pytest.fixture
def write(tmp_path):
    def run(values):
        np.savetxt(path := tmp_path / "x.csv", values, header="x", comments="")
        return path

    return run


@pytest.mark.parametrize("command", [("summary",), ("watch", *IDLE)])
def test_independent_rows_get_students_interval(ask, write, command):
    x = RESULTS[:35]
    status, [found], _ = ask(*command, write(x), "--independent")
    assert (status, found["method"], found["problems"]) == (0, "independent", [])
    expected = stats.t.interval(0.95, 34, x.mean(), stats.sem(x))
    assert (found["low"], found["high"]) == pytest.approx(expected)


@pytest.mark.parametrize("method", [(), ("--method", "anytime")])
def test_run_stops_as_the_library_does_whatever_the_method(ask, write, method):
    simulator = [sys.executable, "-c", f"print(open({str(write(RESULTS))!r}).read())"]
    status, [found], _ = ask("run", "--independent", "--relative", "5%", *method, "--", *simulator)
    stop = ob.run_until(RESULTS, relative=0.05, independent=True)
    assert (status, found["n_seen"]) == (0, stop.n_seen)
    assert found["low"] == pytest.approx(stop.interval.low)


@pytest.mark.parametrize(
    "line",
    [
        "summary --independent --warmup 5",
        "summary --independent --batch-size 5",
        "summary --independent --beta 0.1",
        "summary --independent --pool",
        "summary --method anytime --batch-size 5",
        "watch --independent --time x",
        "watch --independent --method robust",
    ],
)
def test_options_that_do_not_go_together(ask, write, line):
    status, _, err = ask(*line.split(), write(RESULTS[:20]))
    assert status == 2
    assert all(word in err for word in line.split() if word.startswith("--"))


@pytest.mark.parametrize(
    ("values", "flags", "code", "said"),
    [
        (ob.testbed.AR1(0.9).sample(500, rng=1), ["--independent"], "dependent", "--independent"),
        (np.random.default_rng(1).pareto(1.1, 20_000), [], "heavy_tail", "-s median"),
        (RESULTS[:50], ["--method", "anytime"], "unbounded", "can be judged"),
        (np.ones(1000), ["--method", "anytime"], "unbounded", "has varied"),
    ],
)
def test_advice_fits_the_command(ask, write, values, flags, code, said):
    problems = ask("summary", write(values), *flags)[1][0]["problems"]
    assert said in {each["code"]: each["message"] for each in problems}[code]
    assert not any(each in str(problems) for each in ("=True", "--batch-size", "zero width"))


def drawn(*flags):
    arguments = program._parse(["watch", "-", *flags])
    measures = measures_for(arguments)
    measures.add(MeasureKey("x", (), "mean"), subject := measures._make(ob.Mean()))
    subject.update_many(RESULTS[:500])
    return " ".join(line.text for line in ProgressView(arguments, measures, "x").draw(100, 24))


def test_a_live_view_with_no_rule_says_how_it_may_be_read():
    assert "one look only" in drawn()
    assert "--method anytime" in drawn()
    assert "one look" not in drawn("--method", "anytime") + drawn("--relative", "0.1%")
    assert "[-inf, inf]" in drawn("--relative", "0.1%", "--method", "anytime")
    assert "[-inf, inf]" not in drawn("--relative", "0.1%")


def test_a_checkpoint_from_before_these_options_goes_on(ask, write, tmp_path):
    saved = tmp_path / "x.obs"
    line = ("watch", write(RESULTS), *IDLE, "--checkpoint", saved)
    before = ask(*line)[1]
    state = checkpoint.read(saved)
    for name in ("method", "independent"):
        del state["command_line"]["settings"][name]
    checkpoint.write(saved, state)
    assert ask(*line)[:2] == (0, before)
    assert "independent was false" in ask(*line, "--independent")[2]


def test_the_report_of_replications_plots_their_half_width(write, tmp_path):
    page = tmp_path / "out.html"
    assert main(["summary", str(write(RESULTS[:35])), "--independent", "--report", str(page)]) == 0
    assert "Half-width against replications" in page.read_text(encoding="utf-8")
    assert "batch size" not in page.read_text(encoding="utf-8")
