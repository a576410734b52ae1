"""Every row that is still in the folder counts once, and in order."""

import bz2
import gzip
import lzma
import os
import shutil
from itertools import count, repeat
from pathlib import Path
from types import SimpleNamespace

import pytest

from obstream.readers import ColumnRequest, Reader, sources


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sources, "PAUSE", 0)


def put(name, values, header="t,x\n"):
    data = (header + "".join(f"0,{x}\n" for x in values)).encode()
    Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)


class Log:
    """A reading of out.csv, which either goes on or is started again for each look."""

    def __init__(self, restarts):
        self.restarts, self.warnings, self.reader = restarts, [], None

    def news(self):
        if self.restarts or not self.reader:
            position = self.reader and self.reader.position()
            self.close()
            options = {"warn": self.warnings.append, "follow": True, "resume": position}
            self.reader = Reader("out.csv", ColumnRequest(["x"]), **options)
        chunks = [chunk for chunk, _ in zip(self.reader, range(20), strict=False)]
        return [x for chunk in chunks if len(chunk) for x in chunk.values[0].tolist()]

    def close(self):
        if self.reader:
            self.reader.__exit__()

    def told(self, words):
        return any(words in each for each in self.warnings)


@pytest.fixture(params=["own", "none", "shared", "changing"])
def inodes(request, monkeypatch):
    """On Windows, FAT and shared drives may give no inode, one for all, or a new one each time."""
    numbers = {"none": repeat(0), "shared": repeat(7), "changing": count(1)}.get(request.param)

    def mocked(real):
        def stat(*arguments, **options):
            status = real(*arguments, **options)
            facts = {name: getattr(status, name) for name in dir(status) if name.startswith("st_")}
            return SimpleNamespace(**facts | {"st_ino": next(numbers)})

        return stat

    for name in ("stat", "fstat") if numbers else ():
        monkeypatch.setattr(os, name, mocked(getattr(os, name)))


@pytest.fixture(params=["running", "stopped"])
def log(request, inodes):
    yield (log := Log(request.param == "stopped"))
    log.close()


@pytest.mark.parametrize(
    "names",
    [
        "out.csv.11 out.csv.10 out.csv.9",
        "out.csv.3.gz out.csv.2.gz out.csv.1",
        "out.csv.1 out.csv.2 out.csv.3",
        "out.3.csv out.2.csv out.1.csv",
        "out.csv-20301231.gz out.csv-20310101.gz out.csv-20310102",
        "out-2030-01-09.csv out-2030-01-10.csv out-2030-02-01.csv",
    ],
)
@pytest.mark.parametrize(
    ("header", "inodes"), [("t,x\n", "own"), ("", "own"), ("", "changing")], indirect=["inodes"]
)
def test_several_rotations(log, names, header):
    first, second, third = names.split()
    put("out.csv", [1, 2])
    assert log.news() == [1, 2]
    put(first, [1, 2, 3])
    put(second, [4], header)
    put(third, [5], header)
    put("out.csv", [6], header)
    assert (log.news(), log.news()) == ([3, 4, 5, 6], [])
    assert not log.told("gone")


def test_old_rotations_and_other_files_do_not_count(log):
    put("out.csv.1", [90])
    put("out.csv", [])
    assert log.news() == []
    os.rename("out.csv.1", "out.csv.2")
    put("out.csv.1", [1, 2])
    for name in ("out_2.csv", "out.csv.bak", "output.csv.1", "other.csv"):
        put(name, [91])
    put("out.csv", [3])
    assert log.news() == [1, 2, 3]


@pytest.mark.parametrize("read", [0, 2, 500])
def test_a_copy_and_then_a_longer_file_that_begins_alike(log, read):
    put("out.csv", range(read))
    assert len(log.news()) == read
    put("out.csv.1", [*range(600), -1])
    put("out.csv", range(900))
    assert log.news() == [*range(read, 600), -1, *range(900)]


def test_rows_that_are_read_between_the_copy_and_the_truncation(log):
    put("out.csv", [1])
    assert log.news() == [1]
    put("out.csv", [1, 2])
    shutil.copy("out.csv", "out.csv.1")
    put("out.csv", [1, 2, 3])
    assert log.news() == [2, 3]
    put("out.csv", [4], header="")
    assert log.news() == [4]


def test_late_rows_in_a_finished_file_do_not_have_it_read_again(log):
    put("out.csv", [1])
    assert log.news() == [1]
    os.rename("out.csv", "out.csv.1")
    put("out.csv", [])
    assert log.news() == []
    put("out.csv.1", [1, 2])
    assert (log.news(), log.news()) == ([], [])
    assert log.told("has grown")


