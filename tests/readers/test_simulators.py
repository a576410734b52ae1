"""What simulators really write: restarts, stray lines, blocks of rows and legends."""

import io
import json
import math

import numpy as np
import pytest

import obstream as ob
from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions
from obstream.readers.job import ReadJob
from obstream.readers.restarts import RestartFilter

BANNER = "LAMMPS (2 Aug 2023)\n"
MEMORY = "Per MPI rank memory allocation (min/avg/max) = 3.1 | 3.1 | 3.1 Mbytes\n"
LOOP = "Loop time of 0.5 on 1 procs for 10 steps with 32 atoms\n"
XVG = '@    xaxis  label "Time (ps)"\n@TYPE xy\n@ s0 legend "x"\n'
CHUNKS = "# Chunk-averaged data for fix 2\n# Timestep Number-of-chunks Total-count\n# Chunk N x\n"

# Each form's header, its row for a step and a value, and the column to ask for.
FORMS = {
    "xvg": (XVG, "{:10.3f} {}\n", "x"),
    "xvg with tabs": (XVG, "\t{}\t{}\n", "x"),
    "plumed": ("#! FIELDS time x\n", " {:f} {}\n", "x"),
    "openmm": ('#"Progress (%)","Step","x"\n', "1.0%,{},{}\n", "x"),
    "openfoam": ("# Forces\n# Time        \tx\n", "{:<14}\t{}\n", "x"),
    "probes": ("# Probe 0 (0 0 0)\n#  Probe  0\n#   Time\n", "   {}   {}\n", 2),
    "vectors": ("# Probe 0 (0 0 0)\n# Time U\n", "{}   (7 {} 7)\n", "U_y"),
    "fix print": ("# Fix print output for fix out\n", "{} {} 7 7 7 7\n", 2),
    "ave/time": ("# Time-averaged data for fix 4\n# TimeStep x\n", "{} {}\n", "x"),
    "ave/chunk": (CHUNKS, "{} 1 9\n  1 9 {}\n", "x"),
    "lammps": (f"{BANNER}{MEMORY}Step x\n", "{:8} {:12}\n", "x"),
    "namd": ("Info: NAMD 2.14 for Linux\nETITLE: TS x\n", "ENERGY: {} {}\n\n", "x"),
}
# The steps of each run, and the places of those that do not count.
HISTORIES = {
    "restart": ([[0, 10, 20, 30, 40], [20, 30, 40, 50]], [5, 6, 7]),
    "restart at the last step": ([[0, 10, 20], [20, 30]], [3]),
    "killed while catching up": ([[0, 10, 20, 30], [20], [10, 20, 30, 40]], [4, 5, 6, 7]),
    "second run": ([[0, 10, 20, 30, 40], [0, 10, 20, 30]], []),
    "restart of a second run": ([[0, 10, 20, 30, 40], [0, 10, 20], [10, 20, 30]], [8, 9]),
    "several rows a step": ([[0, 0, 10, 10, 20, 20]], []),
    "rounded times": ([[0, 10, 20, 20, 30, 30]], []),
    "restart amid a step": ([[0, 0, 10, 10, 20], [10, 10, 20, 20, 30]], [5, 6, 7]),
}


def read(text, *columns, where=(), **options):
    warnings, found = [], {}
    request = ColumnRequest(columns, where)
    reader = Reader(io.BytesIO(text.encode()), request, ReadOptions(**options), warnings.append)
    for chunk in reader:
        for name, values in zip(reader.names, chunk.values, strict=False):
            found.setdefault(name, []).extend(values.tolist())
    return found, "\n".join(warnings)


def written(form, history):
    (header, row, column), (runs, repeats) = FORMS[form], HISTORIES[history]
    values = iter(np.arange(99) + 0.5)
    text = "".join(header + "".join(row.format(s, next(values)) for s in run) for run in runs)
    return text, column, [at + 0.5 for at in range(sum(map(len, runs))) if at not in repeats]


# A fix writes one block a step.
CASES = [
    (form, history)
    for form in FORMS
    for history in HISTORIES
    if form != "ave/chunk" or history != "rounded times"
]


