"""Whether following counts every row exactly once, whatever is done to the file or the command.

    python -m benchmarks.following [--rounds 200] [--first 0]

Each round runs `watch` or `monitor` with a checkpoint, in forked processes, while a seeded writer
adds whole and half lines, rotates and truncates the file, and sends SIGINT and SIGKILL. Each row
holds a random whole number, so the count and the sum in the last checkpoint show any row that was
lost or repeated. The seed fixes what is done, but not where in its work the command is just then.
"""

import argparse
import contextlib
import gzip
import io
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import obstream as ob
from obstream.cli import checkpointer, main
from obstream.readers import lines, sources

HEADER = "row,x\n"
STEPS = 40
ACTIONS = {"write": 10, "rotate": 5, "wait": 6, "start": 5, "interrupt": 1, "kill": 2, "lose": 0.4}
WATCH, MONITOR = ["watch", "--warmup", "0"], ["monitor", "--window", "1000000"]


class Writer:
    """A log and its rotation, by a scheme that is drawn at random."""

    def __init__(self, path, rng):
        self.path, self._rng = path, rng
        self._copies, self._compresses, self._heads_each = (rng.random() < 0.5 for _ in range(3))
        self._naming = rng.choice(["numbered", "dated"])
        self._rotations, self._unwritten = 0, ""
        self.values = []
        # None of these may count: a rotation from before the start, and another run.
        path.write_text(HEADER + "0,1\n")
        self.rotate()
        path.write_text(HEADER)
        path.with_name("out_2.csv").write_text(HEADER + "0,2\n")

    def write(self, rows, whole=False):
        for _ in range(rows):
            self.values.append(self._rng.randrange(10**6))
            self._unwritten += f"{len(self.values)},{self.values[-1]}\n"
        held = 0 if whole or self._rng.random() < 0.5 else self._rng.randrange(1, 6)
        cut = max(0, len(self._unwritten) - held)
        text, self._unwritten = self._unwritten[:cut], self._unwritten[cut:]
        with self.path.open("a") as file:
            file.write(text)

    def rotate(self):
        if self._heads_each or not self._copies:  # only such a writer knows of the rotation
            self.write(0, whole=True)
        old = self._free_name()
        if self._copies:
            shutil.copyfile(self.path, old)
            time.sleep(self._rng.choice([0, 0.003]))
        else:
            self.path.rename(old)
        self.truncate()
        if self._compresses:
            Path(f"{old}.gz").write_bytes(gzip.compress(old.read_bytes()))
            old.unlink()

    def truncate(self):
        self.path.write_text(HEADER * self._heads_each)

    def _free_name(self):
        self._rotations += 1
        if self._naming == "dated":
            return Path(f"{self.path}-{date(2030, 1, 1) + timedelta(self._rotations):%Y%m%d}")
        end = ".gz" * self._compresses
        for number in range(self._rotations - 1, 0, -1):
            os.rename(f"{self.path}.{number}{end}", f"{self.path}.{number + 1}{end}")
        return Path(f"{self.path}.1")


class Command:
    """The command, in a forked process at a time, with its waits and blocks made small."""

    def __init__(self, folder, rng):
        self.state, self.log = folder / "state", folder / "log"
        self._kind = rng.choice([WATCH, MONITOR])
        self._flags = [str(folder / "out.csv"), "-c", "x", "--checkpoint", str(self.state)]
        self._block, self._has_inodes = rng.choice([200, 2**19]), rng.random() < 0.75
        self._pid = None

    def start(self, to_the_end=False):
        if self._pid:
            return
        if self._kind is WATCH:
            ending = ["--idle", "0.03"] if to_the_end else []
        else:
            ending = [] if to_the_end else ["--follow"]
        # The child takes SIGINT only once it is ready to.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        if not (pid := os.fork()):
            self._run([*self._kind, *self._flags, *ending])
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        self._pid = pid

    def stop(self, number=None):
        """Whether there was a process to stop."""
        if not (pid := self._pid):
            return False
        if number:
            os.kill(pid, number)
        os.waitpid(pid, 0)
        self._pid = None
        return True

    def catch_up(self):
        self.stop(signal.SIGKILL)
        self.start(to_the_end=True)
        self.stop()

    def _run(self, arguments):
        try:
            sys.stdout = sys.stderr = self.log.open("a", buffering=1)
            sources.PAUSE = checkpointer.PERIOD = 0.002
            lines.BLOCK_BYTES = self._block
            if not self._has_inodes:
                sources.RegularFile.inode = property(lambda _: 0, lambda *_: None)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
            main(arguments)
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)


def play(seed, folder, tally):
    """One round. Gives what went wrong, if anything."""
    rng = random.Random(seed)
    writer, command = Writer(folder / "out.csv", rng), Command(folder, rng)
    command.catch_up()  # with only a header
    try:
        for action in rng.choices(list(ACTIONS), list(ACTIONS.values()), k=STEPS):
            if action == "write":
                writer.write(rng.choice([0, 1, 3, 30, 300]))
            elif action == "rotate":
                writer.rotate()
                tally["rotations"] += 1
            elif action == "wait":
                time.sleep(rng.random() * 0.02)
            elif action == "start":
                command.start()
            elif action == "lose":
                tally["truncations with no copy"] += 1
                if not lose_rows(writer, command):
                    return "rows were lost without a warning"
            else:
                number = signal.SIGINT if action == "interrupt" else signal.SIGKILL
                tally[number.name] += command.stop(number)
        writer.write(5, whole=True)
        command.catch_up()
    finally:
        command.stop(signal.SIGKILL)
    tally["rows"] += len(writer.values)
    log = command.log.read_text().replace("error: " + f"{writer.path}: there are no obs", "")
    if "error:" in log or "Traceback" in log:
        return f"the command failed:\n{log}"
    found = ob.load(command.state)
    counted, written = (found.n, round(found.n * found.estimate)), writer.values
    if counted != (len(written), sum(written)):
        return f"the count and sum are {counted}, and not {(len(written), sum(written))}"
    return None


def lose_rows(writer, command):
    """Truncates rows that were never read. Whether the command then warns of it."""
    writer.write(5, whole=True)
    command.catch_up()
    told = command.log.read_text().count("are gone")
    writer.write(3, whole=True)
    del writer.values[-3:]
    writer.truncate()
    command.catch_up()
    return command.log.read_text().count("are gone") > told


def run(seeds):
    """The faults by seed, and a tally of what was done."""
    faults, tally = {}, Counter()
    with tempfile.TemporaryDirectory() as folder:  # loads, once, all that each child would
        (path := Path(folder, "out.csv")).write_text(HEADER + "1,2\n2,5\n3,3\n")
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            main([*WATCH, str(path), "--idle", "0.001"])
            main([*MONITOR, str(path)])
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            if fault := play(seed, Path(folder), tally):
                faults[seed] = fault
    return faults, tally


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first round's seed")
    options = parser.parse_args()
    faults, tally = run(range(options.first, options.first + options.rounds))
    for seed, fault in faults.items():
        print(f"round {seed}: {fault}")
    print(", ".join(f"{count:,} {what}" for what, count in sorted(tally.items())))
    print(f"{options.rounds - len(faults)} of {options.rounds} rounds counted every row once")
    sys.exit(bool(faults))
