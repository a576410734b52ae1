import csv
import io
import json
import sys

import numpy as np
import pytest

import obstream as ob
from obstream.cli import main
from obstream.results import rounded

WAITS = np.random.default_rng(0).exponential(size=1000)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "waits.csv"
    path.write_text("step,wait\n" + "".join(f"{i},{x}\n" for i, x in enumerate(WAITS)))
    return path


@pytest.fixture
def results(capsys):
    def run(*arguments):
        assert main(["summary", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["results"]

    return run


def test_each_column_gets_each_statistic(file, results):
    found = results(file, "-c", "WAIT", "-c", "1", "-s", "mean", "-s", "median", "-s", "p99.9")
    assert [(item["column"], item["statistic"]) for item in found] == [
        (column, name) for column in ("wait", "step") for name in ("mean", "median", "p99.9")
    ]
    ordered = np.sort(WAITS)
    expected = [WAITS.mean(), ordered[499], ordered[998], 499.5, 499, 998]
    assert [item["estimate"] for item in found] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--warmup 1e2 --method ob2", {"warmup": 100, "method": "ob2"}),
        ("--confidence 99% --beta 0.1", {"confidence_level": 0.99, "beta": 0.1}),
        ("--warmup auto --method robust", {"warmup": "auto", "method": "robust"}),
        ("--method ob3", {"method": "ob3"}),
        ("--batch-size 50 --offset 10", {"batch_size": 50, "offset": 10}),
    ],
)
def test_json_is_the_interval_of_the_library(file, results, flags, options):
    expected = {"column": "wait", "statistic": "mean", **ob.interval(WAITS, **options).to_dict()}
    (item,) = results(file, "-c", "wait", *flags.split())
    assert {name: item[name] for name in expected} == pytest.approx(expected)


def test_problems_are_told(file, results, capsys):
    problems = results(file, "-c", "step")[0]["problems"]
    assert "trend" in [problem["code"] for problem in problems]
    main(["summary", str(file), "-c", "step"])
    assert problems[0]["message"] in capsys.readouterr().out


def test_standard_input_and_null_for_an_unbounded_interval(monkeypatch, results):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"2.5\n")))
    (item,) = results("-", "-c", "1")
    assert [item[name] for name in ("estimate", "low", "high")] == [2.5, None, None]


def test_the_table_rounds_to_the_interval(file, capsys):
    assert main(["summary", str(file), "-c", "wait"]) == 0
    interval = ob.interval(WAITS)
    estimate, low, high = (
        rounded(x, interval.half_width) for x in (interval.estimate, interval.low, interval.high)
    )
    row = capsys.readouterr().out.splitlines()[2]
    assert row.split() == ["wait", "mean", estimate, f"[{low},", f"{high}]", "1,000"]


def test_warnings_go_to_standard_error(file, capsys):
    file.write_text(file.read_text() + "1000,NA\n")
    assert main(["summary", str(file), "-c", "wait", "--skip-invalid", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["results"][0]["n"] == 1000
    assert "skipped 1 invalid cell" in err


@pytest.mark.parametrize("column", ["2", "missing"])
def test_text_from_a_file_stays_text(file, capsys, column):
    file.write_text("a,[/red]:smile:\x1b[2J\u202e\n1,2.5\n2,3.5\n", encoding="utf-8")
    main(["summary", str(file), "-c", column])
    shown = "".join(capsys.readouterr())
    assert r"[/red]:smile:\x1b[2J\u202e" in shown
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "choose a column with -c; the columns are 'step', 'wait'"),
        ("-c delay", "waits.csv: there is no column 'delay'"),
        ("-c wait -s p100", "not 'p100'"),
        ("-c wait -s p0", "not 'p0'"),
        ("-c wait -s mode", "not 'mode'"),
        ("-c wait --confidence 95", "--confidence: must be"),
        ("-c wait --beta nan", "--beta: must be"),
        ("-c wait --warmup -1", "--warmup: must be"),
        ("-c wait --warmup 1000", "no observations after a warm-up of 1,000"),
        ("-c wait --offset 2", "--offset needs --batch-size"),
        ("-c wait --beta 0.1 --batch-size 5", "not both"),
        ("-c wait --method ob9", "--method"),
        ("-c wait --delimiter ab", "--delimiter: must be"),
        ("-c wait --header 5000", "--header 5000"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(file, capsys, flags, message):
    assert main(["summary", str(file), *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


@pytest.mark.parametrize("name", ["absent.csv", ""])
def test_a_file_that_cannot_be_opened(tmp_path, capsys, name):
    assert main(["summary", str(tmp_path / name), "-c", "1"]) == 2
    assert capsys.readouterr().err.startswith(f"obstream: error: {tmp_path / name}: ")


@pytest.mark.parametrize("program", ["openmm", "plumed", "cmdstan", "nab", "jmeter"])
def test_real_files(shared, results, program):
    with (shared / "samples" / "expected.csv").open() as table:
        row = next(row for row in csv.DictReader(table) if row["file"].startswith(program))
    path = shared / "samples" / row["file"]
    for item in results(path, "-c", row["column"], "-s", "mean", "-s", "p90"):
        assert item["n"] == int(row["n"])
        assert item["estimate"] == pytest.approx(float(row[item["statistic"]]), rel=1e-10)
