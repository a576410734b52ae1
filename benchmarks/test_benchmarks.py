"""The benchmarks still run, and their verdicts follow from their figures. No time is judged."""

import importlib
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

ROOT = Path(__file__).parents[1]
HEAVIER = """
import obstream
class Stream(obstream.Stream):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.ballast = bytearray(50_000)
"""


def benchmark(name, *arguments):
    command = [sys.executable, "-X", "utf8", "-m", f"benchmarks.{name}", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)


def speed(*arguments):
    return benchmark("speed", "--quick", *arguments)


def numbers(cells):
    return [float(cell.replace(",", "")) for cell in cells]


@pytest.fixture
def replication(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return importlib.import_module("benchmarks.replication")


def test_every_group_runs():
    run = speed()
    assert run.returncode == 0, run.stderr
    for text in ("numpy.sum", "rank_filter", "SEM.update", "Memory held", "import numpy"):
        assert text in run.stdout

    number = r"(\d[\d.,e+-]*)"
    rows = re.findall(rf"\| {number} \| [^|]+ \| {number} \| {number} \|\n", run.stdout)
    assert rows
    for row in rows:
        ours, theirs, ratio = numbers(row)
        assert ratio == pytest.approx(theirs / ours, rel=0.02)


def test_the_survey_runs():
    run = benchmark("cliffs", "--quick", "--all", "inputs")
    assert run.returncode == 0, run.stderr
    assert "| update_many of arrays | polars |" in run.stdout


def test_the_survey_names_what_is_slow_or_grows(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    short = [("work", name, cost) for name, cost in zip("abcd", [1, 1, 0.2, 20], strict=True)]
    long = [("work", name, cost) for name, cost in zip("abcd", [1, 1, 1, 20], strict=True)]
    found = [row[-1] for row in importlib.import_module("benchmarks.cliffs").verdicts(short, long)]
    assert found == ["", "", "grows 5.0 times", "20 times its neighbours"]


def test_every_group_runs_against_another_version():
    run = speed("--against", str(ROOT))
    assert run.returncode == 0, run.stderr
    groups = {path.stem for path in ROOT.glob("benchmarks/speed/groups/[a-z]*.py")}
    assert set(re.findall(r"^## (\w+)", run.stdout, re.MULTILINE)) == groups
    assert " → " in run.stdout
    assert not re.search(r"\bnan\b", run.stdout)


def test_each_side_of_a_comparison_is_its_own_version(tmp_path):
    shutil.copytree(ROOT / "obstream", tmp_path / "obstream")
    with open(tmp_path / "obstream/__init__.py", "a", encoding="utf-8") as file:
        file.write(HEAVIER)
    run = speed("memory", "--against", str(tmp_path), "--rounds", "2")
    assert run.returncode == 0, run.stderr
    row = re.search(r"after 0 .* \| kB \| (\S+) \| (\S+) \| (\S+) \|", run.stdout)
    other, now, ratio = numbers(row.groups())
    assert other - now == pytest.approx(50, abs=1)
    assert ratio == pytest.approx(now / other, abs=0.01)


def test_a_version_that_cannot_be_had_or_run_fails_the_comparison(tmp_path):
    run = speed("memory", "--against", "no-such-commit")
    assert run.returncode == 1
    assert "--against needs a commit" in run.stderr

    (tmp_path / "obstream").mkdir()
    (tmp_path / "obstream/__init__.py").touch()
    run = speed("memory", "--against", str(tmp_path))
    assert run.returncode == 1
    assert "It failed on the package in" in run.stderr


def test_one_group_runs_alone():
    run = speed("memory")
    assert run.returncode == 0, run.stderr
    assert "Memory held" in run.stdout
    assert "numpy.sum" not in run.stdout


def test_an_unknown_group_is_refused():
    run = speed("nothing")
    assert run.returncode == 2
    assert "not 'nothing'" in run.stderr


def test_every_published_experiment_runs():
    run = benchmark("published", "--runs", "4")
    assert run.returncode == 0, run.stderr
    for text in ("## Critical values", "## Glynn", "## Jeon", "## Pasupathy", "## Su"):
        assert text in run.stdout

    pattern = r"\| ([\d.]+) ± ([\d.]+) \| ([\d.]+) ± ([\d.]+) \| (\**)([+-][\d.]+)"
    cells = re.findall(pattern, run.stdout)
    assert len(cells) == 47
    for *figures, bold, shown in cells:
        theirs, their_error, ours, our_error = map(float, figures)
        errors = (ours - theirs) / math.hypot(their_error, our_error)
        # The printed errors are rounded, the smallest from 0.07 to 0.1.
        assert float(shown) == pytest.approx(errors, rel=0.55, abs=0.06)
        if abs(float(shown)) != 3:
            assert bool(bold) == (abs(float(shown)) > 3)


def test_every_coverage_study_runs():
    run = benchmark("coverage", "--runs", "2")
    assert run.returncode == 0, run.stderr
    for row in ("Mean", "Lag-1 coefficient", "Region, norm ∞"):
        # Two runs cover 0, 50 or 100 percent.
        assert re.search(rf"\| {row}( \| (0|50|100)\.0 ± [\d.]+){{3}} \|", run.stdout)


def test_workers_do_not_change_the_results():
    alone, shared = (
        benchmark("published", "critical_values", "--runs", "60", "--workers", workers)
        for workers in "12"
    )
    assert "6,000 samples" in alone.stdout, alone.stderr
    assert shared.stdout == alone.stdout, shared.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["nothing"], "not 'nothing'"), (["--runs", "1"], "not 1"), (["--workers", "0"], "not 0")],
)
def test_bad_study_arguments_are_refused(arguments, message):
    run = benchmark("coverage", *arguments)
    assert run.returncode == 2
    assert message in run.stderr


def test_each_run_of_each_cell_has_its_own_seed(replication):
    def draws(cell, runs=None):
        return replication.Plan(runs).replicate(cell, lambda rng: rng.random(), 20).tolist()

    assert len({*draws("a"), *draws("b")}) == 40
    assert draws("a", runs=5) == draws("a")[:5]


def test_monte_carlo_errors(replication):
    hits = np.arange(400) < 360
    assert replication.coverage(hits) == pytest.approx((90, 1.5))
    assert f"{replication.coverage(hits):.1f}" == "90.0 ± 1.5"
    assert replication.average([1, 2, 6]) == pytest.approx((3, stats.sem([1, 2, 6])))
    assert replication.average([1, math.inf]).value == math.inf
    assert replication.Estimate(80, 3).errors_above(replication.Estimate(90, 4)) == -2


def test_rows_of_two_versions_are_paired_by_name():
    report, timing = (
        importlib.import_module(f"benchmarks.speed.{x}") for x in ("report", "timing")
    )
    new, both = timing.Figure("new", 7, "s"), timing.Figure("both", 2, "s")
    table = report.side_by_side("old", [timing.Figure("both", 4, "s")], [new, both])
    assert "| both | s | 4 | 2 | 0.50 |" in table
    assert "new" not in table
    with pytest.raises(ValueError, match="shorter"):
        report.side_by_side("old", [both, new], [both])
