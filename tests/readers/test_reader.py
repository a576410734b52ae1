"""Requests, pipes, following and resuming."""

import gzip
import io
import json

import numpy as np
import pytest

import obstream
from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions, sources
from obstream.readers.delimited.by_row import RowReader
from obstream.readers.formats import delimited

TABLE = """\
when,kind,a,b
2026-01-01 00:00:01,x,1,10
2026-01-01 00:00:02,"y",oops,20
2026-01-01T01:00:04+01:00,x,3,30
"""
SKIP = ReadOptions(skip_invalid=True)


def values(chunks):
    return [value for chunk in chunks if len(chunk) for value in chunk.values[0].tolist()]


def source(data):
    return io.BytesIO(data.encode())


def test_all_stays_aligned_where_cells_are_skipped():
    reader = Reader(source(TABLE), ColumnRequest(labels=["kind"], time="when", stamp=True), SKIP)
    (chunk,) = reader
    assert (reader.names, reader.skipped) == (["a", "b"], 1)
    assert [each.tolist() for each in chunk.values] == [[1, 3], [10, 20, 30]]
    assert [each[:, 0].tolist() for each in chunk.labels] == [["x", "x"], ["x", "y", "x"]]
    assert chunk.times[0].tolist() == [1767225601, 1767225604]
    assert (chunk.stamp(1, 1), chunk.place(0, 1)) == ("2026-01-01 00:00:02", "line 4")


def test_a_fault_carries_its_place():
    with pytest.raises(ReadError) as caught:
        list(Reader(source(TABLE)))
    assert (caught.value.line, caught.value.column) == (3, 3)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ([("kind", "x")], [1, 3]),
        ([("b", "3e1")], [3]),
        ([("b", "10"), ("B", "30.0")], [1, 3]),
        ([("b", "10"), (2, "x")], [1]),
    ],
)
def test_where(where, expected):
    assert values(Reader(source(TABLE), ColumnRequest(["a"], where))) == expected


def test_where_matches_accents_however_they_are_stored():
    assert values(Reader(source("k,a\ne\u0301,1\ne,2\n"), ColumnRequest(["a"], [("k", "é")]))) == [
        1
    ]


def test_a_row_that_is_also_above_the_header_still_counts(monkeypatch):
    monkeypatch.setattr(delimited, "read_clean", lambda *_: None)
    data = TABLE.splitlines(keepends=True)[2] + TABLE
    assert values(Reader(source(data), ColumnRequest(["b"]))) == [10, 20, 30]


def test_where_does_not_hide_a_header_with_other_columns():
    with pytest.raises(ReadError, match="line 3 is a header with other columns"):
        list(Reader(source("k,a,b\nx,1,2\nkey,b,a\nx,4,3\n"), ColumnRequest(["a"], [("k", "x")])))


def test_where_tells_long_identifiers_apart():
    data = f"id,a\n{2**60},1\n{2**60 + 1},2\n"
    assert values(Reader(source(data), ColumnRequest(["a"], [("id", str(2**60 + 1))]))) == [2]


def test_a_filter_that_keeps_nothing_shows_what_there_is():
    with pytest.raises(ReadError, match="no row has 'kind=z'; some have 'x', 'y'"):
        list(Reader(source(TABLE), ColumnRequest(["a"], [("kind", "z")])))


@pytest.mark.parametrize(
    ("data", "names"),
    [
        ("job,Time (s),wait\n1,0.1,5\n2,0.7,4\n3,0.9,6\n", ["wait"]),
        ("time,size\n0.5,5\n0.2,4\n0.9,6\n", ["time", "size"]),
        ("0.1 5\n0.2 4\n0.3 6\n", ["2"]),
        ("0.3 5\n0.1 4\n0.2 6\n", ["1", "2"]),
        ("1\n2\n3\n", ["1"]),
    ],
)
def test_default_columns(data, names):
    reader = Reader(source(data))
    list(reader)
    assert reader.names == names


def everything(data, request):
    warnings = []
    return [
        (chunk.line(0, i), value, *chunk.labels[0][i], chunk.times[0][i], chunk.stamp(0, i))
        for chunk in Reader(source(data), request, SKIP, warnings.append)
        for i, value in enumerate(chunk.values[0])
    ], warnings


