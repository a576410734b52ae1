import csv
import io
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.cli import main

OLD = 1 + ob.testbed.MM1(0.5).sample(6000, rng=1)
NEW = 1.5 * (1 + ob.testbed.MM1(0.5).sample(6000, rng=2))


def write(name, **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a", wait=OLD)
    write("b", Wait=NEW)


@pytest.fixture
def compare(ask):
    return lambda line: ask("compare", *line.split())


def ends(found):
    return pytest.approx([found.interval.estimate, found.interval.low, found.interval.high])


def ends_in(item):
    return [item["estimate"], item["low"], item["high"]]


@pytest.mark.parametrize("ratio", [False, True])
@pytest.mark.parametrize("paired", [False, True])
def test_it_gives_what_the_library_gives_for_streams(compare, paired, ratio):
    flags = "--paired " * paired + "--ratio " * ratio
    status, items, _ = compare(f"a b -s mean -s p90 --warmup 200 --confidence 90% {flags}")
    assert status == 0
    for item, statistic in zip(items, [ob.Mean(), ob.Quantile(0.9)], strict=True):
        a, b = (ob.Stream(statistic, warmup=200) for _ in "ab")
        a.update_many(OLD)
        b.update_many(NEW)
        found = ob.compare(a, b, paired=paired, ratio=ratio, confidence_level=0.9)
        assert ends_in(item) == ends(found)
        assert (item["a"], item["b"], item["verdict"]) == ("a", "b", "higher")


def test_paired_replications_give_students_interval(compare):
    write("a", cost=OLD[::200])
    write("b", cost=NEW[::200])
    (item,) = compare("a b --paired --independent")[1]
    expected = stats.ttest_rel(NEW[::200], OLD[::200]).confidence_interval()
    assert (item["low"], item["high"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("a b --fail-if higher", 1),
        ("b a --fail-if higher", 0),
        ("b a --fail-if higher --fail-if lower", 1),
        ("b a --fail-if different", 1),
        ("a b --fail-if undecided", 0),
        ("a b --ratio --margin 200% --fail-if different --fail-if undecided", 0),
        (f"a b --ratio --margin {NEW.mean() / OLD.mean() - 1} --fail-if undecided", 1),
        ("a b --margin 9 --fail-if higher", 0),
    ],
)
def test_the_gate(compare, line, status):
    found, (item,), err = compare(line)
    assert (found, item["failed"]) == (status, bool(status))
    assert err.startswith("obstream: Failed" if status else "obstream: Passed")


def test_one_row_fails_the_gate_and_the_level_is_said(compare, capsys):
    write("a", x=OLD, y=OLD)
    write("b", y=NEW, x=OLD[::-1])
    assert main(["compare", "a", "b", "--fail-if", "higher"]) == 1
    out = capsys.readouterr().out
    assert "for each row alone" in out
    assert "Failed: y mean is higher." in out
    item = compare("a b --simultaneous")[1][1]
    assert ends_in(item) == ends(ob.compare(OLD, NEW, confidence_level=0.975))
    assert (item["confidence_level"], item["simultaneous"]) == (0.95, True)


def test_a_pass_on_too_little_says_so(compare):
    write("b", wait=[99])
    status, (item,), err = compare("a b --fail-if higher")
    assert (status, item["verdict"], item["low"]) == (0, "undecided", None)
    assert "a change is not ruled out" in err


def test_values_of_one_file(compare):
    write("both", build=["old", "new"] * 6000, wait=np.column_stack([OLD, NEW]).ravel())
    (item,) = compare("both --by build --paired")[1]
    assert (item["a"], item["b"]) == ("build=old", "build=new")
    assert ends_in(item) == ends(ob.compare(OLD, NEW, paired=True))
    with open("both", "a") as file:
        file.write("third,1\n")
    assert "name two with --between" in compare("both --by build")[2]
    (item,) = compare("both --by build --between new old")[1]
    assert item["estimate"] == pytest.approx(OLD.mean() - NEW.mean())
    assert "but not 'fourth'" in compare("both --by build --between new fourth")[2]


def test_groups_of_two_files_are_matched_by_name(compare):
    write("a", page=["x", "y"] * 3000, wait=OLD)
    write("b", page=["y", "x"] * 3000, wait=NEW)
    first, _ = compare("a b --by page")[1]
    assert first["group"] == "x"
    assert first["estimate"] == pytest.approx(NEW[1::2].mean() - OLD[::2].mean())
    write("b", page=["x"] * 6000, wait=NEW)
    assert "only a has rows for wait (y) mean" in compare("a b --by page")[2]


def test_a_bad_cell_takes_its_partner_with_it(compare):
    old, new = OLD.astype(object), (OLD + NEW / 100).astype(object)
    old[100], new[5000] = "oops", "inf"
    write("a", wait=old, other=OLD)
    write("b", wait=new, other=NEW)
    _, (wait, other), err = compare("a b --paired --skip-invalid")
    kept = [np.delete(each, [100, 5000]).astype(float) for each in (old, new)]
    assert ends_in(wait) == ends(ob.compare(*kept, paired=True))
    assert (wait["n"], other["n"]) == (5998, 6000)
    assert "left out 2 pairs" in err


def test_lost_rows_cannot_shift_the_pairs(compare):
    for name, at in ("a", 100), ("b", 5000):
        write(name, wait=OLD, other=["1,2,3" if i == at else 1 for i in range(6000)])
    status, _, err = compare("a b -c wait --paired --skip-invalid")
    assert status == 2
    assert "out of step" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a", "give a second file"),
        ("a a", "given twice"),
        ("a b short", "not 3"),
        ("a absent", "absent: No such file"),
        ("a empty", "empty: "),
        ("a other", "only one of a and other has the column 'delay'"),
        ("a short --paired", "a has 6,000 rows and short has 10"),
        ("a short --warmup 50", "short: wait mean has no observations after the warm-up"),
        ("a b --margin 5%", "needs --ratio"),
        ("a b --ratio --margin 5", "would be 500%"),
        ("a b --margin -1", "0 or more"),
        ("a b --between x y", "there are two files"),
        ("a --by wait --between x x", "two different values"),
        ("a b --paired --time wait", "cannot go with --time"),
        ("a b --independent --warmup 5", "whole replications"),
        ("a b --report a", "would overwrite an input"),
    ],
)
def test_bad_input(compare, line, message):
    write("short", wait=OLD[:10])
    write("other", delay=OLD[:10])
    write("empty", wait=[])
    status, items, err = compare(line)
    assert (status, items) == (2, None)
    assert message in err


