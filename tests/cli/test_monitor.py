import csv
import http.client
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

import obstream as ob
from obstream.checkpoints import file as checkpoint
from obstream.cli import main
from obstream.cli.alarms import AlarmPrinter

LEVELS = np.random.default_rng(0).normal(size=6000) + np.repeat([0, 3, 0], 2000)
TIMES = np.datetime64("2030-01-01T00:00:00") + np.arange(6000)
LINES = [f"{time},a,{x}\n" for time, x in zip(TIMES, LEVELS, strict=True)]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(LINES)


def write(lines):
    Path("log.csv").write_text("timestamp,host,level\n" + "".join(lines))


def expected(observations=LEVELS, **options):
    monitor = ob.Monitor(window=640, **options)
    monitor.update_many(observations)
    assert monitor.alarms
    return monitor.alarms


@pytest.fixture
def monitor(capsys):
    def run(flags=""):
        status = main(["monitor", "log.csv", "--window", "640", *flags.split()])
        return status, *capsys.readouterr()

    return run


def test_alarms_are_the_librarys_with_their_rows_times(monitor):
    status, out, _ = monitor()
    assert status == 1
    assert out.splitlines() == [
        f"{TIMES[each.index]} (line {each.index + 2}): level mean {each.describe()}"
        for each in expected()
    ]


def test_a_band_in_csv(monitor):
    rows = csv.DictReader(io.StringIO(monitor("--target 0 --tolerance 1 --csv")[1]))
    assert [int(row["index"]) for row in rows] == [
        each.index for each in expected(target=0, tolerance=1)
    ]
    assert monitor("--target 0 --tolerance 10")[:2] == (0, "")


def test_a_groups_time_average_names_the_right_line(monitor):
    write(f"{time},b,1\n{line}" for time, line in zip(TIMES, LINES, strict=True))
    found = map(json.loads, monitor("--by host --time timestamp --json")[1].splitlines())
    pairs = np.column_stack([np.arange(6000), LEVELS])
    assert [(each["group"], each["line"], each["time"]) for each in found] == [
        ("a", 2 * (each.index + 1) + 3, str(TIMES[each.index + 1]))
        for each in expected(pairs, statistic=ob.TimeAverage())
    ]


def test_restarts_neither_repeat_nor_lose_an_alarm(monitor):
    whole, parts = monitor()[1], []
    for count in (700, 2003, 3000, 3000, 6000):
        write(LINES[:count])
        parts.append(monitor("--checkpoint state")[1])
    assert "".join(parts) == whole
    assert ob.load("state").n_seen == 6000


def test_a_setting_that_a_checkpoint_lacks_had_its_default(monitor):
    monitor("--checkpoint state")
    state = checkpoint.read("state")
    for name in ("false_alarm_rate", "tolerance", "where", "statistic"):
        del state["command_line"]["settings"][name]
    checkpoint.write("state", state)
    assert "was 0.01, and is now 0.02" in monitor("--checkpoint state --false-alarm-rate 2%")[2]
    assert monitor("--checkpoint state")[:2] == (0, "")


def test_a_half_written_line_is_left_for_the_next_run(monitor):
    write([*LINES[:100], LINES[100][:-9]])
    assert "left the last line, 102, for the next run" in monitor("--checkpoint state")[2]
    write(LINES[:101])
    monitor("--checkpoint state")
    assert ob.load("state").estimate == pytest.approx(LEVELS[:101].mean(), rel=1e-13)


def test_a_stop_with_only_a_header_and_then_a_rotation(monitor):
    write([])
    monitor("--checkpoint state -c level -s p90")  # with nothing counted, settings may change
    monitor("--checkpoint state")
    write(LINES[:100])
    Path("log.csv").rename("log.csv.1")
    write(LINES[100:150])
    monitor("--checkpoint state")
    assert ob.load("state").n_seen == 150


def test_a_target_that_could_not_be_judged_is_no_success(monitor):
    write(LINES[:5])
    status, out, err = monitor("--target 0")
    assert (status, out) == (1, "")
    assert "could not judge level mean" in err


def test_the_report_gives_onsets(monitor):
    pytest.importorskip("matplotlib")
    monitor("--report out.html --clock timestamp")
    assert f"since {TIMES[expected()[0].onset].item()}" in Path("out.html").read_text("utf-8")


def test_the_live_view_keeps_an_alarmed_row_in_sight(monitor, monkeypatch):
    drawn = []
    monkeypatch.setattr(AlarmPrinter, "conclude", lambda self: drawn.extend(self.draw(100, 16)))
    write([*(f"{TIMES[0]},quiet{i},1\n" for i in range(30)), *LINES])
    monitor("--by host")
    assert re.match(r"level +a +mean .* alarm", drawn[2].text)


def test_a_file_too_short_for_an_alarm_says_so(monitor):
    write(LINES[:100])
    status, _, err = monitor()
    assert status == 0
    assert "not yet ready" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tolerance 1", "needs a --target"),
        ("--window 5", "window must be"),
        ("--host localhost", "needs --prometheus"),
        ("--prometheus 70000", "--prometheus: must be"),
    ],
)
def test_mistakes(monitor, flags, message):
    status, out, err = monitor(flags)
    assert (status, out) == (2, "")
    assert message in err


def test_following_with_metrics(start, monitor):
    pytest.importorskip("prometheus_client")
    write(LINES[:1000])
    Path("log.csv").write_text(Path("log.csv").read_text().replace("level", "level\x1b"))
    process = start("monitor", "log.csv", "--window", 640, "--follow", "--prometheus", 0)
    port = next(
        int(found[1])
        for line in process.stderr
        if (found := re.search(r"http://127\.0\.0\.1:(\d+)/metrics", line))
    )
    with open("log.csv", "a") as file:
        file.write("".join(LINES[1000:3000]))
    assert f"(line {expected()[0].index + 2})" in process.stdout.readline()
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET", "/metrics")
    page = connection.getresponse().read().decode()
    connection.close()
    assert re.search(r'obstream_alarms_total\{stream="level\\\\x1b mean"\} [1-9]', page)
    assert "cannot serve" in monitor(f"--prometheus {port}")[2]
    process.terminate()
    assert process.wait() == 143


def test_a_warmup_that_leaves_nothing_to_judge_is_named(monitor):
    write(LINES[:3000])
    status, _, err = monitor("--target 0 --warmup 5000")
    assert status == 1
    assert "a shorter --window or --warmup" in err
