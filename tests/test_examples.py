"""Every example runs, as a user would run it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
BESIDE_TRUTH = re.compile(r"(\S+) in \[(\S+), (\S+)\].*; truth (\S+)")


def test_examples_are_found():
    assert EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs(example, tmp_path):
    run = subprocess.run(
        [sys.executable, example], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.strip()

    comparisons = BESIDE_TRUTH.findall(run.stdout)
    assert len(comparisons) == run.stdout.count("; truth ")
    for comparison in comparisons:
        estimate, low, high, truth = map(float, comparison)
        # A right interval misses one time in twenty, but hardly ever by its own width.
        assert abs(estimate - truth) < high - low < float("inf")
