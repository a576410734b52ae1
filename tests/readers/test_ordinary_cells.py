"""Booleans, durations, money, thousands and dates, and the names by which columns are found."""

import io
import json
from datetime import UTC, datetime, timedelta

import pytest

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions


def read(text, *columns, **options):
    """Each column's values by its name, and the warnings as one text."""
    warnings, found = [], {}
    request = ColumnRequest(columns)
    reader = Reader(io.BytesIO(text.encode()), request, ReadOptions(**options), warnings.append)
    for chunk in reader:
        for name, values in zip(reader.names, chunk.values, strict=True):
            found.setdefault(name, []).extend(values.tolist())
    return found, "\n".join(warnings)


def column(cells, name="x"):
    return f"k,{name}\n" + "".join(f'{at % 2 + 5},"{cell}"\n' for at, cell in enumerate(cells))


def times(cells, name="when", **options):
    source = io.BytesIO(column(cells, name).encode())
    reader = Reader(source, ColumnRequest(["k"], time=name), ReadOptions(**options))
    return [time for chunk in reader for time in chunk.times[0].tolist()]


@pytest.mark.parametrize("form", ["csv", "json lines"])
@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["True", "FALSE", "yes"], [1, 0, 1], ""),
        (["0 days 00:38:15", "-1 days +23:59:59.5", "1 day, 2:00:00"], [2295, -0.5, 93600], "sec"),
        (["1:02:03", "-0:00:01.5", "1:02.5", "2-01:00:00"], [3723, -1.5, 62.5, 176400], "seconds"),
        (["PT1.5S", "P1DT2H3M", "P0DT0H1M0S"], [1.5, 93780, 60], "seconds"),
        (["1h2m3.5s", "250µs", "850 ms", "5m", "0"], [3723.5, 250e-6, 0.85, 300, 0], "seconds"),
        (["79.6%", "5 %"], [79.6, 5], "percent"),
        (["$1,234.50", "-$2.25", "($3.00)", "4"], [1234.5, -2.25, -3, 4], "in $"),
        (["1 234.50 €", "2.25 €"], [1234.5, 2.25], "in €"),
        (["1,234", "1,234,567", "12"], [1234, 1234567, 12], ""),
        (["1'234.5", "1\u202f234.5", "12,34,567.5"], [1234.5, 1234.5, 1234567.5], ""),
    ],
)
def test_cells_are_converted_and_the_unit_is_told(cells, values, note, form):
    if form == "csv":
        found, warnings = read(column(cells), "x")
    else:
        text = "".join(json.dumps({"x": cell}) + "\n" for cell in cells)
        found, warnings = read(text, "x")
    assert found == {"x": values}
    assert note in warnings if note else not warnings


def test_durations_are_read_as_pandas_writes_them():
    pandas = pytest.importorskip("pandas")
    spans = [pandas.Timedelta(seconds=each) for each in (0.000125, 59.5, 90061, -3.25)]
    for write in (str, pandas.Timedelta.isoformat, lambda span: str(span.to_pytimedelta())):
        found, _ = read(column(map(write, spans)), "x")
        assert found["x"] == pytest.approx([span.total_seconds() for span in spans])


@pytest.mark.parametrize(
    ("first", "later", "message"),
    [
        ("850ms", "5", "a plain number, and each of them is a duration"),
        ("5", "850ms", "a duration, and each of them is a plain number"),
        ("50%", "0.5", "a percentage"),
        ("$5", "5 €", "in €"),
        ("987", "1,234", "--thousands"),
        ("1.234", "1.234,5", "--decimal"),
        ("1,5", "1.234", "--thousands"),
    ],
)
def test_a_choice_from_the_first_rows_never_misreads_a_later_one(first, later, message):
    with pytest.raises(ReadError, match=f"line 302.*{message}"):
        read(column([first] * 300 + [later]), "x")


def test_options_settle_thousands():
    assert read(column(["1.234,50 €", "1.000 €"]), "x")[0] == {"x": [1234.5, 1000]}
    with pytest.raises(ReadError, match="--decimal , or --thousands ,"):
        read(column(["1,234", "987"]), "x")
    assert read(column(["1,234", "987"]), "x", thousands=",")[0] == {"x": [1234, 987]}
    assert read(column(["1.234", "987"]), "x", thousands=".")[0] == {"x": [1234, 987]}


def test_a_unit_is_kept_by_a_saved_position(tmp_path):
    (path := tmp_path / "out").write_text("x\n5ms\n2s\n")
    list(first := Reader(path))
    path.write_text("x\n5ms\n2s\n3m\n")
    assert [x for chunk in Reader(path, resume=first.position()) for x in chunk.values[0]] == [180]


@pytest.mark.parametrize(
    "form",
    [
        *["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H:%M", "%Y%m%d%H%M%S"],
        *["%Y%m%dT%H%M", "%d/%b/%Y:%H:%M:%S +0000", "%B %d, %Y %H:%M", "%Y.%m.%d %H:%M"],
    ],
)
def test_dates_are_read_as_strftime_writes_them(form):
    start = datetime(2026, 1, 2, 0, 30, tzinfo=UTC)
    moments = [start + timedelta(hours=36 * at) for at in range(40)]
    assert times([each.strftime(form) for each in moments]) == [x.timestamp() for x in moments]


def test_the_order_of_a_date_is_never_guessed():
    cells = ["01/02/2026", "01/03/2026"]
    with pytest.raises(ReadError, match="--dates day-first or --dates month-first"):
        times(cells, skip_invalid=True)
    for order, days in (("day-first", 28), ("month-first", 1)):
        first, second = times(cells, dates=order)
        assert second - first == days * 86400
    with pytest.raises(ReadError, match=r"line 302.*day-first"):
        times(["13/01/2026"] * 300 + ["01/14/2026"])


def test_compact_dates_are_no_measurements_and_steps_are_no_dates():
    assert list(read(column([20260130, 20260131, 20260201], "sold"))[0]) == ["k"]
    assert times([20000101, 20000102, 20000103], "step") == [20000101, 20000102, 20000103]


def test_gaps_stop_only_a_column_that_was_named():
    text = "a,b\n5,--\n1,2\n7,NA\n3,\n"
    warning = "skipped 3 invalid cells in column 'b', the first on line 2"
    assert read(text) == ({"a": [5, 1, 7, 3], "b": [2]}, warning)
    with pytest.raises(ReadError, match="line 2"):
        read(text, "a", "b")


def test_names_are_found_without_their_units_and_by_patterns():
    text = "Density (g/mL),theta[1],theta[2],E (kJ),E (eV),e*\n1,2,3,4,5,6\n"
    assert read(text, "density")[0] == {"Density (g/mL)": [1]}
    assert (
        read(text, "theta*")[0] == read(text, "theta[?]")[0] == {"theta[1]": [2], "theta[2]": [3]}
    )
    assert read(text, "e*")[0] == {"e*": [6]}
    for name, message in [
        ("E", "names columns 4 and 5"),
        ("densty", r"did you mean 'Density \(g/mL\)'"),
        ("density (kg/m3)", "no column"),
        ("phi*", "no column"),
    ]:
        with pytest.raises(ReadError, match=message):
            read(text, name)


def test_two_unicode_forms_are_one_name():
    text = "cite\u0301,x\nOrle\u0301ans,1\nOrl\xe9ans,2\nLyon,3\n"
    request = ColumnRequest(["x"], [("cit\xe9", "Orle\u0301ans")], labels=["cit\xe9"])
    (chunk,) = Reader(io.BytesIO(text.encode()), request)
    assert chunk.labels[0][:, 0].tolist() == ["Orl\xe9ans"] * 2
