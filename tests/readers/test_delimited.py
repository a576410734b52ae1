import contextlib
import csv
import io
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions
from obstream.readers.delimited.by_row import RowReader
from obstream.readers.formats import delimited

WAITS = [1.5, -2.25, 1000.0]
CLEAN = "step,wait\n1,1.5\n2,-2.25\n3,1000\n"


def read(data, column="wait", **options):
    """The column's values, and the warnings."""
    warnings = []
    source = io.BytesIO(data.encode() if isinstance(data, str) else data)
    chunks = Reader(source, ColumnRequest([column]), ReadOptions(**options), warnings.append)
    return [value for chunk in chunks for value in chunk.values[0].tolist()], warnings


@pytest.fixture(params=["one block", "a line a block", "by row only"])
def path(request, monkeypatch):
    if request.param == "a line a block":
        monkeypatch.setattr("obstream.readers.lines.BLOCK_BYTES", 1)
        monkeypatch.setattr("obstream.readers.lines._HEAD_BYTES", 8)
    if request.param == "by row only":
        monkeypatch.setattr(delimited, "read_clean", lambda *_: None)


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": CLEAN.replace("step", "durée").encode("cp1252"),
    "joined files": "step,wait\n1,1.5\n".encode("utf-8-sig")
    + "step,wait\n2,-2.25\n3,1000\n".encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "dos end mark": CLEAN + "\x1a",
    "no last ending": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'step,wait\n1,"1,5"\n2,"-2,25"\n3,1000\n',
    "declared delimiter": "sep=:\n" + CLEAN.replace(",", ":"),
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "total as an ordinary label": "kind,wait\ntotal,1.5\npart,-2.25\ntotal,1000\n",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "runs of spaces": "  step   wait\n     1    1.5\n  2 \t -2.25 \n3 1000\n",
    "aligned names with spaces": "time step   wait\n1   1.5\n2   -2.25\n3   1000\n",
    "rule under the header": "step wait\n---- ----\n1 1.5\n2 -2.25\n3 1000\n",
    "padded cells": CLEAN.replace(",", " , "),
    "title": "Queue at load 0.8, run 3\n\n" + CLEAN,
    "title as wide as the table": "My queue,\n" + CLEAN,
    "comments": '# "one\nstep,wait\n# a,b\n1,1.5\n#9,9\n2,-2.25 # odd\n% c\n3,1000\n// end\n',
    "commented header": "# by hand\n# " + CLEAN,
    "commented quoted header": '#"step","wait"\n1,1.5\n2,-2.25\n3,1000\n',
    "header from savetxt": "# step wait\n1,1.5\n2,-2.25\n3,1000\n",
    "fields line": "#! FIELDS step wait\n#! SET a 1\n 1 1.5\n 2 -2.25\n 3 1000\n",
    "repeated header": "step,wait\n1,1.5\nstep,wait\n2,-2.25\n3,1000\n",
    "repeated title": "Queue\nstep,wait\n1,1.5\nQueue\nStep, Wait\n2,-2.25\n3,1000\n",
    "blank rows": "\nstep,wait\n\n1,1.5\n,\n2,-2.25\n  \n3,1000\n\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in rows": "step,wait\n1,1.5,\n2,-2.25,\n3,1000\n",
    "trailing separator in the header": CLEAN.replace("wait", "wait,"),
    "quoted numbers": '"step","wait"\n"1","1.5"\n"2", "-2.25"\n"3","1000"\n',
    "fortran": "step,wait\n1,1.5D+00\n2,-0.225d1\n3,1.0D+03\n",
    "typeset minus": CLEAN.replace("-", "−"),
    "name in capitals with spaces": CLEAN.replace("wait", " WAIT "),
    "text with separators": 'note,wait\n"a,b",1.5\n"say ""7,7""",-2.25\n5" disk,1000\n',
    "text with line breaks": 'note,wait\n"a\n9,9\nb",1.5\nc,-2.25\n"\n",1000\n',
    "text with numbers": "note,wait\n1 of 3 done,1.5\n2 of 3 done,-2.25\n3 of 3 done,1000\n",
    "labels like comments": "who,wait\n#1,1.5\n# a comment\n@b,-2.25\nc,1000\n",
    "spreadsheet error in another column": "step,wait\n1,1.5\n#N/A,-2.25\n3,1000\n",
    "unnamed index": ",wait\n0,1.5\n1,-2.25\n2,1000\n",
    "row names from R": '"wait"\n"1" 1.5\n"2" -2.25\n"3" 1000\n',
}


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize("column", ["wait", "2"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_one(form, column):
    assert read(FORMS[form], column) == (WAITS, [])


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize(
    ("data", "column", "options"),
    [
        ("1.5\n-2.25\n1000\n", "1", {}),
        ("1 1.5\n2 -2.25\n3 1000\n", "2", {}),
        ("a,1.5\nb,-2.25\nc,1000\n", "2", {}),
        ("1;1,5\n2;-2,25\n3;1000\n", "2", {}),
        ("NA,1.5\n2,-2.25\n3,1000\n", "2", {}),
        ("mean wait\n1.5\n-2.25\n1000\n", "mean wait", {}),
        ("wait\n1,5\n-2,25\n1000\n", "wait", {}),
        ("1,5\n-2,25\n1000,0\n", "1", {"decimal": ","}),
        ("t,0.9\n1,1.5\nt,0.9\n2,-2.25\n3,1000\n", "0.9", {"header": 1}),
        ("t,p50,0.9\n1,1.5,7\n2,-2.25,7\n3,1000,7\n", "p50", {}),
        ("x,1.5\n2,-2.25\n3,1000\n", "2", {"header": 0}),
        ("wait,WAIT\n0,1.5\n0,-2.25\n0,1000\n", "WAIT", {}),
        (CLEAN.replace("wait", "durée").encode("cp1252"), "DURE\u0301E", {}),
        (CLEAN.replace("wait", "время").encode("cp1251"), "время", {"encoding": "cp1251"}),
        (CLEAN.replace(",", ":"), "wait", {"delimiter": ":"}),
    ],
)
def test_other_headers_and_settled_forms(data, column, options):
    assert read(data, column, **options) == (WAITS, [])


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        ("", "1", "no rows"),
        ("step,wait\n", "wait", "no rows"),
        (CLEAN, "delay", "no column 'delay'; the columns are 'step', 'wait'"),
        (CLEAN, "3", "no column '3'"),
        (CLEAN, "0", "no column '0'"),
        ("1.5\n2.5\n", "wait", "no header was found"),
        ('"Queue\n' + CLEAN, "wait", "line 1 opens a quote"),
        (CLEAN + '4,"1,234"\n', "wait", "line 5.*--thousands"),
        ("a,a\n1,2\n", "a", "names columns 1 and 2"),
        (CLEAN + "4,oops\n", "wait", r"line 5, column 2 \('wait'\): 'oops' is not"),
        (CLEAN + "4,\n", "wait", "line 5, column 2 .* empty"),
        (CLEAN + "4,nan\n", "wait", "line 5, column 2"),
        (CLEAN + "4,1e999\n", "wait", "line 5, column 2"),
        (CLEAN + "4,1_0\n", "wait", "line 5, column 2"),
        ("wait\n1\n#N/A\n2\n", "wait", "line 3, column 1"),
        ('wait\n1\n""\n2\n', "wait", "line 3, column 1"),
        ("NA\n1\n2\n", "1", "line 1, column 1"),
        ("1,\n2,2.5\n3,3.5\n", "2", "line 1, column 2"),
        (CLEAN + "4\n5,1\n", "step", "line 5 has 1 field, not 2"),
        (CLEAN + "4,1,5\n", "wait", "line 5 has 3 fields, not 2"),
        (CLEAN + '"4,1\n5,1\n', "wait", "line 5 opens a quote"),
        (CLEAN + '"4,1\n5,1\n"x,2\n', "wait", "line 5 opens a quote"),
        ("step,wait\n1,1,5\n2,2,5\n", "wait", "2 names, but line 2 has 3 fields"),
        ("a;b\n1;1,5\n2;2,5\n3;3.5\n", "b", "line 4.*--decimal"),
        ("1,5\n2,25\n", "1", "one number or two; give --decimal , .* --delimiter ,"),
        ('a,b\n1,"1,234"\n2,"5,678"\n', "b", "decimals or thousands"),
        ("t,0.9\n1,1.5\n2,2.5\n", "2", "--header 1 or --no-header"),
        ("0,1\n0.5,1.5\n2.5,2.5\n", "2", "--header 1 or --no-header"),
    ],
)
def test_faults_and_doubts_are_named(data, column, message):
    with pytest.raises(ReadError, match=message):
        read(data, column)


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize("mark", ["", "#"])
def test_a_restart_with_moved_columns_is_never_read_on(mark):
    with pytest.raises(ReadError, match="line 5 is a header with other columns"):
        read(f"{mark}{CLEAN}{mark}wait,step\n7,4\n", skip_invalid=True)


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize("last", ["4", "4\n", "4\n\n", "4,", "4,1.5e-", '4,"1'])
def test_an_incomplete_last_line_is_left_out_with_a_warning(last):
    assert read(CLEAN + last) == (WAITS, ["left out the last line, 5, which is incomplete"])


