import itertools
import math
import pickle
import random
import threading

import numpy as np
import pytest
import simpy

import obstream as ob
from obstream.integrations import simpy as bridge
from obstream.integrations.simpy import follow, observations

ALL = {"wait": ["mean", "p90"], "queue": "mean", "utilisation": "mean", "abandoned": "mean"}


class Queue:
    """A model that keeps its own naive log, and samples the resource before each step."""

    def __init__(self, kind=simpy.Resource, servers=1, rate=0.5, patience=None, **options):
        self.env = options.get("env") or simpy.Environment()
        self.rng, self.whole = random.Random(options.get("seed", 1)), options.get("whole")
        self.resource, self.patience = kind(self.env, servers), patience
        self.ends, self.spells, self.preempted = [], [], 0
        self.env.process(self.arrivals(rate, options.get("customers")))

    def draw(self, rate):
        time = self.rng.expovariate(rate)
        return round(time) if self.whole else time

    def arrivals(self, rate, customers):
        for _ in range(customers) if customers else itertools.count():
            yield self.env.timeout(self.draw(rate))
            self.env.process(self.customer())

    def customer(self):
        env, asked = self.env, self.env.now
        ranked = isinstance(self.resource, simpy.PriorityResource)
        with self.resource.request(*[self.rng.randrange(3)][:ranked]) as turn:
            try:
                yield turn | env.timeout(self.draw(self.patience)) if self.patience else turn
                if turn.triggered:
                    yield env.timeout(self.draw(1))
            except simpy.Interrupt:
                self.preempted += 1
            self.ends.append((asked, turn.usage_since))

    def step_to(self, end):
        while (then := self.env.peek()) < end:
            self.spells.append((self.env.now, then, len(self.resource.queue), self.resource.count))
            self.env.step()

    def averages(self, start):
        began, ended, *levels = np.array(self.spells, float).T
        weights = ended.clip(start) - began.clip(start)
        return [np.average(each, weights=weights) for each in levels]


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("patience", [None, 0.5])
@pytest.mark.parametrize("kind", [simpy.Resource, simpy.PriorityResource, simpy.PreemptiveResource])
def test_measures_equal_a_naive_log(kind, patience, whole, monkeypatch):
    monkeypatch.setattr(bridge, "_MOST_AT_ONCE", 50)
    model, bare = (Queue(kind, 2, 2.2, patience, customers=400, whole=whole) for _ in range(2))
    model.step_to(20)
    while not model.resource.queue:
        model.step_to(model.env.peek() + 1e-9)
    start, group = model.env.now + 30, follow(model.env, model.resource, ALL, warmup_time=30)
    for end in (40, 100.5):  # a read changes no estimate
        model.step_to(end)
        assert (group.n_seen > 0) == (end > start)
    queue, _ = model.averages(start)
    assert group["queue"].estimate == pytest.approx(queue)
    model.step_to(math.inf)
    bare.env.run()
    assert model.ends == bare.ends
    assert bool(model.preempted) == (kind is simpy.PreemptiveResource)

    counted = [(asked, granted) for asked, granted in model.ends if asked >= start]
    waits = [granted - asked for asked, granted in counted if granted is not None]
    queue, users = model.averages(start)
    assert (group["wait.mean"].n, group["abandoned"].n) == (len(waits), len(counted))
    assert (len(waits) < len(counted)) == bool(patience)
    assert {name: stream.estimate for name, stream in group.items()} == pytest.approx(
        {
            "wait.mean": np.mean(waits),
            "wait.p90": np.quantile(waits, 0.9, method="inverted_cdf"),
            "queue.mean": queue,
            "utilisation.mean": users / 2,
            "abandoned.mean": 1 - len(waits) / len(counted),
        }
    )


def test_requests_that_wait_already_take_room_but_have_no_wait():
    env = simpy.Environment()
    desk = simpy.Resource(env)
    first, _, third = (desk.request() for _ in range(3))
    group = follow(env, desk, ALL)
    held = group["queue"]
    env.run(until=1)
    third.cancel()
    env.run(until=2)
    desk.release(first)
    env.run(until=10)
    assert held.estimate == pytest.approx((2 + 1) / 10)
    assert (group["utilisation"].estimate, group["wait.mean"].n, group["abandoned"].n) == (1, 0, 0)


def test_a_rule_ends_the_run_at_the_closed_forms_of_two_queues():
    one = Queue(rate=0.5)
    three = Queue(servers=3, rate=2, env=one.env, seed=2)
    group = follow(one.env, {"one": one.resource, "three": three.resource}, warmup_time=50)
    stop = one.env.run(until=group.until(relative=0.25))
    # By Erlang's C formula, 4/9 of the customers of the three servers wait.
    truths = [1, 0.5, 0.5, 4 / 9, 8 / 9, 2 / 3]
    assert stop.reason == "precision"
    for interval, truth in zip(stop.interval.values(), truths, strict=True):
        assert abs(interval.estimate - truth) < 1.5 * interval.half_width < 0.4 * interval.estimate


