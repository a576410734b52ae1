import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the rounds run in forked processes")
def test_random_rotations_and_kills_count_every_row_once():
    command = [sys.executable, "-m", "benchmarks.following", "--rounds", "4"]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "4 of 4 rounds" in run.stdout
