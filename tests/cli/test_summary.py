import csv
import io
import json
import sys

import numpy as np
import pytest
from rich.cells import cell_len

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
    assert problems[0]["message"] in " ".join(capsys.readouterr().out.split())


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
    assert row.split()[:5] == ["wait", "mean", estimate, f"[{low},", f"{high}]"]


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
        ("--where wait", "--where: must be COLUMN=VALUE"),
        ("--where wait!=1", "--where: must be COLUMN=VALUE"),
        ("--where step=-1", "no row has"),
        ("--time step -s p90", "cannot go with -s p90"),
        ("-c step --time wait", "time goes back"),
        ("--pool --method ob2", "--pool builds on ob1"),
        ("--json --csv", "not allowed with"),
        ("--report /absent/out.html", "its folder is missing"),
        ("-s cvar100", "not 'cvar100'"),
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


def test_every_real_file(shared, results):
    with (shared / "samples" / "expected.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert rows
    for row in rows:
        flags = ["-c", row["column"], *(["--where", row["where"]] if row["where"] else [])]
        found = results(shared / "samples" / row["file"], *flags, "-s", "mean", "-s", "p90")
        assert [(item["n"], item["estimate"]) for item in found] == [
            (int(row["n"]), pytest.approx(float(row[name]), rel=1e-10)) for name in ("mean", "p90")
        ], row["file"]


def test_counters_are_left_out_unless_named(file, results):
    assert [item["column"] for item in results(file)] == ["wait"]


def test_variance_and_cvar(file, results):
    variance, tail = results(file, "-s", "var", "-s", "CVaR95")
    assert variance["estimate"] == pytest.approx(WAITS.var(ddof=1))
    assert tail["estimate"] == pytest.approx(np.sort(WAITS)[950:].mean())
    stream = ob.Stream(ob.Variance())
    stream.update_many(WAITS)
    assert variance["first_order_bias"] == pytest.approx(stream.assessment().first_order_bias)
    assert variance["effective_n"] == pytest.approx(stream.diagnose().effective_n)


def test_groups_keep_their_order_across_chunks_and_skipped_cells(file, results):
    rng = np.random.default_rng(1)
    desks, x = rng.choice(["east", "west", "north"], 40_000), rng.normal(size=40_000)
    y = np.where(np.arange(40_000) % 1000 == 999, np.nan, -x)
    file.write_text("desk,y,x\n" + "".join(map("{},{},{}\n".format, desks, y, x)))
    found = results(file, "--by", "desk", "--skip-invalid")
    assert len(found) == 6
    for item in found:
        kept = {"x": x, "y": y}[item["column"]][desks == item["group"]]
        expected = ob.interval(kept[~np.isnan(kept)])
        assert (item["n"], item["low"]) == pytest.approx((expected.n, expected.low))


def test_too_many_groups_are_refused(file, capsys):
    file.write_text(file.read_text() + "1000,1.5\n")
    assert main(["summary", str(file), "--by", "step"]) == 2
    assert "more than 1,000 different values" in capsys.readouterr().err


def test_a_time_average_for_each_group(file, results):
    file.write_text("t,desk,length\n0,a,2\n5,b,7\n1,a,4\n6,b,0\n4,a,9\n")
    found = results(file, "--time", "t", "--by", "desk")
    assert [item["estimate"] for item in found] == pytest.approx([(2 + 3 * 4) / 4, 7])


@pytest.fixture
def halves(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, name, part in zip(paths, ["wait", "Wait"], np.split(WAITS, [400]), strict=True):
        np.savetxt(path, part, header=name)
    return paths


def test_files_stand_apart_unless_pooled(halves, results):
    apart = results(*halves, "--warmup", 50)
    assert [(item["file"], item["n"]) for item in apart] == [
        (str(halves[0]), 350),
        (str(halves[1]), 550),
    ]
    streams = [ob.Stream(warmup=50), ob.Stream(warmup=50)]
    for stream, part in zip(streams, np.split(WAITS, [400]), strict=True):
        stream.update_many(part)
    (item,) = results(*halves, "--warmup", 50, "--pool")
    assert item["estimate"] == pytest.approx(np.r_[WAITS[50:400], WAITS[450:]].mean())
    assert item["half_width"] == pytest.approx(ob.pool(streams).half_width)


def test_runs_that_disagree_are_a_problem(halves, results):
    np.savetxt(halves[1], WAITS + 50, header="wait")
    assert results(*halves, "--pool")[0]["problems"][0]["code"] == "pooling"


def test_what_cannot_be_pooled_is_refused(halves, capsys):
    assert main(["summary", "--pool", str(halves[0]), str(halves[0])]) == 2
    assert "given twice" in capsys.readouterr().err
    np.savetxt(halves[1], WAITS, header="delay")
    assert main(["summary", "--pool", *map(str, halves)]) == 2
    assert "has the column 'delay'" in capsys.readouterr().err


def test_csv_has_all_digits_and_no_formula(file, results, capsys):
    names = ["=1+1", "@SUM(A1)", "-2+3", "+x", "a;=1", "-1"]
    rows = "".join(f"{names[i % 6]},{-x}\n" for i, x in enumerate(WAITS))
    file.write_text("desk,=wait\n" + rows)
    expected = results(file, "--by", "desk")
    assert main(["summary", str(file), "--by", "desk", "--csv"]) == 0
    found = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [float(row["low"]) for row in found] == [item["low"] for item in expected]
    assert {row["column"] for row in found} == {"'=wait"}
    assert [row["group"] for row in found] == ["'=1+1", "'@SUM(A1)", "'-2+3", "'+x", "a;'=1", "-1"]


def test_the_report(file, tmp_path, results):
    pytest.importorskip("matplotlib")
    file.write_text(file.read_text().replace("wait", "<b>wait"))
    page = tmp_path / "out.html"
    (item,) = results(file, "--report", page)
    text = page.read_text(encoding="utf-8")
    assert rounded(item["low"], item["half_width"]) in text
    assert "&lt;b&gt;wait" in text
    assert "<b>wait" not in text
    assert "<img" in text


def test_a_report_that_cannot_be_made_is_refused_first(file, capsys, monkeypatch):
    monkeypatch.setattr("obstream.cli.paths.find_spec", lambda _: True)
    assert main(["summary", str(file), "--report", str(file)]) == 2
    assert "would overwrite an input" in capsys.readouterr().err
    monkeypatch.setattr("obstream.cli.paths.find_spec", lambda _: None)
    assert main(["summary", str(file), "-c", "absent", "--report", f"{file}.html"]) == 2
    assert "needs Matplotlib" in capsys.readouterr().err


@pytest.mark.parametrize("width", [30, 50, 80, 140])
def test_the_table_fits_and_keeps_every_number_whole(file, capsys, monkeypatch, results, width):
    name = "Potential Energy 能量 (kJ/mole)"
    file.write_text(file.read_text().replace("wait", name), encoding="utf-8")
    flags = ["-c", "1", "-c", "2", "-s", "mean", "-s", "p99.9", "--warmup", "10"]
    expected = results(file, *flags)
    monkeypatch.setattr("obstream.cli.output.terminal.width", lambda _: width)
    main(["summary", str(file), *flags])
    out = capsys.readouterr().out
    assert max(map(cell_len, out.splitlines())) <= width
    for item in expected:
        low, high = (rounded(item[end], item["half_width"]) for end in ("low", "high"))
        assert f"[{low}, {high}]" in out
