"""The speed benchmark still runs, and its verdicts follow from its figures. No time is judged."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def speed(*arguments):
    command = [sys.executable, "-m", "benchmarks.speed", "--quick", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def test_every_group_runs():
    run = speed()
    assert run.returncode == 0, run.stderr
    for text in ("numpy.sum", "rank_filter", "SEM.update", "Memory held", "import numpy"):
        assert text in run.stdout

    verdicts = re.findall(r"\| ([\d.,e-]+) \| at least ([\d.]+) \| (\S+) \|", run.stdout)
    assert verdicts
    for ratio, target, met in verdicts:
        margin = float(ratio.replace(",", "")) - float(target)
        if margin:  # a ratio rounded to its target can be on either side
            assert (met == "yes") == (margin > 0)


def test_one_group_runs_alone():
    run = speed("memory")
    assert run.returncode == 0, run.stderr
    assert "Memory held" in run.stdout
    assert "numpy.sum" not in run.stdout


def test_an_unknown_group_is_refused():
    run = speed("nothing")
    assert run.returncode == 2
    assert "not 'nothing'" in run.stderr
