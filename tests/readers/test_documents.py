"""JSON documents, spreadsheets and .npz files, as other libraries write them."""

import datetime
import gzip
import io
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions
from obstream.readers.documents import json_text, spreadsheet

WAITS = np.random.default_rng(0).random(30).round(3).tolist()
FRAME = pd.DataFrame({"site": ["a", "b"] * 15, "wait": WAITS})


def read(data, *columns, where=(), **options):
    source, said = io.BytesIO(data.encode() if isinstance(data, str) else data), []
    reader = Reader(source, ColumnRequest(columns, where), ReadOptions(**options), said.append)
    return [value for chunk in reader if len(chunk) for value in chunk.values[0]], said


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "values"])
def test_each_orient_of_pandas(orient, indent):
    text = FRAME.to_json(orient=orient, indent=indent)
    assert read(text, 2 if orient == "values" else "wait") == (WAITS, [])
    assert read(text + "\n", 3 if orient == "table" else 2) == (WAITS, [])
    assert read(text + "\n") == (WAITS, [])
    assert read(gzip.compress(text.encode("utf-16"))) == (WAITS, [])
    if orient != "columns":
        assert read(FRAME["wait"].to_json(orient=orient, indent=indent)) == (WAITS, [])


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_a_pause_after_a_document_does_not_make_it_a_row(orient):
    pieces = [FRAME[:3].to_json(orient=orient).encode() + b"\n", b""]
    assert json_text.find_document(pieces, ReadOptions())


def test_series_within_a_document():
    text = json.dumps({"seed": 7, "a": {"wait": WAITS}, "b": {"wait": [1, 2]}}, indent=1)
    assert read(text, "a.wait")[0] == WAITS
    with pytest.raises(ReadError, match=r"several tables.*'a.wait'; 'b.wait'"):
        read(text, "wait")
    assert read('{"x": 1.5, "v": [1, 2]}\n', "x")[0] == [1.5]
    assert read('{"x": 1.5, "v": [1, 2]}\n')[0] == [1.5]


def test_hyperfine():
    results = [{"command": c, "mean": 9, "times": WAITS, "exit_codes": [0] * 30} for c in "ab"]
    text = json.dumps({"results": results})
    assert read(text, where=[("command", "b")]) == (WAITS, [])
    assert "mix 2 series" in read(text, "times")[1][0]
    assert read(text, "mean")[0] == [9, 9]
    with pytest.raises(ReadError, match="one value for a whole series"):
        read(text, "times", "mean")


def test_jmh():
    metric = {"score": 9, "scoreConfidence": [1, 2], "rawData": [WAITS[:15], WAITS[15:]]}
    text = json.dumps([{"benchmark": "b", "primaryMetric": metric, "secondaryMetrics": {}}])
    assert read(text) == read(text, "primaryMetric.rawData") == (WAITS, [])
    assert read(text, "rawData", where=[("fork", "2")])[0] == WAITS[15:]
    metric = {"rawDataHistogram": [[[[1, 3], [5, 1]], [[4, 2]]]]}
    assert read(json.dumps([{"benchmark": "b", "primaryMetric": metric}]))[0] == [2, 4]


@pytest.mark.parametrize("indent", [None, 0, 2])
@pytest.mark.parametrize("value", [WAITS, {"w": WAITS}, FRAME.to_dict("records")])
def test_damaged_json_is_never_half_read(value, indent):
    text = json.dumps(value, indent=indent)
    titled = [] if indent is None else [f"Results\n{text}"]
    for data in [text[:end] for end in range(20, len(text), 23)] + titled:
        with pytest.raises(ReadError):
            read(data)


def test_limits_of_json(monkeypatch):
    for depth in (33, 10**5):
        with pytest.raises(ReadError, match="nested more than 32"):
            read("[" * depth + "]" * depth)
    monkeypatch.setattr(json_text, "LARGEST_DOCUMENT", 2**20)
    with pytest.raises(ReadError, match="larger than 1 MB"):
        read(gzip.compress(b"[" + b"1," * 2**20))
    assert len(read('{"x": 1, "y": "%s"}\n' % ("y" * 999) * 2000)[0]) == 2000


