"""Small files as programs write them, each with its right result in files.csv."""

import csv
import json
import shlex
from pathlib import Path

import pytest

from obstream.cli import main

HERE = Path(__file__).parent
ROWS = list(csv.DictReader((HERE / "files.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_a_file_gives_its_result(row, capsys):
    if row["file"].endswith(".xlsx"):
        pytest.importorskip("python_calamine")
    path = HERE / "files" / row["file"]
    status = main(["summary", "--json", str(path), *shlex.split(row["arguments"])])
    out, err = capsys.readouterr()
    if row["estimate"] == "refused":
        assert (status, out) == (2, "")
        return
    assert status == 0, err
    result = json.loads(out)["results"][-1]
    assert result["n"] == int(row["n"])
    assert result["estimate"] == pytest.approx(float(row["estimate"]), rel=1e-8)
