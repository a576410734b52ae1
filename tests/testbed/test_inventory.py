"""The inventory: against a day-by-day loop, and against the balance of what goes in and out."""

import collections
import itertools
import pickle

import numpy as np
import pytest

from obstream.testbed import Inventory
from obstream.testbed._process import _piece_sizes


def day_by_day(model, n, seed):
    rng = np.random.default_rng(seed)
    level, due, costs, levels = model.S, collections.defaultdict(float), [], []
    pieces = (rng.exponential(model.demand, size) for size in _piece_sizes())
    for day, demand in zip(range(n), itertools.chain.from_iterable(pieces), strict=False):
        level += due.pop(day, 0) - demand
        cost = model.holding_cost * level if level > 0 else model.backorder_cost * -level
        position = level + sum(due.values())
        if position <= model.s:
            due[day + 1 + rng.poisson(model.lead_time)] += model.S - position
            cost += model.fixed_cost + model.unit_cost * (model.S - position)
        costs.append(cost)
        levels.append(level)
    return costs, levels


@pytest.mark.parametrize(
    "model",
    [
        Inventory(),
        Inventory(100, 150, backorder_cost=9, holding_cost=0.5, fixed_cost=7, unit_cost=3),
        Inventory(-50, 20, demand=3, lead_time=0),
        Inventory(0, 1e-300),  # an order every day
        Inventory(
            0, 5e5, lead_time=5000
        ),  # whole pieces with no order, and orders that outlast one
        Inventory(demand=0),
    ],
)
def test_it_follows_the_policy(model):
    costs, levels = day_by_day(model, 20_000, 1)
    np.testing.assert_allclose(model.sample(20_000, 1), costs, rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(model.levels(20_000, 1), levels, rtol=1e-9, atol=1e-6)


def test_orders_replace_what_is_used():
    free = {"backorder_cost": 0, "holding_cost": 0, "fixed_cost": 0}
    orders = Inventory(**free, unit_cost=1).sample(400_000, 1)
    assert orders.mean() == pytest.approx(100, rel=0.01)
    # Exponential demand overshoots the reorder point by its own mean.
    assert orders[orders > 0].mean() == pytest.approx(1100, rel=0.002)


def test_one_seed_gives_one_path_however_it_is_cut():
    model = pickle.loads(pickle.dumps(Inventory()))
    path = Inventory().sample(20_000, 7)
    np.testing.assert_array_equal(model.sample(1500, 7), path[:1500])
    np.testing.assert_array_equal(next(model.chunks(7, 20_000)), path)
    assert list(itertools.islice(model.observations(7), 20_000)) == path.tolist()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"s": 5, "S": 5}, ValueError, "S must be above s = 5.0, not 5.0"),
        ({"s": "5"}, TypeError, "s must"),
        ({"demand": -1}, ValueError, "demand .* not -1"),
        ({"lead_time": 1e9}, ValueError, "lead_time .* 0 to 10000"),
        ({"unit_cost": np.nan}, ValueError, "unit_cost"),
    ],
)
def test_bad_arguments_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Inventory(**options)