@pytest.mark.usefixtures("path")
def test_skipped_cells_are_counted():
    data = "step,wait\n1,1.5\n2,\n3,x\n4\n5,-2.25\n6,1,2\n7,1000\n"
    warning = "skipped 4 invalid cells in column 'wait', the first on line 3"
    assert read(data, skip_invalid=True) == (WAITS, [warning])


def test_numbers_above_the_table_are_not_dropped_in_silence():
    assert read("0,9\n" + CLEAN) == (WAITS, ["left out line 1, above the table, starting '0,9'"])


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize("label", ["Total", "AVERAGE:", '"Grand Total"'])
def test_a_row_of_totals_is_not_an_observation(label):
    warning = f"left out line 5, a summary row: '{label},999.25'"
    assert read(f"{CLEAN}{label},999.25\n") == (WAITS, [warning])


@pytest.mark.usefixtures("path")
def test_a_form_feed_is_never_taken_for_a_cell():
    with pytest.raises(ReadError, match="line 3 has 1 field"):
        read("step wait\n1 1.5\n\f 7\n3 1000\n")


def test_fortran_exponents_with_no_letter():
    assert read("wait\n0.15-100\n0.15+101\n") == ([0.15e-100, 0.15e101], [])


@pytest.mark.parametrize(
    "row", ["{},{!r}", '"a,{}","{!r}"', "{}, {!r}", "{},{!r},", " {:6}   {!r}", "Run # {},{!r}"]
)
def test_a_long_clean_file_never_needs_the_row_reader(row, monkeypatch):
    monkeypatch.setattr("obstream.readers.lines.BLOCK_BYTES", 4096)
    monkeypatch.setattr(RowReader, "read", None)
    waits = np.random.default_rng(0).normal(size=3000).tolist()
    header = "step,wait" if "," in row else "step wait"
    lines = [header, *(row.format(*each) for each in enumerate(waits)), ""]
    assert read("\n".join(lines)) == (waits, [])


