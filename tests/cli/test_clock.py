import json
from pathlib import Path

import numpy as np
import pytest

import obstream as ob
from obstream.cli import main

SECONDS = 1_893_456_000 + 60 * np.arange(12_000)
NOISE = np.random.default_rng(0).normal(size=len(SECONDS))
LEVELS = NOISE + 5 * np.sin(SECONDS * 2 * np.pi / 86_400) + 3 * (np.arange(len(SECONDS)) >= 9000)
DATES = SECONDS.astype("datetime64[s]")
SPELLINGS = {
    "seconds": SECONDS,
    "milliseconds": 1000 * SECONDS,
    "dates": DATES,
    "zoned": [f"{each}+01:00" for each in DATES + 3600],
}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(times, values):
    Path("log.csv").write_text("at,x\n" + "".join(map("{},{}\n".format, times, values)))


@pytest.fixture
def monitor(capsys):
    def run(flags):
        status = main(["monitor", "log.csv", "--clock", "at", *flags.split()])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_alarms_in_time_are_the_librarys_through_a_restart(monitor, spelling):
    flags = "--window 1d --period 1d --warmup 2h --json --checkpoint state"
    own = ob.Monitor(window="1d", period="1d", warmup="2h")
    own.update_many(LEVELS, times=SECONDS)
    write(SPELLINGS[spelling], LEVELS[:5000])
    out = monitor(flags)[1]
    write(SPELLINGS[spelling], LEVELS)
    found = [json.loads(line) for line in (out + monitor(flags)[1]).splitlines()]
    assert own.alarms
    assert [(x["index"], x["onset"], x["after"]) for x in found] == [
        (x.index, x.onset, pytest.approx(x.after)) for x in own.alarms
    ]
    onset = own.alarms[0].onset
    spelt = {"dates": str(DATES[onset]), "zoned": f"{DATES[onset]}+00:00"}
    assert found[0]["onset_time"] == spelt.get(spelling, SECONDS[onset])


def test_a_time_that_goes_back_loses_nothing(monitor):
    write([*DATES[:700], DATES[5], DATES[6], *DATES[700:1000]], NOISE)
    for _ in range(2):
        status, _, err = monitor("--checkpoint state")
        assert (status, ob.load("state").n_seen) == (2, 700)
        assert "line 702: time goes back" in err
    err = monitor("--checkpoint state --skip-invalid")[2]
    assert "skipped 2 rows whose time goes back, the first on line 702" in err
    found = ob.load("state")
    assert found.n_seen == 1000
    assert found.estimate == pytest.approx(np.delete(NOISE[:1002], [700, 701]).mean())


def test_gaps_and_frozen_values_warn_or_alarm(monitor):
    values = np.where((np.arange(3000) > 2000) & (np.arange(3000) < 2040), 0.25, NOISE[:3000])
    write([*DATES[:1500], *DATES[3000:4500]], values)
    status, out, err = monitor("")
    assert (status, out) == (0, "")
    assert "had a gap of 25h" in err
    assert "froze on 0.25" in err
    status, out, _ = monitor("--watch-for gap,frozen --json")
    assert (status, [json.loads(x)["kind"] for x in out.splitlines()]) == (1, ["gap", "frozen"])


def test_a_cycle_is_named_with_its_flag(monitor):
    write(DATES, LEVELS[:9000])
    assert "as --period." in monitor("--window 6h")[2]


@pytest.mark.parametrize("command", ["summary", "watch --idle 0.01"])
def test_a_warm_up_in_time(ask, command):
    write(DATES, NOISE[:1000])
    _, (item,), _ = ask(*command.split(), "log.csv", "--clock", "at", "--warmup", "2h")
    assert (item["n"], item["estimate"]) == (880, pytest.approx(NOISE[120:1000].mean()))


def test_each_group_has_its_own_order_and_warm_up(ask):
    rows = [
        f"{t + shift},{name},{t}\n" for t in range(200) for name, shift in [("a", 50), ("b", 0)]
    ]
    Path("log.csv").write_text("at,side,x\n" + "".join(rows))
    _, (item,), _ = ask("compare", "log.csv", "--by", "side", "--clock", "at", "--warmup", "1m")
    assert (item["a_n"], item["b_n"], item["estimate"]) == (140, 140, 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("monitor --window 6h", "--window 6h needs --clock"),
        ("summary --warmup 2h", "--warmup 2h needs --clock"),
        ("summary --clock at --warmup 9d", "after a warm-up of 9d"),
        ("summary --clock at --time x", "the same column"),
        ("monitor --watch-for gap", "needs --clock"),
        ("monitor --watch-for gaps", "some of change, gap, frozen"),
        ("monitor --clock at --period 1y", "--period: must be"),
        ("monitor --clock at --period 1d --window 1000", "all be durations"),
    ],
)
def test_mistakes(capsys, flags, message):
    write(DATES, NOISE[:100])
    assert main([*flags.split(), "log.csv"]) == 2
    assert message in capsys.readouterr().err