def workbook(*sheets, merge=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for place, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{place + 1}") if place else book.active
        for row in rows:
            sheet.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save(file)
    return file.getvalue()


def edited(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def saved(frame, engine):
    frame.to_excel(file := io.BytesIO(), engine=engine, index=False, startrow=2, startcol=1)
    return file.getvalue()


TABLE = [["site", "wait"], *FRAME.to_numpy().tolist()]


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_both_kinds_of_workbook(engine):
    data = saved(FRAME, engine)
    assert read(data) == (WAITS, [])
    with pytest.raises(ReadError, match="declares entities"):
        read(edited(data, *ENTITY[engine]))
    with pytest.raises(ReadError, match=r"span more than|larger than"):
        read(edited(data, *FAR[engine]))


ENTITY = {
    "openpyxl": (b"<worksheet ", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet '),
    "odf": (b"<office:document-content ", b'<!DOCTYPE a [<!ENTITY b "c">]><a '),
}
FAR = {
    "openpyxl": (b'r="C33"', b'r="XFD1048576"'),
    "odf": (b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999999">'),
}


def test_sheets():
    assert read(workbook([["Notes"], ["seed", 7]], [["Waits"], [], *TABLE]))[0] == WAITS
    data = workbook([["x"], [1], [2]], TABLE)
    assert read(data, sheet="s2")[0] == read(data, sheet="2")[0] == WAITS
    with pytest.raises(ReadError, match="'Sheet', 'S2'; give --sheet"):
        read(data)
    with pytest.raises(ReadError, match="no sheet 'x'"):
        read(data, sheet="x")
    with pytest.raises(ReadError, match="--sheet is for"):
        read("x\n1\n", sheet="1")


def test_kinds_of_cell():
    cells = [datetime.timedelta(hours=30), datetime.time(0, 1, 2), "2.5", 1.234]
    assert read(workbook([["x"], *([cell] for cell in cells)]))[0] == [108000, 62, 2.5, 1.234]
    days = [[datetime.date(1970, 1, day), day] for day in (2, 3)]
    (chunk,) = Reader(io.BytesIO(workbook([["day", "x"], *days])), ColumnRequest(time="day"))
    assert chunk.times[0].tolist() == [86400, 172800]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_cell_with_no_value_is_not_a_blank_row(cell):
    data = workbook([["x"], [1], [2], [cell], [3], [4]])
    with pytest.raises(ReadError, match="row 4"):
        read(data, "x")
    assert read(data, "x", skip_invalid=True)[0] == [1, 2, 3, 4]


@pytest.mark.parametrize("total", [["Total", 99], [None, "=SUM(B2:B31)"]])
def test_totals(total):
    values, said = read(workbook([*TABLE, total]), "wait")
    assert values == WAITS
    assert "left out row 32" in said[0]


def test_notes_beside_the_table():
    values, said = read(workbook([*TABLE[:3], [*TABLE[3], None, "mean", 9], *TABLE[4:]]))
    assert values == WAITS
    assert "beyond column 2, starting 'mean'" in said[0]


def test_a_merged_label_holds_for_each_of_its_rows():
    data = workbook([["site", "x"], ["a", 1], [None, 2], ["b", 3]], merge="A2:A3")
    assert read(data, "x", where=[("site", "a")])[0] == [1, 2]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ReadError, match=r"obstream\[excel\]"):
        read(workbook(TABLE))


def test_a_position_counts_each_row_once(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_PIECE_CELLS", 100)
    path, waits = tmp_path / "waits", [float(i % 7) for i in range(400)]
    for data in workbook([["x"], *([x] for x in waits)]), json.dumps(waits).encode():
        path.write_bytes(data)
        with Reader(path, unfinished=True) as reader:
            first, position = next(iter(reader)).values[0], reader.position()
        rest = [x for chunk in Reader(path, resume=position) for x in chunk.values[0]]
        assert [*first, *rest] == waits


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    grid = np.asfortranarray(np.column_stack([np.zeros(30), WAITS]))
    save(file := io.BytesIO(), wait=WAITS, grid=grid, seed=7, other=[1, 2], pickled=[None])
    data = file.getvalue()
    assert read(data, "wait") == read(data, "grid.1") == (WAITS, [])
    for columns, message in [((), "differ in their rows"), (["pickled"], "pickles")]:
        with pytest.raises(ReadError, match=message):
            read(data, *columns)
    with pytest.raises(ReadError, match="damaged"):
        read(data[:-30], "wait")