def test_a_fault_deep_in_a_file_has_the_right_line(monkeypatch):
    monkeypatch.setattr("obstream.readers.lines.BLOCK_BYTES", 1000)
    with pytest.raises(ReadError, match="line 5002, column 2"):
        read("step,wait\r\n" + "1,2.5\r\n" * 5000 + "1,x\r\n")


@given(
    st.lists(
        st.tuples(st.floats(allow_nan=False, allow_infinity=False), st.text('ab ,;"\n1')),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_reads_what_the_csv_module_writes(rows, delimiter, quoting):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows([("wait", "note"), *rows])
    assert read(file.getvalue()) == ([wait for wait, _ in rows], [])


PIECES = [
    "1",
    "2.5",
    "-",
    "e",
    ",",
    ";",
    " ",
    "\t",
    "\n",
    "\r",
    '"',
    "#",
    "# ",
    "wait",
    "sum",
    "\xa0",
    "\f",
]


def outcome(data, column, skip_invalid):
    try:
        return read(data, column, skip_invalid=skip_invalid)
    except ReadError as error:
        return str(error)


@given(
    st.sampled_from(["", CLEAN, CLEAN.replace(",", " "), "wait\n1\n2\n", "a,wait\nx,1\ny,2\n"]),
    st.lists(st.sampled_from(PIECES), max_size=12).map("".join),
    st.sampled_from(["wait", "1"]),
    st.booleans(),
)
def test_both_readers_agree_on_any_text(start, rest, column, skip_invalid):
    found = outcome(start + rest, column, skip_invalid)
    with mock.patch.object(delimited, "read_clean", return_value=None):
        assert found == outcome(start + rest, column, skip_invalid)


@given(st.binary(max_size=40))
def test_any_bytes_give_finite_numbers_or_a_read_error(data):
    with contextlib.suppress(ReadError):
        assert np.isfinite(read(data, "1")[0]).all()


def test_a_title_with_a_number_may_be_repeated():
    data = "Run 3 of 4\nstep wait\n1 1.5\nRun 3 of 4\n2 -2.25\n3 1000\n"
    assert read(data) == (WAITS, ["left out line 1, above the table, starting 'Run 3 of 4'"])