@pytest.mark.parametrize(("form", "history"), CASES)
def test_a_row_that_is_written_again_counts_once(form, history):
    text, column, expected = written(form, history)
    found, warnings = read(text, column)
    assert list(found.values()) == [expected]
    repeats = len(HISTORIES[history][1])
    assert ("left out line" in warnings) == bool(repeats)
    assert repeats < 2 or f"and {repeats - 1} more" in warnings


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("history", ["restart", "restart at the last step"])
def test_the_steps_seen_are_saved_with_the_position(form, history, tmp_path):
    text, column, expected = written(form, history)
    path, position, values = tmp_path / "out", None, []
    for end in [at + 1 for at, letter in enumerate(text) if letter == "\n"]:
        path.write_text(text[:end])
        reader = Reader(path, ColumnRequest([column]), resume=position, unfinished=True)
        try:
            for chunk in reader:
                values += chunk.values[0].tolist() if chunk.values else []
                position = json.loads(json.dumps(reader.position()))
        except ReadError:
            assert not values  # there is no table yet
    assert values == expected


def test_judging_steps_at_once_agrees_with_judging_each():
    rng = np.random.default_rng(0)
    for _ in range(200):
        steps = rng.choice([1.0, 0, -3], 60, p=[0.8, 0.1, 0.1]).cumsum()
        cells, lines = rng.choice(["1", "2"], (60, 1)).tolist(), np.arange(60)
        headers = np.flatnonzero(rng.random(60) < 0.1)
        slow, fast = (RestartFilter(ReadJob(ColumnRequest(), ReadOptions(), print)) for _ in "ab")
        expected = [i for i in range(60) if not slow.is_new(i, steps[i], cells[i], i in headers)]
        found = []
        for part in np.array_split(lines, 3):
            own = np.intersect1d(headers, part)
            found += fast.repeated(part, steps[part], cells.__getitem__, own).tolist()
        assert (found, fast.state()) == (expected, slow.state())


def test_a_restart_without_a_header_is_found_whatever_the_request():
    rows = "0 1 5\n1 2 5\n2 3 6\n1 9 5\n2 9 5\n3 4 5\n3 4 5\n"
    assert read(f'{XVG}@ s1 legend "k"\n{rows}', "x", where=[("k", "5")])[0] == {"x": [1, 2, 4]}


@pytest.mark.parametrize("header", ["time x\n", "# Time x\n", XVG.replace("Time (ps)", "Phi")])
def test_other_tables_keep_every_row(header):
    assert read(header + "1 5\n3 6\n3 6\n2 7\n", "x") == ({"x": [5, 6, 6, 7]}, "")


def run(*rows, header="Step x", end=LOOP):
    lines = (row if isinstance(row, str) else "".join(f"{c:>10}" for c in row) for row in rows)
    return f"{MEMORY}{header}\n" + "".join(f"{line}\n" for line in lines) + end


SHAKE = "SHAKE stats (type/ave/delta) on step 10"
LOGS = {
    "shake": (run((0, 1), (10, 2), SHAKE, "  1 0.9", "  31 104.5", (20, 3)), [1, 2, 3]),
    "shake, unpadded": (run("0 1", SHAKE, "1 0.9", "2 104.5", "10 2"), [1, 2]),
    "fix print": (run((0, 1), "10 77", (10, 2), "0.5 77", (20, 3)), [1, 2, 3]),
    "step that falls": (run((10, 1), (20, 2), (3, 77), (30, 3)), [1, 2, 3]),
    "run 0": (run((0, 1)) + run((0, 2)) + run((0, 2)), [1, 2, 2]),
    "run 0 after a run": (run((0, 1), (5, 2)) + run((5, 2)) + run((5, 3)), [1, 2, 3]),
    "run after run 0": (run((0, 1)) + run((0, 1), (5, 2)), [1, 2]),
    "reset": (
        run((0, 1), (9, 2), end="") + "reset_timestep 5\n" + run((5, 3), (7, 4)),
        [1, 2, 3, 4],
    ),
    "reset, not echoed": (run((0, 1), (9, 2)) + run((5, 3), (7, 4)), [1, 2, 3, 4]),
    "read_restart": (run((0, 1), (9, 2)) + "read_restart a\n" + run((5, 7), (11, 3)), [1, 2, 3]),
}


