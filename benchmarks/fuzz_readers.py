"""Feeds the readers damaged files, and lists each distinct crash or hang.

    python -m benchmarks.fuzz_readers --seconds 3600
    python -m benchmarks.fuzz_readers --replay fuzz-faults/NAME.json

The corpus is the files and the sample texts in tests/readers, and some binary files made here. A
case is one of them, mutated, with random options and piece sizes, and read from a pipe, from a
file, or from a file that grows between two readings. Any exception but `ReadError` is a fault, and
so are a warning from Python and a case that is slow. The mutator is seeded and has no feedback from
coverage. It needs the `dev` extra, and a system with SIGPROF.
"""

import argparse
import ast
import bz2
import csv
import faulthandler
import gzip
import io
import json
import lzma
import random
import re
import shlex
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import zstandard

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions, lines

TESTS = Path(__file__).parent.parent / "tests" / "readers"
LARGEST_SEED = 12_000  # bytes of text; small cases are quick, and reach the same code
PACKERS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]
PACKERS += [zstandard.compress]
TOKENS = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#@&%()[]{}<>:=-+./\\\0\xff"),
    *b"nan inf NA -- null true 1e999 -0 0 1,234 1.234,5 12% $5 3ms 1:02:03 Total".split(),
    *b"[] {} [[]]".split(),
    *b"2026-01-31 31/01/2026 20260131 0000-00-00 99999999999999999999 \\ud800 &#0;".split(),
    *(text.encode() for text in ["\ufeff", "\u2212", "\u00b2", "\u0663", "e\u0301", "\u2028"]),
    b"9" * 5000,
]
OPTIONS = {
    "encoding": ["utf-8", "cp1251", "utf-16", "latin-1"],
    "delimiter": list(",;\t |"),
    "decimal": list(".,"),
    "header": [0, 1, 2, 5],
    "thousands": list(",. '"),
    "dates": ["day-first", "month-first"],
    "sheet": ["1", "2", "Sheet1"],
    "match": [r"(?P<x>-?[\d.]+)", r"(?P<k>\w+) *= *(?P<x>\S+)", r"(?P<x>\d*)|(?P<y>,)", "("],
}


class TooSlow(BaseException):
    """No reader may catch it by mistake."""


def corpus():
    """Pairs of a file's bytes and the columns that are known to be in it."""
    known = {}
    with suppress(FileNotFoundError), open(TESTS / "files.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            words = shlex.split(row["arguments"])
            known[row["file"]] = [word for word in words if not word.startswith("-")]
    files = sorted(path for path in TESTS.glob("*/**/*") if "__pycache__" not in path.parts)
    found = [(path.read_bytes(), known.get(path.name, [])) for path in files if path.is_file()]
    for path in sorted(TESTS.glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            text = node.value if isinstance(node, ast.Constant) else None
            if isinstance(text, str) and text.count("\n") > 2 and re.search(r"\d", text):
                found.append((text.encode(errors="replace"), []))
    found = [(data if b"\0" in data else data[:LARGEST_SEED], names) for data, names in found]
    return found + [(data, ["wait", "site", "day"]) for data in made_files()]


def made_files():
    waits = np.random.default_rng(0).random(12).round(3)
    frame = pd.DataFrame({"site": ["a", "b"] * 6, "wait": waits, "ok": waits > 0.5})
    frame["day"] = pd.date_range("2026-01-01", periods=12)
    for orient in ("records", "columns", "index", "split", "table", "values"):
        for indent in (0, 1):
            yield frame.to_json(orient=orient, indent=indent, date_format="iso").encode()
    yield frame.to_json(orient="records", lines=True, date_format="iso").encode()
    for metric in {"rawData": [[1, 2], [3, 4]]}, {"rawDataHistogram": [[[[1, 2]], [[3, 4]]]]}:
        yield json.dumps([{"benchmark": "b", "primaryMetric": metric}] * 2).encode()
    grid = np.asfortranarray([waits, waits]).T
    for write in (
        frame.to_parquet,
        lambda file: frame.to_excel(file, engine="openpyxl"),
        lambda file: frame.set_index(["site", "day"]).to_excel(file, engine="openpyxl"),
        lambda file: frame.to_excel(file, engine="odf"),
        lambda file: np.save(file, grid),
        lambda file: np.save(file, frame[["wait", "ok", "day"]].to_records()),
        lambda file: np.savez(file, wait=waits, grid=grid, seed=1),
        lambda file: np.savez_compressed(file, wait=waits, site=["a", "b"] * 6),
    ):
        write(file := io.BytesIO())
        yield file.getvalue()


def mutate(data, seeds, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:  # or else a checksum would stop them all
        with zipfile.ZipFile(io.BytesIO(data)) as source:
            parts = {name: source.read(name) for name in source.namelist()}
        main = [name for name in parts if re.search("sheet|content|shared|npy", name)]
        name = rng.choice(main if main and rng.random() < 0.8 else list(parts))
        parts[name] = mutate(parts[name], seeds, rng)
        with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
            for name, part in parts.items():
                target.writestr(name, part)
        return file.getvalue()
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 8])):
        start = rng.randrange(min(len(data), rng.choice([200, 10**6])) + 1)
        end, kind = start + rng.choice([0, 1, 1, 4, 40]), rng.randrange(8)
        words = list(re.finditer(rb"[\w.+-]+", data[start : start + 200]))
        if kind < 3 and words:
            word = rng.choice(words)
            other = rng.choice(TOKENS) if kind else rng.choice(words)[0]
            data = data[: start + word.start()] + other + data[start + word.end() :]
        elif kind == 3:
            data = data[:start] + rng.choice([b"", rng.randbytes(1), *TOKENS]) + data[end:]
        elif kind == 4:
            data = data[:start]
        else:
            rows = data.splitlines(keepends=True)
            donor = (rng.choice(seeds)[0] if kind == 5 else data).splitlines(keepends=True)
            place, first = data.count(b"\n", 0, start), rng.randrange(len(donor) + 1)
            rows[place : place + rng.randrange(3)] = donor[first : first + rng.choice([0, 1, 30])]
            data = b"".join(rows)
    return data