@pytest.mark.parametrize(
    "oddities", [["", "# note"], ["", "7,a", "8,a,zz,1", '9,"a\nb",1,1', ",,,"]]
)
def test_the_block_and_row_readers_agree_on_a_long_untidy_file(oddities, monkeypatch):
    rng = np.random.default_rng(0)
    lines = [f"{t},{'ab'[t % 3 > 0]},{rng.normal()},{t % 2}" for t in range(3000)]
    for place in rng.integers(5, 2990, size=12):
        lines[place] = rng.choice(oddities)
    data = "\n".join(["t,kind,x,odd", *lines, ""])
    request = ColumnRequest(["x"], [("odd", "1")], labels=["kind", "odd"], time="t", stamp=True)
    found = everything(data, request)
    monkeypatch.setattr(delimited, "read_clean", lambda *_: None)
    assert len(found[0]) > 1400
    assert found == everything(data, request)


def test_comments_and_blank_lines_do_not_need_the_row_reader(monkeypatch):
    monkeypatch.setattr(RowReader, "read", None)
    assert values(Reader(source("x\n" + "1\n\n# note\n2\n" * 500))) == [1, 2] * 500


class Trickle:
    """A pipe whose writer pauses after each line."""

    def __init__(self, data):
        self.left = data.encode().splitlines(keepends=True)

    def read(self, size):
        return self.left.pop(0) if self.left else b""


CHATTER = "Queue model, version 2\nseed 42\nservers: 3\n"


@pytest.mark.parametrize("chatter", ["", CHATTER])
@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("step,wait\n", "{},{}", ["wait"]),
        ("step,wait\n", "{},{}", []),
        ("step wait\n", "{} {}", [2]),
        ("", "{1}", []),
        ("", '{{"step": {}, "wait": {}}}', ["wait"]),
    ],
)
def test_a_pipe_hands_on_each_row_as_it_comes(chatter, header, row, columns):
    waits = [1.5, 0.25, 7.0, 2.5]
    pipe = Trickle(
        chatter + header + "".join(row.format(*each) + "\n" for each in enumerate(waits))
    )
    chunks = Reader(pipe, ColumnRequest(columns))
    found = [(chunk.values[0].tolist(), len(pipe.left)) for chunk in chunks]
    assert found == [([wait], 3 - i) for i, wait in enumerate(waits)]


@pytest.mark.parametrize("columns", [[], ["wait"], [2]])
def test_long_chatter_is_a_title(columns):
    chatter = "".join(f"loading part {i} of the model\n" for i in range(450))
    data = chatter + "step,wait\n" + "1,2.5\n" * 900
    assert values(Reader(source(data), ColumnRequest(columns))) == [2.5] * 900


def test_a_misspelt_column_does_not_wait_for_the_end_of_a_pipe():
    pipe = Trickle("step,wait\n" + "1,2.5\n" * 20)
    with pytest.raises(ReadError, match="the columns are 'step', 'wait'"):
        list(Reader(pipe, ColumnRequest(["wiat"])))
    assert pipe.left


def test_a_pipe_gives_the_rows_before_a_fault():
    chunks = iter(Reader(source("x\n1\n2\n3\nout of memory\n")))
    assert values([next(chunks)]) == [1, 2, 3]
    with pytest.raises(ReadError, match="line 5"):
        next(chunks)


class Watch:
    def __init__(self, path, resume=None):
        self.path, self.warnings = path, []
        self.reader = Reader(
            path, ColumnRequest(["x"]), warn=self.warnings.append, follow=True, resume=resume
        )

    def news(self, more=None):
        if more is not None:
            with open(self.path, "a") as file:
                file.write(more)
        return values(chunk for chunk, _ in zip(self.reader, range(6), strict=False))


@pytest.fixture
def watch(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "PAUSE", 0)
    watch = Watch(tmp_path / "out.csv")
    with watch.reader:
        yield watch


def test_follows_from_before_the_file_exists_and_through_half_lines(watch):
    news = [watch.news(more) for more in [None, "", "t,", "x\n", "1,1", "0\n2,2", "0", "\n"]]
    assert news == [[], [], [], [], [], [10], [], [20]]
    assert not watch.warnings


