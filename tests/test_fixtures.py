"""Checkpoints of every format version open whole, and go on as if never stopped.

A released fixture is never written again. To write those that are missing, run this file.
`v2-fc7b850` holds those that the release of that commit writes with other bytes than are in `v2`.
"""

import contextlib
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import oracle
import pytest
from released.cases.commands import call
from released.recording import differences

import obstream as ob
from obstream.checkpoints import file as checkpoint

FIXTURES = Path(__file__).with_name("fixtures")
# Scrambled whole numbers, since a generator's stream may change between releases of NumPy.
STEPS = np.arange(1, 70_001)
NUMBERS = (STEPS**3 * 7919 % 1_000_003 % 97).astype(float)
SETTLING = NUMBERS + 500 * (STEPS < 30)
SHIFTING = NUMBERS + 60 * (STEPS // 700 % 2)
PAIRS = np.column_stack([STEPS + NUMBERS / 97, NUMBERS])
TIMED_SHIFTING = np.column_stack([PAIRS[:, 0], SHIFTING])
TABLE = np.rec.fromarrays([NUMBERS, SHIFTING], names="a,b")
MEASURES = {"a": ["mean", "p90"], "b": "mean"}
FIXED = {"batch_size": 20, "offset": 7}

# By name: how to make the object, its data, and how many of those it had when it was saved.
SAVED = {
    "empty": (ob.Stream, NUMBERS, 0),
    "mean": (lambda: ob.Stream(warmup="auto", method="robust"), SETTLING, 301),
    "mean-long": (lambda: ob.Stream(warmup=10), NUMBERS, 3001),
    "mean-vector": (lambda: ob.Stream(method="ob3", batch_size=4, offset=9), PAIRS, 301),
    "variance": (lambda: ob.Stream(ob.Variance(), batch_size=1024, offset=512), NUMBERS, 2100),
    "probability": (lambda: ob.Stream(ob.Probability(50), window=100), NUMBERS, 301),
    "ratio": (lambda: ob.Stream(ob.Ratio(), window=100, **FIXED), PAIRS, 301),
    "time-average": (lambda: ob.Stream(ob.TimeAverage(), method="ob2"), PAIRS, 301),
    "autoregression": (lambda: ob.Stream(ob.Autoregression(), **FIXED), NUMBERS, 301),
    "of-means": (lambda: ob.Stream(ob.OfMeans(np.prod), **FIXED), PAIRS, 301),
    "quantile": (lambda: ob.Stream(ob.Quantile([0.5, 0.9]), **FIXED), NUMBERS, 301),
    "quantile-bounded": (lambda: ob.Stream(ob.Quantile(0.9, exact_up_to=9)), NUMBERS // 20, 68_001),
    "cvar": (lambda: ob.Stream(ob.CVaR(0.9), confidence_level=0.9), NUMBERS, 301),
    "cvar-bounded": (lambda: ob.Stream(ob.CVaR(0.7, exact_up_to=9)), NUMBERS // 20, 68_001),
    "trimmed-mean": (lambda: ob.Stream(ob.TrimmedMean(0.1), warmup="auto", **FIXED), SETTLING, 301),
    "functional": (lambda: ob.Stream(ob.Functional(np.std)), NUMBERS, 301),
    "rule": (lambda: ob.StoppingRule(ob.Stream(), relative=1e-4, max_n=1801), NUMBERS, 301),
    "rule-done": (lambda: ob.StoppingRule(ob.Stream(), absolute=1e-4, max_n=301), NUMBERS, 301),
    "rule-independent": (
        lambda: ob.StoppingRule(ob.Stream(independent=True), relative=1e-4, max_n=401),
        NUMBERS,
        301,
    ),
    "rule-threshold": (
        lambda: ob.StoppingRule(ob.Stream(), threshold=48, max_n=1801),
        NUMBERS,
        901,
    ),
    "circular": (lambda: ob.Stream(ob.CircularMean(200)), NUMBERS - 148, 301),
    "difference": (lambda: ob.Stream(ob.Difference(ob.Variance(), ratio=True)), PAIRS, 301),
    "difference-quantile": (lambda: ob.Stream(ob.Difference(ob.Quantile(0.9))), PAIRS, 301),
    "group": (lambda: ob.Group(MEASURES, warmup=10), TABLE, 301),
    "group-rule": (
        lambda: ob.StoppingRule(ob.Group(MEASURES), absolute={"a": 20, "b": 1e-4}, max_n=2301),
        TABLE,
        801,
    ),
    "anytime": (lambda: ob.Stream(method="anytime"), NUMBERS * 1e-170, 1001),
    "monitor": (lambda: ob.Monitor(window=256), SHIFTING, 1001),
    "monitor-target": (lambda: ob.Monitor(ob.Quantile(0.5), window=256, target=48), SHIFTING, 1001),
    "monitor-auto": (ob.Monitor, SHIFTING, 1001),
    "monitor-cycle": (
        lambda: ob.Monitor(ob.TimeAverage(), window="320s", period=["50s", "200s"], warmup="9s"),
        TIMED_SHIFTING,
        1007,
    ),
    "monitor-after-read": (lambda: ob.Monitor(window=640), SHIFTING, 1007),
    "monitor-time-average": (
        lambda: ob.Monitor(ob.TimeAverage(), window=640),
        TIMED_SHIFTING,
        1007,
    ),
}
# These are read just before they are saved, in the middle of a block.
READ_FIRST = {"monitor-after-read", "monitor-time-average"}

# By name: the head of a file and the form of its rows. A checkpoint knows its file by the path from
# itself and by the bytes that it has read, so these must never change.
FILES = {
    "out.csv": ("time,desk,wait,level\n", "{time},{desk},{wait},{level}\n"),
    "out.txt": ("Results\r\nwait;level\r\n", "{wait},5;{level},25\r\n"),
    "out.jsonl": ("", '{{"desk": "{desk}", "job": {{"wait": {wait}, "level": {level}}}}}\n'),
    "COLVAR": ("#! FIELDS time wait level\n", " {time} {wait} {level}\n"),
    "log.lammps": (
        "LAMMPS (2 Aug 2023)\nPer MPI rank memory allocation = 3 Mbytes\n Step Temp Press\n",
        " {step} {wait} {level}\n",
    ),
}
COMMANDS = {
    "watch-columns": "watch out.csv -s mean -s p90",
    "watch-by": "watch out.csv -c wait --by desk --warmup 20 --confidence 0.9",
    "watch-time": "watch out.csv -c wait --time time --where desk=east",
    "watch-rule": "watch out.csv -c wait --relative 10% --min-n 2000",
    "watch-budget": "watch COLVAR -c wait -c level --absolute 0.001 --max-n 2500",
    "watch-semicolons": "watch out.txt -c 1 -s var --delimiter ; --decimal , --header 2",
    "watch-json-lines": "watch out.jsonl -c wait --by desk",
    "watch-lammps": "watch log.lammps",
    "monitor-columns": "monitor out.csv -s mean -s median --window 256",
    "monitor-by": "monitor out.csv -c level --by desk --window 256 --false-alarm-rate 0.05",
    "monitor-time": "monitor out.csv -c level --time time --window 640",
    "monitor-target": "monitor out.jsonl -c level --window 320 --target 48 --tolerance 5",
}
ROWS_SAVED, ROWS = 1007, 3000


def feed(target, observations):
    getattr(target, "stream", target).update_many(observations)
    return getattr(target, "done", None)


def test_every_format_version_has_its_fixtures():
    for version in range(1, checkpoint.VERSION + 1):
        assert len(list(FIXTURES.glob(f"v{version}/*.obs"))) >= 20


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("v*/*.obs")), ids=lambda path: path.name)
def test_a_released_checkpoint_goes_on_as_if_never_stopped(path):
    make, data, saved_at = SAVED[path.stem]
    fresh = make()
    loaded = ob.load(path, statistic=fresh.statistic)
    feed(fresh, data[:saved_at])
    for rest in (data[:0], data[saved_at : saved_at + 1500]):
        assert feed(loaded, rest) == feed(fresh, rest)
        found, wanted = loaded.interval(), fresh.interval()
        for name in wanted if isinstance(wanted, ob.Intervals) else [None]:
            oracle.check_same(*((found[name], wanted[name]) if name else (found, wanted)))
    if isinstance(fresh, ob.Monitor):
        assert loaded.alarms == fresh.alarms != []
        assert (loaded.n_seen, loaded.status) == (fresh.n_seen, fresh.status)


def run_on(rows, line, *options):
    """Runs the command on so many rows, written in the working folder."""
    arguments = line.split()
    head, form = FILES[arguments[1]]
    text = head + "".join(
        form.format(
            step=i,
            time=2 * i + i % 3 // 2,
            desk="east" if i % 3 else "west",
            wait=int(SETTLING[i]),
            level=int(SHIFTING[i]),
        )
        for i in range(rows)
    )
    Path(arguments[1]).write_bytes(text.encode())
    idle = ["--idle", "0.01"] if arguments[0] == "watch" else []
    return call([*arguments, "--json", *idle, *options])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_goes_on_from_a_released_checkpoint(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line, paths = COMMANDS[name], sorted(FIXTURES.glob(f"v*/commands/{name}.obs"))
    status, unbroken, _ = run_on(ROWS, line)
    assert paths
    for path in paths:
        shutil.copyfile(path, "state.obs")
        assert isinstance(ob.load("state.obs"), ob.Stream | ob.StoppingRule | ob.Monitor)
        resumed_status, resumed, err = run_on(ROWS, line, "--checkpoint", "state.obs")
        assert "going on from the checkpoint" in err
        assert resumed_status == status
        if line.startswith("watch"):
            assert list(differences(json.loads(unbroken), json.loads(resumed))) == []
        else:
            _, before, _ = run_on(ROWS_SAVED, line)
            assert "" not in (before, resumed)
            assert before + resumed == unbroken


if __name__ == "__main__":
    folder = FIXTURES.resolve() / f"v{checkpoint.VERSION}"
    (folder / "commands").mkdir(parents=True, exist_ok=True)
    for name, (make, data, saved_at) in SAVED.items():
        if not (path := folder / f"{name}.obs").exists():
            feed(target := make(), data[:saved_at])
            if name in READ_FIRST:
                target.interval()
            target.save(path)
    for name, line in COMMANDS.items():
        if not (path := folder / "commands" / f"{name}.obs").exists():
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                run_on(ROWS_SAVED, line, "--checkpoint", "state.obs")
                shutil.copyfile("state.obs", path)
