"""A row counts only if all of it fits the table, and a header only if it fits the rows."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions
from obstream.readers.formats import delimited

LOCUST = "Type,Name,rate\nGET,/a,5\nGET,/b,1\n,Aggregated,6\nGET,/a,2\nGET,/b,2\n,Aggregated,4\n"
FORCES = "# Forces\n# Time forces(pressure viscous) moment(pressure viscous)\n"
FORCES += "1\t((5 2 3) (4 5 6)) ((7 8 9) (1 2 3))\n2\t((1 2 3) (4 7 6)) ((7 8 9) (1 2 3))\n"
PROBES = "# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n# Probe 0 1\n# Time\n"
PROBES += "1 (1 2 3) (4 5 6)\n2 (1 2 3) (4 1e-1 6)\n"


def read(text, *columns, where=(), labels=(), **options):
    """The first column's values, and the warnings as one text."""
    warnings, request = [], ColumnRequest(columns, where, labels)
    reader = Reader(io.BytesIO(text.encode()), request, ReadOptions(**options), warnings.append)
    return [value for chunk in reader for value in chunk.values[0].tolist()], "\n".join(warnings)


@pytest.fixture(params=["by block", "by row"])
def path(request, monkeypatch):
    if request.param == "by row":
        monkeypatch.setattr(delimited, "read_clean", lambda *_: None)


CASES = {
    "stray words": ("t x y\n1 5 2\nsaved 9 frames\n2 1 3\n3 2 4\n", "x", [5, 1, 2], "line 3"),
    "stray in a CSV": ("t,x\n1,5\nWARNING,9\n2,1\n3,2\n", "x", [5, 1, 2], "left out line 3"),
    "stray time of day": ("t x\n1 5\n12:30:01 9\n2 1\n3 2\n", "x", [5, 1, 2], "left out line 3"),
    "one odd cell": ("t,x,y\n1,5,2\n2,9,late\n3,1,3\n4,2,4\n", "x", [5, 9, 1, 2], "kept line 3"),
    "codes": ("x,status\n5,200\n9,timeout\n1,200\n2,200\n", "x", [5, 9, 1, 2], ""),
    "indented": ("\t7\t5\n\t8\t1\n", "2", [5, 1], ""),
    "row names": ("x y\n1 5 7\n2 1 7\n3 2 7\n", "x", [5, 1, 2], "row names"),
    "row names and a gap": ('"x","y"\n"1",5,\n"2",1,7\n', "x", [5, 1], ""),
    "units apart": ("1.5 s\n850 ms\n", "1", [1.5, 0.85], "seconds"),
    "units apart, named": ("id x\n1 1.5 s\n2 850 ms\n", "x", [1.5, 0.85], "seconds"),
    "column of units": ("x,unit\n1.5,s\n850,ms\n", "x", [1.5, 0.85], "seconds"),
    "spaced thousands": ("1 234,5\n987,5\n2 000,5\n", "1", [1234.5, 987.5, 2000.5], ""),
    "named thousands": ("x\n1 234,5\n2 000,5\n", "x", [1234.5, 2000.5], ""),
    "unbroken thousands": ("t x\n1 1\xa0234,5\n2 987,5\n", "x", [1234.5, 987.5], ""),
    "forces": (FORCES, "forces_viscous_y", [5, 7], ""),
    "probes": (PROBES, "probe1_y", [5, 0.1], ""),
    "named components": ("# Time (a b) (c d)\n1 (1 2) (5 4)\n2 (1 2) (1 4)\n", "c", [5, 1], ""),
    "lists": ("t,u\n1,[1.5, 5]\n2,[2.5, 1]\n", "u_y", [5, 1], ""),
    "locust": (LOCUST, "rate", [5, 1, 2, 2], "a summary row"),
    "locust, totals alone": ("Type,Name,x\n,Aggregated,5\n,Aggregated,1\n", "x", [5, 1], ""),
    "subtotals": ("k,x\na,5\nb,1\nTotal,6\na,2\nb,7\nTotal,9\n", "x", [5, 1, 2, 7], "summary"),
    "margins": ("k,x\na,5\nb,1\nAll,3\n", "x", [5, 1], "a summary row"),
}


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize("case", CASES)
def test_what_does_not_fit_is_named(case):
    text, column, values, warning = CASES[case]
    found, warnings = read(text, column)
    assert found == values
    assert warning in warnings if warning else not warnings