def test_a_budget_is_kept_though_the_model_reads_all_the_time():
    model = Queue()
    group = follow(model.env, model.resource, ["wait"])

    def reader():
        while group.n_seen < 1000:
            yield model.env.timeout(4)

    model.env.process(reader())
    stop = model.env.run(until=group.until(relative=0.001, max_n=300))
    assert stop.reason == "budget"
    assert 300 <= stop.n_seen <= 330


def test_a_model_that_runs_out_of_events_is_exhausted():
    model = Queue(customers=50)
    group = follow(model.env, model.resource, trace=True)
    stop = model.env.run(until=group.until(relative=0.01))
    assert (stop.reason, stop.interval["wait"].n) == ("exhausted", 50)
    assert group.trace["wait"].bins().mean.mean() == pytest.approx(group["wait"].estimate)
    with pytest.raises(RuntimeError, match="No scheduled events"):
        model.env.run(until=model.env.event())


def test_it_is_saved_as_a_plain_group_that_is_up_to_date(tmp_path):
    model = Queue(customers=50)
    group = follow(model.env, model.resource)
    model.step_to(40)
    copy = pickle.loads(pickle.dumps(group))
    assert (type(copy), copy["wait"].n) == (ob.Group, group["wait"].n)
    model.step_to(math.inf)
    group.save(tmp_path / "saved")
    assert ob.load(tmp_path / "saved")["wait"].n == 50


def test_another_thread_may_read():
    model, quiet = Queue(customers=3000), Queue(customers=3000)
    group, expected = (follow(each.env, each.resource) for each in (model, quiet))
    runner = threading.Thread(target=model.env.run)
    runner.start()
    while runner.is_alive():
        group.interval()
    quiet.env.run()
    for name, stream in expected.items():
        assert group[name].estimate == pytest.approx(stream.estimate)


@pytest.mark.parametrize("measure", ["wait", "queue"])
def test_observations_are_those_that_a_group_takes(measure):
    model, twin = Queue(customers=500), Queue(customers=500)
    group = follow(twin.env, twin.resource, warmup_time=9)
    twin.env.run()
    drawn = list(observations(model.env, model.resource, measure, warmup_time=9))
    found = ob.interval(drawn, group[measure].statistic)
    assert (found.n, found.estimate) == (group[measure].n, pytest.approx(group[measure].estimate))


def test_bad_input_leaves_the_resource_alone():
    env = simpy.Environment()
    desk = simpy.Resource(env)
    for call, message in [
        (lambda: follow(desk, env), "env must be"),
        (lambda: follow(env, simpy.Store(env)), "not a Store"),
        (lambda: follow(simpy.Environment(), desk), "another environment"),
        (lambda: follow(env, {"a": desk, "b": desk}), "each once"),
        (lambda: follow(env, desk, ["wiat"]), "'wiat'"),
        (lambda: follow(env, desk, {"queue": "p90"}), "only its mean"),
        (lambda: follow(env, desk, warmup_time=-1), "warmup_time"),
        (lambda: follow(env, desk, beta=7), "beta"),
        (lambda: observations(env, desk, "cost"), "measure"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()
    group = follow(env, desk)
    with pytest.raises(ValueError, match="followed already"):
        follow(env, desk)
    with pytest.raises(TypeError, match="rule must be"):
        group.until(0.05)


def test_a_queue_that_is_emptied_by_hand_is_noticed():
    env = simpy.Environment()
    follow(env, desk := simpy.Resource(env))
    desk.request(), desk.request()
    desk.queue.clear()
    with pytest.raises(RuntimeError, match="were logged"):
        [desk.request() for _ in range(5000)]


def with_shift(model, capacity):
    def shift():
        yield model.env.timeout(20)
        model.resource._capacity = capacity
        yield model.env.timeout(20)
        model.resource._capacity = 1

    model.env.process(shift())
    return model


def test_a_capacity_that_changes_and_comes_back_gives_no_utilisation():
    model = with_shift(Queue(customers=60), 3)
    follow(model.env, model.resource)
    with pytest.raises(RuntimeError, match="from 1 to 3, and 'utilisation' needs"):
        model.env.run()
    model = with_shift(Queue(customers=60), 3)
    with pytest.raises(RuntimeError, match="from 1 to 3"):
        list(observations(model.env, model.resource, "utilisation"))


def test_a_capacity_that_changes_after_the_last_request_gives_no_utilisation():
    model = with_shift(Queue(customers=1), 3)
    follow(model.env, model.resource)
    with pytest.raises(RuntimeError, match="from 1 to 3"):
        model.env.run(until=30)


@pytest.mark.parametrize("capacity", [0, 3])
def test_waits_are_followed_through_a_change_of_capacity(capacity):
    model = with_shift(Queue(customers=60), capacity)
    group = follow(model.env, model.resource, ["wait", "queue"])
    model.env.run(until=30)
    model.env.run()
    waits = [granted - asked for asked, granted in model.ends]
    assert group["wait"].estimate == pytest.approx(np.mean(waits))


def test_a_list_of_resources_is_told_to_name_them():
    env = simpy.Environment()
    with pytest.raises(TypeError, match="map names to several"):
        follow(env, [simpy.Resource(env)])
