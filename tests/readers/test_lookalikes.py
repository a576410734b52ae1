"""Lines and cells that look like something else: remarks, units, totals, dates and restarts."""

import datetime
import io
import json
import warnings

import numpy as np
import pytest

import obstream as ob
from obstream.readers import ColumnRequest, Reader, ReadError
from obstream.readers.options import NoRowsError

X = np.random.default_rng(14).uniform(1, 2, 60).round(4).tolist()


def table(top, row, steps=range(60), bottom=""):
    return top + "".join(row.format(i=i, step=10 * i, x=X[i % 60]) + "\n" for i in steps) + bottom


def read(text, column, **options):
    """The values, and all the warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as told:
        values = np.concatenate(list(ob.read(io.BytesIO(text.encode()), column, **options)))
    return values.tolist(), "\n".join(str(each.message) for each in told)


def test_read_refuses_a_pattern_that_fits_several_columns():
    text = table("step,theta.1,theta.2,sigma\n", "{i},0,1,{x}")
    with pytest.raises(ValueError, match="fits 2 columns"):
        read(text, "theta*")
    assert read(text, "sig*") == (X, "")


@pytest.mark.parametrize("remark", ["# drift measurements", "% Drift results"])
def test_a_word_above_the_steps_is_a_remark(remark):
    text = table(remark + "\n", "{step} {x}")
    with pytest.raises(ValueError, match="may be a remark"):
        read(text, "drift")
    assert read(text, 2)[0] == X
    assert read(text, "drift", header=1)[0] == list(range(0, 600, 10))
    assert "may be a remark" in read(text[2:], "drift")[1]


def test_a_true_header_of_plain_words_is_kept():
    assert read(table("# drift speed\n", "{x} 3"), "drift") == (X, "")
    assert read(table("# generation fitness\n", "{i} {x}"), "fitness") == (X, "")


def test_a_unit_in_brackets_is_no_name():
    top = "# Time (ps) Energy [eV]\n"
    assert read(table(top, "{i} {x}"), "energy") == (X, "")
    with pytest.raises(ValueError, match="no header was found"):
        read(table(top, "{i} {x} 3 4"), "energy")


@pytest.mark.parametrize("units", ["-,ms", ",(kJ/mol)", "s,$"])
def test_a_row_of_units_is_left_out(units):
    values, told = read(table(f"step,x\n{units}\n", "{i},{x}"), "x")
    assert values == X
    assert "line 2, a row of units" in told


@pytest.mark.parametrize("top", ["site,2025,2026", "site,300,310"])
def test_figures_for_names_are_not_taken_for_a_row(top):
    text = table(top + "\n", "s{i},{x},2")
    with pytest.raises(ValueError, match="may be a header or a row"):
        read(text, 2)
    assert read(text, 2, header=1)[0] == X


def test_numbers_of_one_unit_under_no_name_are_read_as_they_stand():
    assert read("850 ms\n900 ms\n" * 10, 1)[0] == [850, 900] * 10
    assert read("850 ms\n1.2 s\n" * 10, 1)[0] == [0.85, 1.2] * 10
    with pytest.raises(ValueError, match=r"the unit .* changes"):
        read("850 ms\n" * 90_000 + "1.2 s\n", 1)


def test_durations_with_spaces_need_no_header():
    assert read("0,1.2 s\n1,850 ms\n" * 10, 2)[0] == [1.2, 0.85] * 10


@pytest.mark.parametrize("units", [("mm", "m"), ("Mbits/sec", "Gbits/sec"), ("mV", "V")])
def test_other_units_are_not_mixed(units):
    with pytest.raises(ValueError, match=r"the unit .* changes"):
        read("850 {}\n1.2 {}\n".format(*units) * 10, 1)


@pytest.mark.parametrize("pair", ["T F", "y n", "on off", ".TRUE. .FALSE.", "WAHR FALSCH"])
def test_other_spellings_of_booleans(pair):
    text = "step,failed\n" + "1,{}\n2,{}\n".format(*pair.split()) * 5
    assert read(text, "failed") == ([1, 0] * 5, "")


@pytest.mark.parametrize(("delimiter", "mark"), [(";", ","), ("\t", ".")])
def test_whole_numbers_that_pass_a_thousand_are_not_read_as_fractions(delimiter, mark):
    costs = list(range(934, 3000, 100))
    rows = (f"{i}{delimiter}{cost:_}\n".replace("_", mark) for i, cost in enumerate(costs))
    text = f"step{delimiter}cost\n" + "".join(rows)
    with pytest.raises(ValueError, match="may mark decimals or thousands"):
        read(text, "cost")
    assert read(text, "cost", thousands=mark)[0] == costs


def test_points_before_three_digits_among_semicolons_get_a_warning():
    assert "--thousands" in read(table("step;cost\n", "{i};1.{i:03}"), "cost")[1]


@pytest.mark.parametrize(
    ("form", "days"),
    [
        ("%y%m%d", 1),
        ("%Y%m%d%H", 0.25),
        ("%Y%m", 31),
        ("%d%b%Y", 1),
        ("%a %b %d %H:%M:%S %Y", 0.25),
    ],
)
def test_more_forms_of_dates(form, days):
    start = datetime.datetime(2010, 1, 20)
    cells = [f"{start + datetime.timedelta(days * i):{form}}" for i in range(60)]
    text = "date,stock\n" + "".join(f"{cell},1\n" for cell in cells)
    reader = Reader(io.BytesIO(text.encode()), ColumnRequest(["stock"], time="date"))
    moments = (datetime.datetime.strptime(cell + "Z", form + "%z") for cell in cells)
    assert [t for chunk in reader for t in chunk.times[0]] == [m.timestamp() for m in moments]


@pytest.mark.parametrize("rows", [60, 6000])
def test_statistics_below_a_total_are_left_out(rows):
    footer = "\nMittelwert,1.5\n" + "Std dev,0.3\nMax,2\n"
    values, told = read(table("job,x\n", "j{i},{x}", range(rows), footer), "x")
    assert values == X * (rows // 60)
    assert "and 2 more" in told
    assert read(table("job,x\n", "j{i},{x}", bottom="Max,2\n"), "x") == ([*X, 2], "")


@pytest.mark.parametrize("label", ["", "Total cost", "合計"])
def test_a_last_row_that_is_the_sum_gets_a_warning(label):
    rows = table("job,x\n", "j{i},{x}")
    assert "line 62" in read(rows + f"{label},{sum(X):.2f}\n", "x")[1]
    assert read(rows + f"{label},{1.1 * sum(X):.2f}\n", "x")[1] == ""


def test_the_aggregates_of_google_benchmark_are_left_out():
    records = [{"name": "a", "run_type": "iteration", "real_time": x} for x in X]
    records.append({"name": "a_stddev", "run_type": "aggregate", "real_time": 0.3})
    text = json.dumps({"benchmarks": records}, indent=1)
    values, told = read(text, "real_time")
    assert values == X
    assert "aggregates" in told
    assert read(text, "real_time", where={"name": "a_stddev"})[0] == [0.3]


def test_damaged_json_is_not_taken_for_an_empty_file():
    with pytest.raises(ReadError) as caught:
        read("{'x': 1}\n{'x': 2}\n", "x")
    assert not isinstance(caught.value, NoRowsError)


@pytest.mark.parametrize(
    "top",
    [
        "#       step    x\n",
        "#     Step Nr.      x[K]\n",
        '@ xaxis label "Time [ps]"\n@ s0 legend "x"\n',
    ],
)
def test_restarts_in_more_forms(top):
    values, told = read(table(top, "{step} {x}", [*range(40), *range(30, 60)]), "x")
    assert values == X
    assert "a restart wrote again, and 9 more" in told
    values, told = read(table(top, "{step} {x}", [*range(40), *range(60)]), "x")
    assert values == X[:40] + X
    assert "starts over" in told


def test_the_steps_of_several_walkers_are_no_restarts():
    steps = [i + 2 * (i % 2) for i in range(50)]
    assert read(table("# step x\n", "{step} {x}", steps), "x") == ([X[i] for i in steps], "")


def test_blocks_of_chunks_under_titles_of_their_own():
    top = "# Profile\n# when bins atoms\n# Chunk Coord1 Ncount\n"
    text = table(top, "{step} 2 4000\n  1 0.25 {x}\n  2 0.75 5")
    assert read(text, "Ncount", where={"Chunk": 1}) == (X, "")
    assert 4000 not in read(text, "Ncount")[0]


def test_probes_that_are_numbered_beside_the_time():
    top = "# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n# Time   0   1\n"
    assert read(table(top, "{i} 3 {x}"), "probe1") == (X, "")
