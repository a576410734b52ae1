"""A plain table in which the step goes back: every row counts, with a warning."""

import io
import json

import numpy as np
import pytest

from obstream.readers import ColumnRequest, Reader
from obstream.readers.formats import even_steps


def read(text, column):
    """The values, and all the warnings as one text."""
    told = []
    reader = Reader(io.BytesIO(text.encode()), ColumnRequest([column]), warn=told.append)
    return [x for chunk in reader for x in chunk.values[0].tolist()], "\n".join(told)


def table(steps, top="step,x\n", row="{step},{x}\n"):
    return top + "".join(row.format(step=step, x=at % 7) for at, step in enumerate(steps))


@pytest.mark.parametrize("rows", [40, 200_000])
@pytest.mark.parametrize(("name", "stride"), [("step", 10), ("Time (ps)", 0.1)])
def test_the_line_of_a_restart_is_named(rows, name, stride):
    steps = [round(stride * i, 1) for i in [*range(rows), *range(rows - 5, rows + 30)]]
    values, told = read(table(steps, f"{name},x\n"), "x")
    assert values == [at % 7 for at in range(len(steps))]
    assert told.endswith(f"goes back on line {rows + 2}")


def test_the_first_restart_is_named_across_gaps_and_repeated_headers():
    text = table([*range(20), *range(70, 100)]) + table(range(95, 140)) + table(range(130, 150))
    assert read(text, "x")[1].endswith("goes back on line 53")


def test_a_rounded_stride_is_followed():
    times = [f"{i / 30:.3f}" for i in [*range(100_000), *range(99_000, 101_000)]]
    assert read(table(times, "time,x\n"), "x")[1].endswith("goes back on line 100002")


@pytest.mark.parametrize(
    "text",
    [
        table(range(0, 5000, 10), row='"{step:,}",{x}\n'),
        table(range(0, 5000, 10), "step;x\n", "{step:,};{x}\n").replace(",", "."),
        table(range(99), "step,x,note\n", "{step},{x},ok\n").replace("40,5,ok", '40,5,"a\n3,4\nb"'),
    ],
    ids=["commas in thousands", "points in thousands", "a cell of several lines"],
)
def test_what_only_looks_like_a_step_back_gives_no_warning(text):
    assert read(text, "x")[1] == ""


def test_uneven_steps_are_soon_given_up(monkeypatch):
    looks = []
    monkeypatch.setattr(even_steps, "decode", lambda line: looks.append(1) or line.decode())
    times = np.random.default_rng(0).uniform(0.9, 1.1, 300_000).cumsum().round(3)
    read(table(times.tolist(), "time,x\n"), "x")
    assert 0 < len(looks) < len(times) / 50


def test_the_step_need_not_come_first():
    text = table([*range(50), *range(40, 60)], "x;step\n", "{x},5;{step}\n")
    assert "goes back on line 52" in read(text, "x")[1]


@pytest.mark.parametrize(
    "steps",
    [
        [*range(50), *range(50), *range(50, 100), *range(50, 100)],
        [*range(50), 49, *range(50, 60)],
        np.repeat(np.arange(50), 2).tolist(),
        [0, 3, 4, 9, 11, 12, 20, 21, 25, 30, 29, *range(31, 60)],
    ],
    ids=["chains in turn", "a tie", "two rows a step", "uneven times"],
)
def test_other_orders_give_no_warning(steps):
    values, told = read(table(steps, "time,x\n"), "x")
    assert (len(values), told) == (len(steps), "")


def test_a_restart_is_noticed_after_a_saved_position(tmp_path):
    path, position, told = tmp_path / "out.csv", None, []
    for steps in (range(50), [*range(50), *range(40, 60)]):
        path.write_text(table(steps))
        reader = Reader(path, ColumnRequest(["x"]), resume=position, warn=told.append)
        list(reader)
        position = json.loads(json.dumps(reader.position()))
    assert len(told) == 1
    assert told[0].endswith("goes back on line 52")
