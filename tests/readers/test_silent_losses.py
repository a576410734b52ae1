"""Files in which a row or a column could go missing, or be misread, without a word."""

import io
from types import SimpleNamespace

import numpy as np
import pytest

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions

RUN = "Per MPI rank memory allocation (min/avg/max) = 3 | 3 | 3 Mbytes\n"
LOOP = "Loop time of 1 on 1 procs for 2 steps with 10 atoms\n"
FIELDS = "#! FIELDS time a b\n"
FRACTIONS = [index + 0.5 for index in (7, 3, 9, 1) * 5]


def read(text, *columns, where=(), **options):
    """Each column's values by its name, and the warnings as one text."""
    warnings, found = [], {}
    source = io.BytesIO(text.encode())
    reader = Reader(source, ColumnRequest(columns, where), ReadOptions(**options), warnings.append)
    for chunk in reader:
        for name, values in zip(reader.names, chunk.values, strict=True):
            found.setdefault(name, []).extend(values.tolist())
    return found, "\n".join(warnings)


CASES = {
    "one name twice": ("e,e\n5,7\n1,2\n", {"e (column 1)": [5, 1], "e (column 2)": [7, 2]}, ""),
    "invalid first row": ("wait\ntimeout\n5\n1\n", {"timeout": [5, 1]}, "give --header 1"),
    "units": ("a,b\nms,kg\n5,7\n1,2\n", {"ms": [5, 1], "kg": [7, 2]}, "give --header 1"),
    "label like a comment": ("k,a\nx,5\n% CPU,3\ny,1\n", {"a": [5, 1]}, "line 3, a comment"),
    "field not in all rows": ('{"a":5,"b":7}\n{"a":1}\n', {"a": [5, 1]}, "field 'b'"),
    "addresses": ("ip,a\n192.168.100.101,5\n192.168.100.102,1\n", {"a": [5, 1]}, ""),
    "jmeter retyped": ("Elapsed,Response Code\n5,200\n1,500\n", {"Elapsed": [5, 1]}, ""),
    "label with a hash": ("k,a\njob 1 # x,5\njob 2 # y,1\n", {"a": [5, 1]}, ""),
    "name from pandas": (
        "\n".join(map(str, [0, *FRACTIONS])),
        {"1": [0, *FRACTIONS]},
        "give --header 1",
    ),
    "restart within a line": (
        f"{FIELDS}0 5 7\n1 4.{FIELDS}1 1 2\n",
        {"a": [5, 1], "b": [7, 2]},
        "line 3, which a restart cut short",
    ),
    "variational fit": (
        "# method = variational\nlp__,mu\n# eta = 1\n0,3\n0,5\n0,1\n",
        {"lp__": [0, 0], "mu": [5, 1]},
        "line 4, the approximation's mean",
    ),
    "run that lacks a column": (
        f"{RUN}Step Temp Press\n0 5 7\n{LOOP}{RUN}Step Volume Temp\n1 9 1\n{LOOP}",
        {"Temp": [5, 1], "Press": [7], "Volume": [9]},
        "'Press' is missing from the run at line 6",
    ),
    "run with no set-up": (
        f"{RUN}Temp Step\n5 0\n{LOOP}Temp Step\n1 1\n{LOOP}",
        {"Temp": [5, 1]},
        "",
    ),
    "run after a killed one": (
        f"{RUN}Step Temp Press\n0 5 7\nStep Press Temp\n1 2 1\nStep done\n2 4 3\n",
        {"Temp": [5, 1, 3], "Press": [7, 2, 4]},
        "",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_row_counts_or_is_named(case):
    text, columns, warning = CASES[case]
    found, warnings = read(text)
    assert found == columns
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("host,a\nx,NaN\ny,5\nz,1\n", "line 2, column 2"),
        ("when,a\n2024-01-01,slow\n2024-01-02,5\n2024-01-03,1\n", "line 2, column 2"),
        ('a,b\n"1,234",5\n"2,345",1\n', "decimals or thousands"),
    ],
)
def test_a_bad_cell_hides_neither_its_row_nor_its_column(text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


def test_a_slow_pipe_gives_the_columns_that_a_file_does():
    pieces = iter([b"a,b\n5,\n", b"1,2\n"])
    pipe = SimpleNamespace(read=lambda _: next(pieces, b""))
    list(reader := Reader(pipe, options=ReadOptions(skip_invalid=True)))
    assert reader.names == ["a", "b"]


def test_a_results_name_finds_its_column_again():
    assert read("e,e\n5,7\n", "e (column 2)") == ({"e (column 2)": [7]}, "")


def test_a_total_that_is_asked_for_is_a_row():
    assert read("k,a\nmax,5\nmean,1\n", "a", where=[("k", "mean")]) == ({"a": [1]}, "")


def test_an_early_restart_with_other_fields_is_refused_as_a_late_one_is():
    with pytest.raises(ReadError, match="line 3 is a header with other columns"):
        read(f"{FIELDS}0 5 7\n#! FIELDS time a c b\n1 1 0 2\n2 3 0 4\n", "a")


def test_points_that_may_mark_thousands_are_not_guessed_at():
    text = "a;b\n1.234;x\n987;y\n"
    with pytest.raises(ReadError, match=r"line 2: the point in '1\.234'"):
        read(text)
    assert read(text, decimal=".") == ({"a": [1.234, 987]}, "")


def test_nulls_in_parquet_change_no_other_cell(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = arrow.table({"group": [1, None, 2, 2], "late": [True, False, False, None]})
    parquet.write_table(table, path := tmp_path / "table")
    (chunk,) = Reader(
        path, ColumnRequest(["late"], labels=["group"]), ReadOptions(skip_invalid=True)
    )
    assert chunk.labels[0][:, 0].tolist() == ["1", "", "2"]
    assert chunk.values[0].tolist() == [1, 0, 0]


def test_a_log_that_was_copied_and_truncated_is_finished_first(tmp_path):
    path, rows = tmp_path / "out", [f"{index}\n" for index in range(600)]
    path.write_text("".join(["x\n", *rows[:400]]))
    list(first := Reader(path, ColumnRequest(["x"])))
    (tmp_path / "out.1").write_text("".join(["x\n", *rows[:500]]))
    path.write_text("".join(["x\n", *rows[500:]]))
    rest = Reader(path, ColumnRequest(["x"]), resume=first.position())
    assert np.concatenate([chunk.values[0] for chunk in rest]).tolist() == list(range(400, 600))