@pytest.mark.usefixtures("path")
@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("# energy in eV\n0 5.5 1\n1 1.5 2\n", "energy", "no header was found"),
        ("# drift step\n0 5.5\n1 1.5\n2 0.5\n", "drift", "no header was found"),
        ("drift vs step\n0 5.5 1\n1 1.5 2\n", "drift", "--header 1"),
        ('got {"a": 1, "b": 2, "c": 3}\ngot {"b": 5, "a": 1, "c": 3}\n', "3", "JSON"),
        ("1 234\n1 100\n2 345\n", "1", "--thousands"),
        ("850 kB\n1.2 MB\n", "1", "the unit of column '1' changes"),
        ("x,u\n" + "850,ms\n" * 300 + "1.2,s\n", "x", "line 302: the unit"),
        ("Name,x\n" + "Aggregated,5\n" * 300 + "/a,1\n", "x", "--where Name=Aggregated"),
    ],
)
def test_doubts_are_refused(text, column, message):
    with pytest.raises(ReadError, match=message):
        read(text, column)


@pytest.mark.usefixtures("path")
def test_totals_are_rows_where_they_are_asked_for():
    assert read(LOCUST, "rate", where=[("Name", "Aggregated")]) == ([6, 4], "")
    assert read(LOCUST, "rate", labels=["Name"]) == ([5, 1, 6, 2, 2, 4], "")


@pytest.mark.usefixtures("path")
def test_no_column_of_figures_is_left_out_in_silence():
    assert "left out column 'b'" in read("a,b\n5,3 kg\n1,4 kg\n")[1]
    assert "left out column 'b'" in read("a,b\n5,NA\n1,NA\n")[1]
    assert "left out column 'b'" in read("a,b\n" + "5,\n1,\n" * 150 + "2,7\n")[1]
    assert not read("a,b\n" + "5,\n1,\n" * 150 + "2,Error 7\n")[1]


def test_wide_rows_come_in_few_chunks_and_can_be_resumed(tmp_path):
    rows = [",".join([f"{at}.123456"] * 300) for at in range(600)]
    (path := tmp_path / "wide").write_text("\n".join(rows) + "\n")
    reader = Reader(path, ColumnRequest([300]))
    first = next(iter(reader)).values[0].tolist()
    rest = [
        x.values[0].tolist() for x in Reader(path, ColumnRequest([300]), resume=reader.position())
    ]
    assert first + rest[0] == [float(f"{at}.123456") for at in range(600)]


SPELLINGS = [
    lambda cents: f"{cents / 100:.2f}",
    lambda cents: f"{cents / 100:.8e}",
    lambda cents: f"{cents / 100:,.2f}",
    lambda cents: f"{cents / 100:.2f}%",
    lambda cents: f"${cents / 100:,.2f}",
    lambda cents: f"{cents / 100:.2f}s" if cents % 2 else f"{cents * 10}ms",
]
STRAY_CELLS = st.sampled_from(["WARNING:", "saved", "atoms", "done", "12", "0.5", "-3", "1e3"])


@st.composite
def tables(draw):
    """A table's text, one of its columns, and the values in that column."""
    width, delimiter = draw(st.integers(2, 4)), draw(st.sampled_from([*",;\t| ", "   "]))
    cents = st.lists(st.integers(-(10**6), 10**7), min_size=width - 1, max_size=width - 1)
    rows = draw(st.lists(cents, min_size=8, max_size=16))
    spellings = [draw(st.sampled_from(SPELLINGS)) for _ in range(width - 1)]
    marks = draw(st.sampled_from([{}, str.maketrans(".,", ",.")]))
    quoted, indent = draw(st.booleans()), draw(st.sampled_from(["", " ", "\t"]))

    def line(cells):
        cells = [f'"{cell}"' if quoted or delimiter in cell else cell for cell in cells]
        return indent + delimiter.join(cells)

    lines = [
        line(
            [
                str(at + 1),
                *(spell(x).translate(marks) for spell, x in zip(spellings, row, strict=True)),
            ]
        )
        for at, row in enumerate(rows)
    ]
    for _ in range(draw(st.integers(0, 2))):
        cells = draw(st.lists(STRAY_CELLS, min_size=width - 1, max_size=width + 1))
        cells[0] = cells[0] if cells[0][0].isalpha() else "Step:"
        stray = draw(st.sampled_from([delimiter, " "])).join(cells)
        lines.insert(draw(st.integers(1, len(lines))), stray)
    names, place = ["step", "a", "b", "c"][:width], draw(st.integers(1, width - 1))
    header = draw(st.sampled_from([[], [line(names)], ["# " + delimiter.join(names)]]))
    title = draw(st.sampled_from([[], ["Results of the run"], ["# a vs step"], [""]]))
    text = draw(st.sampled_from(["\n", "\r\n"])).join([*title, *header, *lines, ""])
    column = names[place] if header else str(place + 1)
    return text, column, [row[place - 1] / 100 for row in rows]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(tables(), st.booleans())
def test_any_table_gives_its_values_or_an_error(table, skip_invalid):
    text, column, values = table
    try:
        found, _ = read(text, column, skip_invalid=skip_invalid)
    except ReadError:
        return
    assert found == pytest.approx(values, rel=1e-12)
