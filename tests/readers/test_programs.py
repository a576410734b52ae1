"""Each program's own form, on small files written in its manner."""

import csv
import gzip
import io
import json

import numpy as np
import pytest

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions

VALUES = [1.5, -2.25, 1000.0]

OPENMM = """\
#"Progress (%)","Step","Time (ps)","Density (g/mL)","Elapsed Time (s)","Time Remaining"
10.0%,100,0.2,1.5,0.001,--
20.0%,200,0.4,-2.25,1.7,0:14
#"Progress (%)","Step","Time (ps)","Density (g/mL)","Elapsed Time (s)","Time Remaining"
30.0%,300,0.6,1000.0,3.4,0:12
"""
PLUMED = """\
#! FIELDS time phi
#! SET min_phi -pi
 0.000000 1.500000
 1.000000 -2.250000
#! FIELDS time phi
#! SET min_phi -pi
 2.000000 1000.000000
"""
XVG = """\
# Made up for this test
@    title "Energies"
@    xaxis  label "Time (ps)"
@    yaxis  label "(bar)"
@TYPE xy
@ legend on
@ s0 legend "Pres. DC"
    0.000000    1.500000
    2.000000   -2.250000
    4.000000  1000.000000
"""
STAN = """\
# method = sample (Default)
#     num_samples = 6
#     num_warmup = 3
#     save_warmup = true
#     thin = 2
lp__,stepsize__,theta.1
-9,1,77
-8,0.5,88
# Adaptation terminated
# Step size = 0.9
-7,0.9,1.5
-6,0.9,-2.25
-7,0.9,1000
#  Elapsed Time: 0.1 seconds (Warm-up)
"""
MEMORY = "Per MPI rank memory allocation (min/avg/max) = 3.1 | 3.1 | 3.1 Mbytes\n"
LOOP = "Loop time of 0.5 on 1 procs for 10 steps with 32 atoms\n\nHistogram: 1 0\n1 2\n"
LAMMPS = f"""\
LAMMPS (2 Aug 2023)
  1 by 1 by 1 MPI processor grid
{MEMORY}   Step          Temp
         0   1.5
WARNING: something odd at 3 places
        10  -2.25
{LOOP}{MEMORY}   Temp   Step
 -2.5  10
 1000  20
{LOOP}"""
MULTI = MEMORY + "".join(
    f"------------ Step {step:14} ----- CPU =  {step / 9:.3f} (sec) -------------\n"
    f"TotEng   = 7.0 KinEng   = 8.0 c_x[1] = 9.0\nTemp     = {value:14.4f}\n"
    for step, value in enumerate(VALUES)
)
YAML = (
    f"{MEMORY}---\nkeywords: ['Step', 'c_x[1]', ]\ndata:\n"
    + "".join(f"  - [{step}, {value}, ]\n" for step, value in enumerate(VALUES))
    + f"...\n{LOOP}"
)
JMETER = """\
timeStamp,elapsed,label,responseCode,responseMessage,success
1700000000300,1.5,"GET /a,b",200,OK,true
1700000000100,60000,GET /c,Non HTTP response code: Timeout,"said ""no""
twice",false
1700000000200,-2.25,Total,200,OK,true
1700000000900,1000,GET /c,200,OK,true
"""
K6_CSV = "metric_name,timestamp,metric_value,status,extra_tags\n" + "".join(
    f"http_reqs,1700000000,1.000000,200,\nhttp_req_duration,1700000000,{value:f},200,\n"
    for value in VALUES
)
K6_JSON = "".join(
    json.dumps({"type": kind, "data": data, "metric": metric}) + "\n"
    for value in VALUES
    for kind, metric, data in [
        ("Metric", "http_req_duration", {"type": "trend", "thresholds": []}),
        ("Point", "vus", {"time": "2026-01-02T03:04:05.123456789+02:00", "value": 5, "tags": None}),
        (
            "Point",
            "http_req_duration",
            {"time": "2026-01-02T03:04:06Z", "value": value, "tags": {"status": "200"}},
        ),
    ]
)
JSON = """\
{"step": 1, "a": {"b": [1.5]}, "ok": true}

{"a": {"b": ["-2.25"]}, "step": 2, "rare": 3}
{"step": 3, "a": {"b": [1e3, "x"]}}
"""
WARMUP = "left out line 7, a saved warm-up draw, and 1 more like it"
REPEAT = "left out line 14, which repeats the last run's last step"
FORMS = {
    "openmm": (OPENMM, "Density (g/mL)", [], []),
    "openmm with tabs": (OPENMM.replace(",", "\t"), "Density (g/mL)", [], []),
    "openmm with spaces": (OPENMM.replace(",", " "), "Density (g/mL)", [], []),
    "plumed": (PLUMED, "phi", [], []),
    "xvg": (XVG, "Pres. DC", [], []),
    "xvg with an end mark": (XVG + "&\n", "Pres. DC", [], []),
    "xvg for xmgr": (XVG.replace("s0 legend", "legend string 0"), "Pres. DC", [], []),
    "xvg with no legend": (XVG.replace('@ s0 legend "Pres. DC"\n', ""), "(bar)", [], []),
    "stan": (STAN, "theta.1", [], [WARMUP]),
    "stan, older": (STAN.replace("true", "1"), "theta.1", [], [WARMUP]),
    "stan in capitals": (STAN.replace("lp__,stepsize", "LP__,STEPSIZE"), "theta.1", [], [WARMUP]),
    "stan, rearranged": (
        STAN.replace("lp__,stepsize__", "stepsize__,lp__"),
        "theta.1",
        [],
        [WARMUP],
    ),
    "stan, typeset": (STAN.replace("\n-", "\n−"), "theta.1", [], [WARMUP]),
    "lammps, pasted": (LAMMPS.replace(" ", "\xa0"), "Temp", [], [REPEAT]),
    "stan, not adapted": (STAN.replace("Adaptation", ""), "theta.1", [], [WARMUP]),
    "lammps": (LAMMPS, "Temp", [], [REPEAT]),
    "lammps multi": (MULTI, "Temp", [], []),
    "lammps yaml": (YAML, "c_x[1]", [], []),
    "jmeter": (JMETER, "elapsed", [("success", "TRUE")], []),
    "k6 csv": (K6_CSV, "metric_value", [("metric_name", "http_req_duration")], []),
    "k6 json": (K6_JSON, "data.value", [("metric", "http_req_duration"), ("status", "2e2")], []),
    "json": (JSON, "a.b.0", [], []),
}


