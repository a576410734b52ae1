"""Each command's exit status and output, as a table, JSON and CSV."""

import contextlib
import csv
import io
import json
import os
import shlex
import sys
from unittest import mock

import obstream as ob
from obstream.cli import main

from .files import among_files, contents

FORMS = ["", "--json", "--csv"]
# It stays alive until it is stopped, so that what is said of its end does not depend on timing.
PRINTER = "import sys, time; print(open(sys.argv[1]).read(), end='', flush=True); time.sleep(60)"


def call(arguments):
    """The status, standard output and standard error of the command, run in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.dict(os.environ, COLUMNS="100", NO_COLOR="1"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        status = main(arguments)
    return status, out.getvalue(), err.getvalue()


def command(line):
    words = {"PRINT": [sys.executable, "-Sc", PRINTER], "PYTHON": [sys.executable, "-Sc"]}
    arguments = [each for word in shlex.split(line) for each in words.get(word, [word])]
    with among_files(line):
        status, out, err = call(arguments)
    out, err = (text.replace(sys.executable, "python") for text in (out, err))
    out = out.replace(f"{ob.backend} backend", "either backend")
    if "--json" in arguments and out:
        output = [json.loads(each) for each in out.replace("}\n{", "}\0{").split("\0")]
    elif "--csv" in arguments and out:
        # By name, so that columns may be added.
        output = list(csv.DictReader(io.StringIO(out))) or out
    else:
        output = out.split("\n")
    return {"status": status, "out": output, "err": err.splitlines()}


def in_forms(wide, name, lines):
    """Every form of each, or else the forms in turn."""
    for index, line in enumerate(lines.strip().splitlines()):
        for form in FORMS if wide else [FORMS[index % 3]]:
            whole = " ".join(filter(None, [name, form, line.strip()]))
            yield whole, command, whole


def as_typed(lines):
    for line in lines.strip().splitlines():
        yield line.strip(), command, line.strip()


def summary(wide):
    yield from in_forms(
        wide,
        "summary",
        """
        a.csv -s mean -s var -s median -s p99.9 -s cvar95
        a.csv -c wait --warmup auto
        a.csv -c 3 --by desk --warmup 300
        a.csv b.csv -c wait --by desk --method robust --confidence 90%
        a.csv b.csv -c wait --pool --warmup auto
        a.csv -c level --time time --method ob2
        a.csv b.csv --pool -s mean -s p90
        a.csv -c wait --where desk=west --batch-size 100 --offset 50 --method OB3
        holes.csv -c wait --skip-invalid --beta 0.1
        stamped.csv --time when
        constant.csv
        total.csv --by name
        a.csv a.csv --pool -c wait
        unsure.csv --delimiter , --no-header
        unsure.csv --decimal ,
        a.csv -c 3 --header 2 --encoding latin-1 -q
        """,
    )
    for name in list(contents())[2:]:
        for form in FORMS if wide else FORMS[:1]:
            yield f"summary of {name} {form}".strip(), command, f"summary {name} {form}"
    yield from as_typed(
        """
        summary absent.csv
        summary COLVAR -c nothing
        summary european.csv -c desk
        summary a.csv -s p100
        summary a.csv --where desk
        summary a.csv --where desk=north
        summary a.csv --by wait -c level
        summary a.csv --time level -c wait
        summary a.csv --time time -s p90
        summary a.csv --offset 3
        summary a.csv --beta 0.1 --batch-size 9
        summary a.csv b.csv --pool --method ob2
        summary a.csv --warmup 9000
        summary a.csv --confidence 200
        summary a.csv --report a.csv
        """
    )


def compare(wide):
    yield from in_forms(
        wide,
        "compare",
        """
        a.csv b.csv -c wait -s mean -s p90
        a.csv b.csv -c wait --by desk --ratio --margin 5% --fail-if undecided
        a.csv -c wait --by desk --between west east --simultaneous
        a.csv a.csv -c level --paired
        a.csv -c wait
        """,
    )


def stopping(wide):
    yield from in_forms(
        wide,
        "watch",
        """
        a.csv -c wait --relative 50% --idle 0.01
        a.csv -c wait --absolute 0.001 --max-n 3000
        a.csv -c wait -s p90 --relative 1% --idle 0.01 --warmup 300
        a.csv --by desk --idle 0.01 --confidence 0.9
        a.csv -c wait --time time --absolute 2 --min-n 3500 --idle 0.01
        constant.csv --relative 5% --max-n 800
        calm.csv --relative 5% --idle 0.01
        calm.csv -s mean -s p90 --absolute 1 --min-n 3000 --idle 0.01
        holes.csv -c wait --relative 5% --idle 0.01
        """,
    )
    yield from in_forms(
        wide,
        "run",
        """
        --relative 5% --max-n 5000 -- PRINT calm.csv
        -c wait --absolute 1 --max-n 3900 -- PRINT a.csv
        -c wait --relative 0.1% --max-n 2000 --grace 1 -- PRINT a.csv
        --relative 5% -- PYTHON "print('x', 1, 2, 4, sep=chr(10))"
        --relative 5% -- PYTHON "print('x', 1, 2, 4, sep=chr(10)); raise SystemExit(3)"
        """,
    )
    yield from as_typed(
        """
        run -- PRINT a.csv
        run --relative 5%
        run --relative 5% -- ./absent
        run --relative 5% -- PYTHON pass
        watch - --idle 1
        watch a.csv --relative 5
        watch a.csv --relative 5% --min-n 9 --max-n 3
        watch a.csv --idle 0.01 --checkpoint b.csv
        """
    )


def monitor(wide):
    yield from in_forms(
        wide,
        "monitor",
        """
        a.csv
        a.csv -c level -s mean -s p90 --window 640
        a.csv -c level --by desk --window 256 --false-alarm-rate 5%
        a.csv -c level --target 10 --tolerance 1 --window 500
        a.csv -c level --time time
        constant.csv
        stamped.csv --window 256
        a.jsonl --window 64 -s median --target -1e3
        holes.csv --window 64
        """,
    )
    yield from as_typed(
        """
        monitor a.csv --tolerance 1
        monitor a.csv --window 10
        monitor a.csv --host 127.0.0.1
        monitor header.csv
        """
    )


def other(wide):
    yield from as_typed(
        """
        critical --beta 0.2
        critical --beta 0.2 --json
        critical --beta 10% --batches 51 --confidence 90% --method ob2 --json
        critical --beta 0.2 --method ob3
        critical --beta 2
        critical --beta 0.2 --batches 1
        critical
        demo --load 1
        summary a.csv --nothing
        summary a.csv --json --csv
        """
    )
    yield "random critical", command, "critical --beta 0.2 --dim 2 --norm inf"
    yield "random demo", command, "demo --seed 1 --load 0.5 --relative 10%"
    yield "random demo that falls short", command, "demo --seed 2 -n 1000"