@pytest.mark.parametrize("new", ["t,x\n5,50\n", "x,t\n50,5\n", "5,50\n"])
@pytest.mark.parametrize("regrown", [0, 9])
def test_truncation(watch, new, regrown):
    assert watch.news("t,x\n1,10\n2,20\n3,3") == [10, 20]
    watch.path.write_text(new + "60,60\n" * regrown)
    assert watch.news() == [50] + [60] * regrown
    assert ["incomplete" in watch.warnings[0], "truncated" in watch.warnings[1]] == [True, True]


def test_rotation_finishes_the_old_file_first(watch):
    with open(watch.path, "w", buffering=1) as old:
        old.write("t,x\n1,10\n")
        assert watch.news() == [10]
        watch.path.rename(watch.path.with_suffix(".1"))
        assert watch.news() == watch.news("") == []
        old.write("2,20\n")
    assert watch.news("t,x\n3,30\n") == [20, 30]
    assert watch.warnings == ["the file was rotated; reading the new one from its start"]


def test_a_longer_copy_put_in_its_place_is_the_same_file(watch):
    assert len(watch.news("t,x\n" + "1,10\n" * 300)) == 300
    (copy := watch.path.with_suffix(".new")).write_text(watch.path.read_text() + "2,20\n")
    copy.replace(watch.path)
    assert (watch.news(), watch.warnings) == ([20], [])


@pytest.mark.parametrize("change", ["grown", "replaced", "rotated"])
def test_a_restart(watch, change):
    watch.news("t,x\n1,10\n2,2")
    position = json.loads(json.dumps(watch.reader.position()))
    watch.news("0\n")
    if change == "rotated":
        watch.path.rename(watch.path.with_suffix(".1"))
    if change != "grown":
        watch.path.write_text("t,x\n7,70\n")
    again = Watch(watch.path, position)
    with again.reader:
        found = again.news() + again.news("3,30\n")
    assert found == {"grown": [20, 30], "replaced": [70, 30], "rotated": [20, 70, 30]}[change]
    assert (change == "grown" and not again.warnings) or change in again.warnings[0]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_a_restart_after_every_chunk(pack, codec, tmp_path, monkeypatch):
    monkeypatch.setattr("obstream.readers.lines.BLOCK_BYTES", 211)
    rows = "".join(f'"a\r\nb",{i}\r\n' if i % 50 else "c,\r\n" for i in range(1, 401))
    (path := tmp_path / "out").write_bytes(pack(f"note,x\r\n{rows}".encode(codec)))
    position, found = None, []
    while True:
        with Reader(path, ColumnRequest(["x"]), SKIP, resume=position) as reader:
            if (chunk := next(iter(reader), None)) is None:
                break
            found += values([chunk])
            position = reader.position()
    assert found == [i for i in range(1, 401) if i % 50]
    assert reader.skipped == 8


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [("1,10\n2,20", "\n3,30\n", [10, 20, 30]), ("1,10\n2,", "20\n", [10, 20])],
)
def test_a_restart_within_the_last_line(before, after, expected, tmp_path):
    (path := tmp_path / "out").write_text("t,x\n" + before)
    found = values(reader := Reader(path, ColumnRequest(["x"])))
    path.write_text("t,x\n" + before + after)
    assert found + values(Reader(path, ColumnRequest(["x"]), resume=reader.position())) == expected


@pytest.mark.parametrize("position", [{}, {"names": [], "skipped": 0, "place": {"mark": 3}}])
def test_a_damaged_position(position):
    with pytest.raises(ReadError, match="position"):
        Reader("out.csv", resume=position)


def test_read(tmp_path):
    (path := tmp_path / "out.csv").write_text(TABLE)
    assert np.concatenate([*obstream.read(path, 3, where={"kind": "x"})]).tolist() == [1, 3]
    with pytest.warns(UserWarning, match="out.csv: skipped 1 invalid cell") as caught:
        list(obstream.read(str(path), "a", skip_invalid=True))
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match=r"out\.csv: line 3, column 3"):
        list(obstream.read(path, "a"))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("path", 3),
        ("column", 0),
        ("column", ["a"]),
        ("where", "kind=x"),
        ("where", {"kind": None}),
        ("delimiter", "ab"),
        ("decimal", ";"),
        ("header", -1),
        ("encoding", 8),
    ],
)
def test_read_refuses_bad_arguments_at_once(name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        obstream.read(**{"path": "out.csv", "column": "a", name: value})