def read(data, *columns, where=(), **options):
    """The first column's values, the warnings, and all the names."""
    warnings = []
    source = io.BytesIO(data.encode() if isinstance(data, str) else data)
    reader = Reader(source, ColumnRequest(columns, where), ReadOptions(**options), warnings.append)
    values = [value for chunk in reader for value in chunk.values[0].tolist()]
    return values, warnings, reader.names


SAVINGS = {
    "plain": str.encode,
    "gzip": lambda data: gzip.compress(data.encode()),
    "gzip in parts": lambda data: b"".join(gzip.compress(line.encode()) for line in data),
    "windows": lambda data: data.replace("\n", "\r\n").encode("utf-16"),
    "no last ending": lambda data: data.rstrip().encode(),
}


@pytest.mark.parametrize("block_bytes", [7, 2**19])
@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", FORMS)
def test_each_form(form, saving, block_bytes, monkeypatch):
    monkeypatch.setattr("obstream.readers.lines.BLOCK_BYTES", block_bytes)
    data, column, where, warnings = FORMS[form]
    assert read(SAVINGS[saving](data), column, where=where) == (VALUES, warnings, [column])


@pytest.mark.parametrize(
    "form", [form for form in FORMS if not form.startswith(("stan", "lammps multi"))]
)
def test_counters_are_not_among_the_default_columns(form):
    data, column, where, _ = FORMS[form]
    assert read(data, where=where)[2] == [column]


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_grows_between_readings_gives_each_row_once(form, tmp_path):
    data, column, where, _ = FORMS[form]
    path, position, values = tmp_path / "out", None, []
    for end in [index + 1 for index, letter in enumerate(data) if letter == "\n"]:
        path.write_bytes(data[:end].encode())
        reader = Reader(path, ColumnRequest([column], where), resume=position)
        try:
            for chunk in reader:
                values += chunk.values[0].tolist()
                position = json.loads(json.dumps(reader.position()))
        except ReadError:
            continue  # there is no table yet, or a quoted cell is still open
    assert values == VALUES


@pytest.mark.parametrize("form", FORMS)
def test_damage_gives_finite_numbers_or_a_read_error(form):
    data, column, where, _ = FORMS[form]
    rng = np.random.default_rng(0)
    pieces = [*'\n ,"#&{}[]=-e.\0\xe9', "nan", "Step", "9" * 30, "1e999", ""]
    outcomes = set()
    for _ in range(40):
        damaged = data
        for start in rng.integers(len(data), size=rng.integers(1, 4)):
            damaged = damaged[:start] + rng.choice(pieces) + damaged[start + rng.integers(9) :]
        columns = [[column], [], [2]][rng.integers(3)]
        try:
            values = read(damaged, *columns, where=where, skip_invalid=rng.random() < 0.5)[0]
            outcomes.add(bool(np.isfinite(values).all()))
        except ReadError:
            pass
    assert outcomes == {True}


def test_stan_without_saved_warmup_keeps_every_draw():
    assert read(STAN.replace("true", "0 (Default)"), "theta.1")[:2] == ([77, 88, *VALUES], [])
    assert read(STAN.replace("stepsize__", "accept_stat__"), 3)[:2] == ([77, 88, *VALUES], [])


def test_stan_chains_joined_end_to_end_each_lose_their_warmup():
    assert read(STAN * 2, "theta.1")[0] == VALUES * 2


def test_xvg_error_bars_take_columns_of_their_own():
    data = '@TYPE xydy\n@ s0 legend "a"\n@ s1 legend "b"\n0 1 0.1 2 0.2\n1 3 0.1 4 0.2\n'
    assert read(data, "b")[0] == [2, 4]