def test_csv_keeps_names_as_text(capsys):
    write("=b", wait=NEW)
    assert main(["compare", "a", "=b", "--csv"]) == 0
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert (row["b"], float(row["b_estimate"])) == ("'=b", pytest.approx(NEW.mean()))


def test_the_report_opens_with_the_verdict(compare, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("obstream.integrations.report.MOST_PLOTTED", 1)
    assert compare("a b --fail-if higher --report out.html")[0] == 1
    page = Path("out.html").read_text(encoding="utf-8")
    marks = ["Failed. For wait mean, b is", "on one axis", "<table>", 'alt="The observations"']
    places = list(map(page.index, marks))
    assert places == sorted(places)


def test_memory_does_not_grow_with_the_files(compare):
    def peak(copies):
        for name in "ab":
            Path(name).write_text("wait\n" + "1.25\n2.50\n3.75\n9.00\n" * copies)
        tracemalloc.start()
        try:
            assert compare("a b")[0] == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping the extra rows of one side would take 9.6 MB.
    assert -peak(200_000) + peak(500_000) < 4e6


def test_a_side_without_valid_cells_is_not_blamed_on_its_partner(capsys):
    write("b", wait=["NA"] * len(OLD), other=NEW)
    assert main(["compare", "a", "b", "-c", "wait", "--paired", "--skip-invalid"]) == 2
    assert "of 6,000 rows, a has 6,000 valid and b has 0" in capsys.readouterr().err
