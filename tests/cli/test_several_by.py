"""A repeated --by gives a result for each combination of values."""

import csv
import io
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from obstream.checkpoints import file as checkpoint
from obstream.cli import main

pd = pytest.importorskip("pandas")

BOTH = ["-c", "x", "--by", "a", "--by", "b"]
AWKWARD = ["", "p", ",", "p,", ",p", "p, p", '"', '", "', "\\", "p\x1bp", "p\\x1bp", "p\x1fp"]
AWKWARD += ["p\x00", "p\np", "p\x7f", ";=p", ";'=p", "é", "p\u202e", '["p", "p"]']


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def grid(seed=0, rows=900):
    """One of the six pairs of a and b never occurs."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "a": rng.choice(["fifo", "sjf"], rows),
            "b": rng.choice([1, 2, 30], rows),
            "c": rng.choice(["u", "v"], rows),
            "x": rng.normal(size=rows).round(6),
        }
    )
    return frame[(frame.a != "sjf") | (frame.b != 30)].reset_index(drop=True)


def check(results, frame, columns):
    groups = frame.astype(dict.fromkeys(columns, str)).groupby(columns, sort=False).x
    assert [tuple(json.loads(each["group"])) for each in results] == list(groups.mean().index)
    assert [each["n"] for each in results] == groups.count().tolist()
    assert [each["estimate"] for each in results] == pytest.approx(groups.mean().tolist())


def write_npy(frame, path):
    with open(path, "wb") as file:
        np.save(file, frame.to_records(index=False, column_dtypes={"a": "U4", "c": "U1"}))


def write_ods(frame, path):
    pytest.importorskip("odf")
    pytest.importorskip("python_calamine")
    with open(path, "wb") as file:
        frame.to_excel(file, engine="odf", index=False)


def write_parquet(frame, path):
    pytest.importorskip("pyarrow")
    frame.to_parquet(path)


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "spaces": lambda frame, path: frame.to_csv(path, index=False, sep=" "),
    "row by row": lambda frame, path: frame.assign(note='a "b"\nc').to_csv(path, index=False),
    "json lines": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "json": lambda frame, path: frame.to_json(path, orient="records"),
    "npy": write_npy,
    "ods": write_ods,
    "parquet": write_parquet,
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("columns", [["a", "b"], ["c", "b", "a"]])
def test_each_form_agrees_with_pandas(ask, form, columns):
    frame = grid()
    WRITERS[form](frame, "data")
    status, results, _ = ask("summary", "data", *(f"--by={column}" for column in columns))
    assert status == 0
    check(results, frame, columns)


def test_labels_stay_with_their_rows_where_cells_are_skipped(ask):
    frame = grid()
    frame.loc[20::7, "x"] = np.nan
    frame.to_csv("g.csv", index=False)
    _, results, _ = ask("summary", "g.csv", *BOTH, "--skip-invalid", "--where", "c=u")
    check(results, frame[frame.c == "u"].dropna(), ["a", "b"])


@pytest.mark.parametrize("output", ["--json", "--csv"])
def test_no_characters_merge_two_combinations(capsys, output):
    pairs = list(itertools.product(AWKWARD, repeat=2))
    records = [{"a": a, "b": b, "x": at} for at, (a, b) in enumerate(pairs)]
    Path("g.jsonl").write_text("\n".join(map(json.dumps, records)))
    assert main(["summary", "g.jsonl", *BOTH, "--independent", output]) == 0
    out = capsys.readouterr().out
    if output == "--json":
        results = json.loads(out)["results"]
    else:
        results = list(csv.DictReader(io.StringIO(out)))
    assert [tuple(json.loads(each["group"])) for each in results] == pairs
    assert [float(each["estimate"]) for each in results] == list(range(len(pairs)))


def test_quotes_in_a_csv_file_neither_split_nor_merge_combinations(ask):
    frame = grid().replace({"fifo": 'p"q', "sjf": 'p""q'})
    frame.loc[500, "c"] = "two\nlines"  # so that only some blocks are read row by row
    frame.to_csv("g.csv", index=False)
    check(ask("summary", "g.csv", *BOTH)[1], frame, ["a", "b"])


def test_the_table_has_a_column_for_each_and_messages_tell_groups_apart(capsys):
    Path("g.csv").write_text("a,b,x\n" + '"p, q",r,1\np,"q, r",2\n' * 3)
    assert main(["summary", "g.csv", *BOTH]) == 0
    out = capsys.readouterr().out
    assert out.split()[:4] == ["column", "a", "b", "statistic"]
    assert 'x ("p, q", r) mean' in out
    assert 'x (p, "q, r") mean' in out


@pytest.mark.parametrize("again", ["a", "A", "1"])
def test_the_same_column_twice_is_refused(ask, again):
    grid().to_csv("g.csv", index=False)
    status, _, err = ask("summary", "g.csv", *BOTH, "--by", again)
    assert status == 2
    assert "column 'a' is named twice" in err


@pytest.mark.parametrize(("count", "expected"), [(1000, 0), (1001, 2)])
def test_the_limit_is_on_combinations(ask, count, expected):
    Path("g.csv").write_text("a,b,x\n" + "".join(f"{i % 40},{i // 40},1\n" for i in range(count)))
    status, _, err = ask("summary", "g.csv", *BOTH, "--independent")
    assert status == expected
    assert ("--by 'a' --by 'b' has more than 1,000 combinations" in err) == bool(expected)


def test_each_combination_may_have_its_own_unit(ask):
    text = "a,b,x,unit\n" + "p,u,1.5,ms\np,v,2.5,s\nq,u,3.5,s\n" * 20
    Path("g.csv").write_text(text)
    assert [each["estimate"] for each in ask("summary", "g.csv", *BOTH)[1]] == [1.5, 2.5, 3.5]
    Path("g.csv").write_text(text + "p,v,2.5,ms\n")
    assert "the unit of column 'x' changes" in ask("summary", "g.csv", *BOTH)[2]


def test_a_pool_joins_the_same_combination_of_each_file(ask):
    frames = [grid(0), grid(1)]
    frames[0].to_csv("0.csv", index=False)
    frames[1].to_csv("1.csv", index=False)
    check(ask("summary", "0.csv", "1.csv", *BOTH, "--pool")[1], pd.concat(frames), ["a", "b"])


def test_two_files_are_compared_in_each_combination(ask):
    means = []
    for seed in (0, 1):
        grid(seed).to_csv(f"{seed}.csv", index=False)
        means.append(grid(seed).astype({"b": str}).groupby(["a", "b"]).x.mean())
    _, results, _ = ask("compare", "0.csv", "1.csv", *BOTH)
    found = {tuple(json.loads(each["group"])): each["estimate"] for each in results}
    assert found == pytest.approx((means[1] - means[0]).to_dict())


def test_in_one_file_the_first_names_the_sides(ask, capsys):
    frame = grid()
    frame.to_csv("g.csv", index=False)
    flags = ["-c", "x", "--by", "a", "--by", "c", "--between", "fifo", "sjf", "--independent"]
    _, results, _ = ask("compare", "g.csv", *flags)
    assert sorted(each["group"] for each in results) == ["u", "v"]
    for each in results:
        own = frame[frame.c == each["group"]]
        welch = stats.ttest_ind(own.x[own.a == "sjf"], own.x[own.a == "fifo"], equal_var=False)
        assert (each["a"], each["b"]) == ("a=fifo", "a=sjf")
        assert (each["low"], each["high"]) == pytest.approx(welch.confidence_interval(), abs=0.005)
    main(["compare", "g.csv", *flags])
    assert capsys.readouterr().out.split()[:3] == ["column", "c", "statistic"]


def test_a_group_on_one_side_is_refused_and_one_on_neither_is_left_out(ask):
    grid().to_csv("g.csv", index=False)
    status, _, err = ask("compare", "g.csv", *BOTH)
    assert status == 2
    assert "a=sjf: x (30) mean has no observations" in err
    frame = grid()
    frame.loc[frame.b == 30, "a"] = "lifo"
    frame.to_csv("g.csv", index=False)
    _, results, _ = ask("compare", "g.csv", *BOTH, "--between", "fifo", "sjf")
    assert sorted(each["group"] for each in results) == ["1", "2"]


WATCH = ["watch", "g.csv", "--checkpoint", "c.obs", "--idle", 0.01, "--warmup", 0]


def test_a_checkpoint_resumes_with_a_clock_for_each_combination(ask):
    frame = grid().replace({"fifo": 'fi;"fo', "sjf": "s, jf"})
    # Time goes back within each value of a and of b, but not within a pair.
    frame["t"] = frame.index + 1000 * frame.groupby(["a", "b"]).ngroup()
    frame[:400].to_csv("g.csv", index=False)
    check(ask(*WATCH, *BOTH, "--clock", "t")[1], frame[:400], ["a", "b"])
    frame[400:].to_csv("g.csv", index=False, header=False, mode="a")
    _, results, err = ask(*WATCH, *BOTH, "--clock", "t")
    assert "going on from the checkpoint" in err
    check(results, frame, ["a", "b"])
    frame[:1].to_csv("g.csv", index=False, header=False, mode="a")
    assert "time goes back" in ask(*WATCH, *BOTH, "--clock", "t")[2]


def test_a_checkpoint_with_other_columns_is_refused(ask):
    grid().to_csv("g.csv", index=False)
    ask(*WATCH, "-c", "x", "--by", "b")
    status, _, err = ask(*WATCH, *BOTH)
    assert status == 2
    assert 'by was "b", and is now ["a", "b"]' in err


@pytest.mark.parametrize("group", [None, "fifo", '["fifo"]', '["fifo", 1]', '"ab"'])
def test_a_checkpoint_with_a_damaged_group_is_refused(ask, group):
    grid().to_csv("g.csv", index=False)
    ask(*WATCH, *BOTH)
    state = checkpoint.read("c.obs")
    state["command_line"]["keys"][0]["group"] = group
    checkpoint.write("c.obs", state)
    status, _, err = ask(*WATCH, *BOTH)
    assert status == 2
    assert "group is missing, or does not fit the rest" in err


def test_an_alarm_names_its_combination(capsys):
    frame = grid(rows=12_000)
    frame.loc[(frame.a == "sjf") & (frame.b == 2) & (frame.index > 7000), "x"] += 5
    frame.to_csv("g.csv", index=False)
    flags = ["--window", "200", "--false-alarm-rate", "0.0001", "--json"]
    assert main(["monitor", "g.csv", *BOTH, *flags]) == 1
    alarms = map(json.loads, capsys.readouterr().out.splitlines())
    assert {alarm["group"] for alarm in alarms} == {'["sjf", "2"]'}
