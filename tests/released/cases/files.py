"""Files in each form, and what `read` makes of them."""

import contextlib
import gzip
import io
import json
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import obstream as ob
from released.recording import digest
from released.series import observations


def rows(n, seed=0):
    """Of the time, the desk, a wait and a level that steps up and down."""
    times, waits = observations("settling", n, "timed", seed).T.tolist()
    levels = observations("steps", n, "number", seed).round(3).tolist()
    desks = ["east" if i % 3 else "west" for i in range(n)]
    return list(zip(times, desks, waits, levels, strict=True))


def lines(head, form, table):
    return (head + "".join(form.format(*row, i=i) + "\n" for i, row in enumerate(table))).encode()


def as_csv(table):
    return lines("time,desk,wait,level\n", "{},{},{},{}", table)


def as_json_lines(table):
    objects = [{"time": t, "desk": d, "job": {"wait": w, "level": x}} for t, d, w, x in table]
    return "".join(json.dumps(each) + "\n" for each in objects).encode()


def as_lammps(table):
    head = (
        "LAMMPS (2 Aug 2023)\nrun 9000\nPer MPI rank memory allocation (min/avg/max) = 3 Mbytes\n"
    )
    return lines(head + "   Step   Temp   Press\n", "  {i}  {3}  {2}", table)


def as_plumed(table):
    return lines("#! FIELDS time wait level\n", " {0} {2} {3}", table)


def as_european(table):
    return as_csv(table).replace(b",", b";").replace(b".", b",").replace(b"\n", b"\r\n")


@cache
def contents():
    table, few = rows(4000), rows(300)
    np.save(array := io.BytesIO(), np.array([row[2:] for row in few]))
    stamped = [(f"2024-01-01T{i // 60:02}:{i % 60:02}:00", i // 700 + i % 3) for i in range(1400)]
    return {
        "a.csv": as_csv(table),
        "b.csv": as_csv(rows(3000, seed=1)),
        "a.csv.gz": gzip.compress(as_csv(few)),
        "a.jsonl": as_json_lines(few),
        "a.npy": array.getvalue(),
        "european.csv": as_european(few),
        "utf16.csv": as_csv(few).decode().encode("utf-16"),
        "log.lammps": as_lammps(few) + b"Loop time of 1.5 on 1 procs\n",
        "COLVAR": as_plumed(few),
        "a.xvg": lines('@ xaxis label "Time (ps)"\n@ s0 legend "Energy"\n', "{0} {3}", few),
        "openmm.csv": lines('#"Step","Temperature (K)"\n', "{i},{3}", few),
        "bare.txt": lines("", "{2} {3}", few),
        "stamped.csv": lines("when,level\n", "{},{}", stamped),
        "calm.csv": lines("x\n", "{:.3f}", zip(observations("smooth", 6000))),
        "constant.csv": b"x\n" + b"2.5\n" * 900,
        "holes.csv": as_csv(few) + b"900,east,,3\n901,west,oops,4\n902,east,1,2\n903,ea",
        "total.csv": b"name,x\na,1\nb,2\n=c,4\nTotal,7\n",
        "unsure.csv": b"1,5\n2,5\n3,5\n",
        "header.csv": b"x,y\n",
        "empty.csv": b"",
        "binary.dat": bytes(range(256)),
    }


@contextlib.contextmanager
def among_files(text):
    """Works in a new folder, with the files that the text names."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in contents().items():
            if name in text:
                Path(name).write_bytes(content)
        yield


def reads(wide):
    for name in [*contents(), "absent.csv"]:
        for column in ["wait", 1, 2] if wide else [1]:
            yield f"{name} {column}", read, name, column, {}
    for name, column, options in [
        ("a.csv", "WAIT", {"where": {"desk": "west"}}),
        ("a.csv", "wait", {"where": {"desk": "north"}}),
        ("COLVAR", 9, {}),
        ("a.csv", 0, {}),
        ("a.csv", 3, {"header": 2}),
        ("a.jsonl", "job.level", {}),
        ("holes.csv", "wait", {"skip_invalid": True}),
        ("total.csv", "x", {}),
        ("unsure.csv", 1, {"decimal": ","}),
        ("unsure.csv", 1, {"delimiter": ",", "header": 0}),
        ("utf16.csv", 3, {"encoding": "nothing"}),
    ]:
        yield f"{name} {column} {options}", read, name, column, options


def read(name, column, options):
    with among_files(name):
        return digest(np.concatenate([[], *ob.read(name, column, **options)]), False)