@pytest.mark.parametrize("log", LOGS)
def test_only_the_thermo_rows_of_a_log_count(log):
    text, expected = LOGS[log]
    assert read(BANNER + text, "x")[0] == {"x": expected}


@pytest.mark.parametrize("block_bytes", [7, 2**19])
def test_a_column_that_a_later_run_adds_is_read(block_bytes, monkeypatch):
    monkeypatch.setattr("obstream.readers.lines.BLOCK_BYTES", block_bytes)
    first = run(*[(step, 1) for step in range(300)])
    text = BANNER + first + run((299, 7, 1), (300, 8, 2), header="Step p x")
    assert read(text)[0] == {"x": [1] * 300 + [2], "p": [7, 8]}


def test_probes_are_named_by_number():
    assert list(read(FORMS["probes"][0] + "0.1 5.5\n0.3 6.5\n0.4 5.5\n")[0]) == ["probe0"]


def test_blocks_of_rows():
    text = CHUNKS + "10 2 9\n  1 4 0.5\n  2 5 1.5\n20 2 9\n  1 3 2.5\n  2 6 3.5\n"
    assert read(text, where=[("Chunk", "2")]) == ({"N": [5, 6], "x": [1.5, 3.5]}, "")
    assert read(text, "x", where=[("Timestep", "20")])[0] == {"x": [2.5, 3.5]}
    assert "--by Chunk" in read(text, "x")[1]
    with pytest.raises(ReadError, match="line 6 neither opens"):
        read(text.replace("2 5 1.5", "2 5"), "x")
    with pytest.raises(ReadError, match="line 12 is a header with other columns"):
        read(text + CHUNKS.replace("N x", "x N"), "x")


def test_loose_text_above_an_xvg_table_is_left_out():
    found, warnings = read(f"Information\n=====\n2020 was a year\n{XVG}0 1.5\n1 2.5\n", "x")
    assert found == {"x": [1.5, 2.5]}
    assert "text above the table" in warnings


def test_more_legends_than_columns_name_none():
    text = f'{XVG}@ s1 legend "y"\n0 1.5\n1 2.5\n'
    with pytest.raises(ReadError, match="legends describe 3 columns, but the rows have 2"):
        read(text, "x")
    assert read(text, 2)[0] == {"2": [1.5, 2.5]}


@pytest.mark.parametrize(
    ("legend", "name"),
    [(r"\xD\f{}H \xl\f{} to 0.5", "ΔH λ to 0.5"), (r"Rg\sX\N", "RgX"), (r"\8a\4 nm\S2\N", "α nm2")],
)
def test_names_shed_their_escapes(legend, name):
    text = XVG.replace('"x"', f'"{legend}"') + "0 1.5\n"
    assert read(text, name)[0] == read(text, legend)[0] == {name: [1.5]}


def test_a_namd_row_that_is_cut_short_is_told():
    text = FORMS["namd"][0] + "ENERGY: 0 1.5\nTIMING: 1 2\nENERGY: 1\n"
    assert read(text) == ({"x": [1.5]}, "left out line 5, which is incomplete")
    with pytest.raises(ReadError, match="line 5 does not have"):
        read(text + "ENERGY: 2 2.5\n")


@pytest.mark.parametrize(
    ("low", "high", "period"), [("-pi", "pi", math.tau), ("0", "2*pi", math.tau), ("-1", "3", 4.0)]
)
def test_read_warns_of_a_declared_period(low, high, period):
    text = f"#! FIELDS time x y\n#! SET min_x {low}\n#! SET max_x {high}\n0 1.5 1\n"
    with pytest.warns(UserWarning, match=rf"CircularMean\({period}\)"):
        list(ob.read(io.BytesIO(text.encode()), "x"))
    assert not read(text, "y")[1]
    assert not read(text.replace("\n0 1.5", "\n#! SET periodic_x false\n0 1.5"), "x")[1]
    with pytest.raises(ReadError, match="another period"):
        read(text + text.replace(f"max_x {high}", "max_x 9"), "x")
