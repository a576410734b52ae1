"""What spends a budget, and what is reported when it is passed."""

import itertools
import math

import numpy as np
import pytest

import obstream as ob

OMIT = {"nan_policy": "omit"}


def with_gaps(n):
    x = ob.testbed.Independent("exponential").sample(n, rng=3)
    x[np.random.default_rng(4).random(n) < 0.4] = math.nan
    return x


@pytest.mark.parametrize("missing", [math.nan, {"a": math.nan, "b": math.nan}])
def test_a_source_of_missing_values_ends_at_the_budget(missing):
    source = iter([missing] * 5000)
    stop = ob.run_until(source, relative=0.1, max_n=1000, **OMIT)
    assert (stop.reason, stop.n_seen, len(list(source))) == ("budget", 0, 4000)


def test_so_do_chunks_and_a_loop_of_ones_own():
    chunks = iter([np.full(300, math.nan)] * 10)
    assert ob.run_until(chunks, relative=0.1, max_n=1000, chunks=True, **OMIT).reason == "budget"
    assert len(list(chunks)) == 6
    rule = ob.StoppingRule(stream := ob.Stream(**OMIT), relative=0.1, max_n=1000)
    for _ in itertools.takewhile(lambda _: not rule.done, range(5000)):
        stream.update(math.nan)
    assert (rule.result().reason, stream.omitted) == ("budget", 1000)


def test_the_budget_counts_what_was_drawn_also_after_loading(tmp_path):
    x = with_gaps(5000)
    rule = ob.StoppingRule(ob.Stream(**OMIT), relative=1e-3, max_n=3000)
    rule.update_many(x[:2900])
    rule.save(tmp_path / "rule")
    for each in (rule, ob.load(tmp_path / "rule")):
        each.update_many(x[2900:])
        stop = each.result()
        assert (stop.reason, stop.n_seen) == ("budget", np.isfinite(x[:3000]).sum())
        assert stop.interval.estimate == pytest.approx(np.nanmean(x[:3000]))


def test_missing_values_do_not_move_the_looks():
    x = with_gaps(20_000)
    assert ob.run_until(iter(x), relative=0.05, **OMIT) == ob.run_until(
        iter(x[np.isfinite(x)]), relative=0.05
    )


def test_a_stream_that_was_fed_past_the_budget_is_judged_and_counted_whole():
    x = ob.testbed.Independent("exponential").sample(5000, rng=1)
    rule = ob.StoppingRule(stream := ob.Stream(), relative=1e-3, max_n=1000)
    stream.update_many(x)
    stop = rule.result()
    assert (stop.reason, stop.n_seen, stop.interval.n) == ("budget", 5000, 5000)
    assert stop.interval.estimate == pytest.approx(x.mean())


def test_an_error_in_the_source_carries_the_result_so_far():
    def source():
        yield from range(50)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError) as caught:
        ob.run_until(source(), relative=1e-3)
    assert caught.value.stop.interval.estimate == 24.5