def test_a_line_that_is_cut_in_two(log):
    put("out.csv", [1])
    assert log.news() == [1]
    Path("out.csv.1").write_text("t,x\n0,1\n0,12")
    Path("out.csv").write_text("3")
    assert log.news() == []
    Path("out.csv").write_text("34\n0,5\n")
    assert (log.news(), log.news()) == ([1234, 5], [])


@pytest.mark.parametrize("header", ["t,x\n", ""])
def test_a_line_that_was_never_finished(log, header):
    put("out.csv", [1])
    assert log.news() == [1]
    Path("out.csv.1").write_text("t,x\n0,1\n0,12")
    put("out.csv", [5], header)
    assert log.news() == [5]
    assert log.told("incomplete")


@pytest.mark.parametrize("loss", ["first", "middle", "damaged"])
def test_rows_that_are_gone_get_a_warning(log, loss):
    put("out.csv", [1])
    assert log.news() == [1]
    if loss != "first":
        put("out.csv.3", [1])
    if loss == "damaged":
        Path("out.csv.2.gz").write_bytes(gzip.compress(b"t,x\n0,2\n")[:12])
    put("out.csv.1", [3])
    put("out.csv", [4])
    assert log.news() == [3, 4]
    assert log.told("are gone")


def test_a_file_with_a_rotations_name_and_other_columns_is_left_out(log):
    put("out.csv", [1])
    assert log.news() == [1]
    put("out.csv.2", [1, 2])
    put("out.csv.1", [90] * 30, header="a,b\n")
    put("out.csv", [3])
    assert log.news() == [2, 3]
    assert log.told("left out 'out.csv.1'")


def test_a_position_with_no_record_of_rotations():
    put("out.csv", [1])
    list(first := Reader("out.csv", ColumnRequest(["x"])))
    position = first.position()
    del position["place"]["mark"][4:]
    for name, values in {".3": [90], ".2": [1, 2], ".1": [3], "": [4]}.items():
        put(f"out.csv{name}", values)
    rest = Reader("out.csv", ColumnRequest(["x"]), resume=position)
    assert [x for chunk in rest for x in chunk.values[0]] == [2, 3, 4]


def test_backups_of_a_file_that_is_never_truncated(log):
    put("out.csv", [0])
    assert log.news() == [0]
    put("out-2030-01-01.csv", range(2))
    put("out-2030-01-02.csv", range(3))
    put("out.csv", range(4))
    assert log.news() == [1, 2, 3]
    put("out.csv", [4])
    assert log.news() == [4]


def test_a_small_file_that_is_replaced_by_longer_versions(log):
    for last in range(1, 8, 2):
        put("new", range(last + 1))
        os.replace("new", "out.csv")
        assert log.news() == [last - 1, last]


@pytest.mark.parametrize("pack", [False, True])
def test_truncation_under_a_writer_that_does_not_append(log, pack):
    with open("out.csv", "w", buffering=1) as writer:
        writer.write("t,x\n")
        for day in (1, 2, 3):
            writer.write(f"0,{day}\n" * 20_000)
            assert log.news() == [-1] * (day > 1) + [day] * 20_000
            writer.write("0,-1\n")
            data, name = Path("out.csv").read_bytes(), f"out.csv-2030010{day}" + ".gz" * pack
            Path(name).write_bytes(gzip.compress(data) if pack else data)
            os.truncate("out.csv", 0)
        assert (log.news(), log.news()) == ([-1], [])
    assert log.told("zero bytes")
    assert not log.told("gone")
    assert not log.told("grown")


@pytest.mark.parametrize(("suffix", "module"), [("xz", lzma), ("bz2", bz2)])
def test_other_compressions(log, suffix, module):
    put("out.csv", [1])
    assert log.news() == [1]
    Path(f"out.csv.3.{suffix}").write_bytes(module.compress(b"t,x\n0,1\n0,2\n"))
    Path(f"out.csv.2.{suffix}").write_bytes(module.compress(b"t,x\n0,3\n"))
    Path(f"out.csv.1.{suffix}").write_bytes(b"not compressed at all")
    put("out.csv", [4])
    assert log.news() == [2, 3, 4]
    assert log.told("damaged")


def test_an_inode_that_is_used_again_hides_no_earlier_rotation(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("row,x\n")
    first = Reader(path, ColumnRequest(["x"]), unfinished=True)
    list(first)
    # As if it had got a row and been compressed away, and a later file had been given its inode.
    (tmp_path / "out.csv.2").write_text("row,x\n1,5\n")
    path.rename(tmp_path / "out.csv.1")
    path.write_text("row,x\n2,7\n")
    again = Reader(path, ColumnRequest(["x"]), unfinished=True, resume=first.position())
    assert [x for chunk in again for column in chunk.values for x in column] == [5, 7]