def make_case(seeds, rng):
    data, names = rng.choice(seeds)
    words = [word.decode() for word in re.findall(rb"[A-Za-z][\w.]*", data[:600])] or ["x"]

    def column():
        return rng.choice(rng.choice([names or words, words, [1, 2, 3], [1, 2, "*"]]))

    data = mutate(data, seeds, rng)
    if rng.random() < 0.03:
        data = data.decode(errors="replace").encode(rng.choice(["utf-16", "utf-8-sig", "utf-32"]))
    if rng.random() < 0.08:
        data = rng.choice(PACKERS)(data)
        data = mutate(data, seeds, rng) if rng.random() < 0.5 else data
    options = {name: rng.choice(each) for name, each in OPTIONS.items() if rng.random() < 0.04}
    return {
        "data": data.hex(),
        "request": {
            "columns": [column() for _ in range(rng.choice([0, 0, 1, 1, 1, 2]))],
            "where": [[column(), rng.choice([*words, "1"])]] if rng.random() < 0.1 else [],
            "labels": [column() for _ in range(rng.choice([1, 2]))] if rng.random() < 0.1 else [],
            "time": column() if rng.random() < 0.15 else None,
            "stamp": rng.random() < 0.3,
        },
        "options": options | {"skip_invalid": rng.random() < 0.4},
        "piece": rng.choice([7 if len(data) < 1500 else 211, 512, 2**19, 2**19]),
        "source": rng.choice(["pipe", "file", "growing"]),
        "first": rng.randrange(len(data) + 1),
    }


def run_case(case, path):
    """Whether the file was read to its end."""
    data, lines.BLOCK_BYTES = bytes.fromhex(case["data"]), case["piece"]
    request, options = ColumnRequest(**case["request"]), ReadOptions(**case["options"])

    def read(source, **more):
        with Reader(source, request, options, **more) as reader:
            for chunk in reader:
                for column, values in enumerate(chunk.values):
                    assert np.isfinite(values).all()
                    if len(values):
                        chunk.stamp(column, len(values) - 1)
                        chunk.place(column, len(values) - 1)
            return reader.position()

    try:
        position = None
        if case["source"] == "growing":
            path.write_bytes(data[: case["first"]])
            position = read(path, unfinished=True)
        path.write_bytes(data)
        read(io.BytesIO(data) if case["source"] == "pipe" else path, resume=position)
    except ReadError:
        return False
    return True


def signature(error):
    """The kind of a fault and its innermost place in the package."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = ([each for each in frames if "obstream" in Path(each.filename).parts] or frames)[-1]
    place = frame.name if isinstance(error, TooSlow) else frame.lineno
    return f"{type(error).__name__}-{Path(frame.filename).stem}-{place}".replace("<", "").strip(">")


def fuzz(arguments, path):
    def interrupt(*_):
        raise TooSlow(f"over {arguments.slow} s of processor time")

    signal.signal(signal.SIGPROF, interrupt)
    seeds, rng = corpus(), random.Random(arguments.seed)
    arguments.out.mkdir(parents=True, exist_ok=True)
    faults, cases, read, end = Counter(), 0, 0, time.monotonic() + arguments.seconds
    warnings.simplefilter("error")
    while time.monotonic() < end:
        case, cases = make_case(seeds, rng), cases + 1
        # A crash or a hang in compiled code ends the process, so the case is saved beforehand.
        (last := arguments.out / "last-case.json").write_text(json.dumps(case))
        faulthandler.dump_traceback_later(20 * arguments.slow, exit=True)
        try:
            signal.setitimer(signal.ITIMER_PROF, arguments.slow)
            read += run_case(case, path)
        except (Exception, TooSlow) as error:
            faults[name := signature(error)] += 1
            if faults[name] == 1:
                last.replace(arguments.out / f"{name}.json")
                print(f"{name}: {str(error)[:200]!r}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    faulthandler.cancel_dump_traceback_later()
    (arguments.out / "last-case.json").unlink(missing_ok=True)
    print(f"{cases:,} cases from {len(seeds)} files: {read:,} read, {len(faults)} distinct faults")
    for name, count in faults.most_common():
        print(f"{count:8,} {arguments.out / name}.json")
    return bool(faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--slow", type=float, default=5, help="the seconds that a case may take")
    parser.add_argument("--out", type=Path, default=Path("fuzz-faults"), help="for failing cases")
    parser.add_argument("--replay", type=Path, help="runs one saved case, with its traceback")
    arguments = parser.parse_args()
    faulthandler.enable()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.replay:
            warnings.simplefilter("error")
            case = json.loads(arguments.replay.read_text())
            print("read" if run_case(case, Path(folder) / "case") else "refused")
            return 0
        return int(fuzz(arguments, Path(folder) / "case"))


if __name__ == "__main__":
    sys.exit(main())
