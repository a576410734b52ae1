"""A plain table in which the step goes back: every row counts, with a warning."""

import io
import json

import numpy as np
import pytest

from obstream.readers import ColumnRequest, Reader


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


def test_restarts_are_counted_across_repeated_headers_and_gaps():
    text = table(range(50)) + table(range(45, 90)) + table([*range(80, 99), *range(200, 300)])
    assert read(text, "x")[1].endswith("goes back on line 53, and 1 more like it")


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