def test_a_lammps_run_without_the_column_is_left_out_with_a_warning():
    first = f"{MEMORY}Step PotEng\n0 -5\n{LOOP}"
    values, warnings, _ = read(first + LAMMPS, "Temp")
    assert values == VALUES
    assert "left out the run at line 2" in warnings[0]


def test_a_lammps_log_may_begin_with_a_long_script():
    script = "".join(f"variable x{i} equal {i}\n" for i in range(900))
    assert read(script + LAMMPS.partition("\n")[2], "Temp")[0] == VALUES
    assert read(script + LAMMPS.partition("\n")[2])[0] == VALUES


@pytest.mark.parametrize(
    ("data", "column", "warning"),
    [
        (LAMMPS.removesuffix(LOOP) + "7", "Temp", "incomplete"),
        (MULTI + MULTI.splitlines()[1] + "\n", "Temp", "incomplete"),
        (YAML.partition("...")[0] + "  - [3, 12", "c_x[1]", "incomplete"),
        (LAMMPS.removesuffix(LOOP) + "1 2 3\n" + LOOP, "Temp", "which is no row: '1 2 3'"),
        (LAMMPS + "  Stopping criterion = energy tolerance\n", "Temp", "minimisation"),
        (JSON + '{"step": 4, "a": {"b": [12', "a.b.0", "last line, 5, which is incomplete"),
        ("Starting 3 servers\n" + JSON, "a.b.0", "left out the text above line 2"),
    ],
)
def test_what_is_odd_is_told(data, column, warning):
    values, warnings, _ = read(data, column)
    assert values == VALUES
    assert any(warning in each for each in warnings)


@pytest.mark.parametrize("data", [K6_CSV, K6_JSON])
def test_k6_metrics_are_not_mixed_in_silence(data):
    assert "mix different metrics" in read(data)[1][0]


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        (XVG + "&\n0 7\n", "Pres. DC", "line 12 begins a second data set"),
        (XVG, "Pressure", r"the columns are 'Time \(ps\)', 'Pres. DC'"),
        (PLUMED + "#! FIELDS time psi\n3 7\n", "phi", "line 8 is a header with other columns"),
        (XVG + XVG.replace("Pres. DC", "Volume"), "Pres. DC", "line 17 .* other columns"),
        (OPENMM + '#"Progress (%)","Step"\n', 4, "line 6 is a header with other columns"),
        (LAMMPS.replace("-2.25", "-nan"), "Temp", "line 7, column 2"),
        (LAMMPS.replace(" 1000 ", " -nan "), "Temp", "line 15, column 1"),
        (LAMMPS, "Press", "no column 'Press'; the columns are 'Temp', 'Step'"),
        ("LAMMPS (2 Aug 2023)\nunits lj\n", "Temp", "no thermodynamic output"),
        (JSON, "rare", r"line 1, column \d \('rare'\): the cell is empty or missing"),
        (JSON, "ok", "line 3, column 3 .* the cell is empty or missing"),
        (JSON, "c", "the columns are 'step', 'a.b.0'"),
        ('{"x": 1}\n{"x": NaN}\n', "x", "line 2, column 1"),
        ('{"x": 1}\n{"x": null}\n', "x", "line 2, column 1"),
        ('{"x": 1}\n{"x": 2\n{"x": 3}\n', "x", "line 2 is not a JSON object"),
        ('{"x": 1}\n' + '{"x":' * 10**4 + '\n{"x": 3}\n', "x", "line 2 is not a JSON object"),
        (json.dumps([{"x": 1}], indent=1) * 2, "x", "one JSON document"),
        ('<?xml version="1.0"?>\n<testResults>\n', "elapsed", "XML"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults_are_named(data, column, message):
    with pytest.raises(ReadError, match=message):
        read(data, column)


def test_settings_printed_as_json_are_a_title():
    assert read('{\n "seed": 7\n}\nt,x\n1,1.5\n2,-2.25\n3,1000\n', "x")[0] == VALUES


def test_half_a_character_in_json_is_replaced():
    assert read('{"a\\ud800": 1}\n')[2] == ["a?"]


def test_a_gzip_cut_anywhere_gives_only_whole_rows():
    waits = np.random.default_rng(0).random(300).tolist()
    data = gzip.compress("\n".join(map(str, ["wait", *waits])).encode())
    for end in range(200, len(data), 97):
        values, warnings, _ = read(data[:end], "wait")
        assert values
        assert values == waits[: len(values)]
        assert "gzip data is cut short" in warnings[-1]


def test_real_files(shared):
    with open(shared / "samples" / "expected.csv") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        where = [row["where"].split("=")] if row["where"] else []
        values = read((shared / "samples" / row["file"]).read_bytes(), row["column"], where=where)[
            0
        ]
        assert len(values) == int(row["n"])
        assert np.mean(values) == pytest.approx(float(row["mean"]), rel=1e-10)
        assert np.quantile(values, 0.9, method="inverted_cdf") == pytest.approx(float(row["p90"]))
