import io
import sys
from decimal import Decimal

import numpy as np
import pytest

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions

MATRIX = np.random.default_rng(0).normal(size=(70_000, 3))
RECORDS = np.array(
    [
        (1, "a", (1.5, [1, 2]), "2026-01-01T00:00:01"),
        (2, "b", (np.nan, [3, 4]), "2026-01-01T00:00:02"),
        (3, "a", (2.5, [5, 6]), "2026-01-01T00:00:04"),
    ],
    [("step", "i4"), ("größe", "U3"), ("job", [("wait", "f4"), ("x", "i2", 2)]), ("at", "M8[s]")],
)


def npy(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


def parquet(columns, **options):
    pa = pytest.importorskip("pyarrow")
    file = io.BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(pa.table(columns), file, **options)
    return file.getvalue()


def read(data, *columns, skip_invalid=False, **request):
    warnings = []
    options = ReadOptions(skip_invalid=skip_invalid)
    reader = Reader(io.BytesIO(data), ColumnRequest(columns, **request), options, warnings.append)
    return list(reader), reader.names, warnings


def first(data, column, **options):
    return np.concatenate([chunk.values[0] for chunk in read(data, column, **options)[0]])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f4", "i2", "?", "U32"])
def test_a_matrix_in_either_order(order, dtype):
    array = (MATRIX[: 50 if dtype == "U32" else None] * 9).astype(dtype, order=order)
    assert np.array_equal(first(npy(array), 2), array[:, 1].astype(float))


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_records_in_each_version(version):
    assert read(npy(RECORDS, version), skip_invalid=True)[1] == ["job.wait", "job.x.0", "job.x.1"]
    assert first(npy(RECORDS, version), "wait", where=[("größe", "a")]).tolist() == [1.5, 2.5]


def test_groups_times_and_stamps_stay_aligned():
    asked = {"labels": ["größe"], "time": "at", "stamp": True, "skip_invalid": True}
    (chunk,), _, warnings = read(npy(RECORDS), "wait", "x.1", **asked)
    assert [each[:, 0].tolist() for each in chunk.labels] == [["a", "a"], ["a", "b", "a"]]
    assert chunk.times[0].tolist() == [1767225601, 1767225604]
    assert (chunk.stamp(0, 1), chunk.place(0, 1)) == ("2026-01-01T00:00:04", "row 3")
    assert warnings == ["skipped 1 invalid cell in column 'job.wait', the first on row 2"]


def test_an_array_cut_short_gives_its_whole_rows():
    (chunk,), _, warnings = read(npy(MATRIX[:5])[:-1], 1)
    assert np.array_equal(chunk.values[0], MATRIX[:4, 0])
    assert warnings == ["the file is cut short: it has 4 of its 5 rows"]


def test_a_second_array_is_not_dropped_in_silence():
    assert "what follows" in read(npy(np.ones(3)) * 2, 1)[2][0]


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        (npy(np.array([{}])), 1, "pickles are never loaded"),
        (npy(np.ones((2, 2, 2))), 1, r"shape \(2, 2, 2\)"),
        (npy(np.ones((1, 10_001), "u1")), 1, "each observation should be a row"),
        (npy(np.ones(0)), 1, "no rows"),
        (npy(np.ones(2)), "wait", "position from 1 to 1$"),
        (npy(np.array([1j])), 1, "'1j' is not a finite number"),
        (npy(RECORDS), "wait", r"row 2, column 3 \('job.wait'\): 'nan'"),
        (npy(np.asfortranarray(MATRIX[:5]))[:-1], 1, "cut short"),
        (npy(np.ones(2))[:30], 1, "header is damaged"),
        (b"PAR1\x15\0\0", 1, "Parquet"),
    ],
    ids=lambda value: "data" if isinstance(value, bytes) else None,
)
def test_faults_are_named(data, column, message):
    with pytest.raises(ReadError, match=message):
        read(data, column)


@pytest.mark.parametrize("kind", ["M8", "M8[0s]", "m8[as]", "m8[Y]"])
@pytest.mark.parametrize("asked", [{"columns": ["a"]}, {"columns": ["x"], "time": "a"}], ids=str)
def test_times_in_a_unit_that_gives_no_seconds_are_refused(kind, asked):
    data = npy(np.array([(5, 1.5)] * 3, [("a", "<M8[us]"), ("x", "f8")]))
    data = data.replace(b"M8[us]'", f"{kind}'".ljust(7).encode())
    with pytest.raises(ReadError, match="row 1, column 1"):
        list(Reader(io.BytesIO(data), ColumnRequest(**asked)))


def test_durations_in_units_of_no_length_are_zero():
    data = npy(np.array([5, 6], "m8[ms]")).replace(b"m8[ms]", b"m8[0s]")
    assert first(data, 1).tolist() == [0, 0]


def test_parquet_across_row_groups():
    data = parquet({"step": np.arange(len(MATRIX)), "x": MATRIX[:, 0]}, row_group_size=9000)
    assert np.array_equal(first(data, "X"), MATRIX[:, 0])
    assert read(data)[1] == ["x"]


def test_parquet_types():
    pa = pytest.importorskip("pyarrow")
    data = parquet(
        {
            "job": [{"wait": 1.5}, None, {"wait": 2.5}],
            "price": [Decimal("1.25"), Decimal("2.00"), None],
            "kind": pa.array(["a", None, "a"]).dictionary_encode(),
            "at": pa.array([1000, 2000, 4500], pa.timestamp("ms", "Europe/Oslo")),
        }
    )
    assert first(data, "job.wait", where=[("kind", "a")]).tolist() == [1.5, 2.5]
    assert first(data, "price", skip_invalid=True).tolist() == [1.25, 2]
    assert read(data, "wait", time="at", skip_invalid=True)[0][0].times[0].tolist() == [1, 4.5]
    with pytest.raises(ReadError, match="row 2, column 1"):
        read(data, "job.wait")


def test_parquet_without_pyarrow(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ReadError, match=r"obstream\[parquet\]"):
        read(b"PAR1\x15\0\0", 1)


def test_text_may_begin_as_parquet_does():
    assert first(b"PAR1,PAR2\n1,2\n", "PAR2").tolist() == [2]


@pytest.mark.parametrize("save", [npy, lambda array: parquet({"x": array})])
def test_resumes_after_any_chunk(save, tmp_path):
    (path := tmp_path / "out").write_bytes(save(MATRIX[:, 0].copy()))
    with Reader(path) as reader:
        before = next(iter(reader)).values[0]
    (after,) = Reader(path, resume=reader.position())
    assert np.array_equal(np.append(before, after.values[0]), MATRIX[:, 0])


@pytest.mark.parametrize("save", [lambda: npy(RECORDS), lambda: parquet({"x": [1.5, 2, 3]})])
def test_damage_gives_finite_numbers_or_a_read_error(save):
    data, rng, outcomes = save(), np.random.default_rng(0), set()
    for _ in range(200):
        damaged = bytearray(data)
        damaged[rng.integers(len(data))] = rng.integers(256)
        try:
            chunks = read(bytes(damaged), skip_invalid=True, stamp=True)[0]
            outcomes |= {bool(np.isfinite(chunk.values[0]).all()) for chunk in chunks}
        except ReadError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
