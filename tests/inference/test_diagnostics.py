import json

import numpy as np
import pytest
from catalogue import CASES

import obstream as ob
from obstream.testbed import AR1, MM1, Independent

NOISE = Independent().sample(5000, 0)


def diagnose(data, statistic=None, **options):
    stream = ob.Stream(statistic or ob.Mean(), **options)
    stream.update_many(data)
    return stream.diagnose()


def codes(*arguments, **options):
    return {problem.code for problem in diagnose(*arguments, **options).problems}


@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_statistic_can_be_diagnosed_at_any_length(case):
    for n in (0, 1, 2, 3, 40):
        assert {"too_short", "constant"} & codes(case.updates(NOISE[:n]), case.statistic)
    diagnosis = diagnose(case.updates(NOISE), case.statistic)
    assert 1000 < diagnosis.effective_n < 10_000
    assert json.loads(json.dumps(diagnosis.to_dict()))["ok"] == diagnosis.ok


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9), ob.Variance()], ids=repr)
@pytest.mark.parametrize("n", [200, 3000])
def test_independent_data_seldom_have_a_problem(n, statistic):
    rng = np.random.default_rng(0)
    assert sum(not diagnose(rng.exponential(size=n), statistic).ok for _ in range(100)) <= 10


@pytest.mark.parametrize("process", [MM1(0.9), AR1(0.995)], ids=repr)
def test_a_run_too_short_for_its_correlation(process):
    rng = np.random.default_rng(0)
    assert sum("too_short" in codes(process.sample(2000, rng)) for _ in range(50)) >= 45


def test_a_trend_and_a_leftover_transient():
    assert "trend" in codes(NOISE + np.linspace(0, 0.5, 5000))
    settling = NOISE + 9 * np.exp(-np.arange(5000) / 30)
    assert "trend" in codes(settling)
    assert diagnose(settling, warmup="auto").ok


@pytest.mark.parametrize(
    "statistic", [ob.Mean(), ob.Variance(), ob.Quantile(0.5), ob.Autoregression()], ids=repr
)
def test_a_constant_stream(statistic):
    assert codes(np.full(5001, 0.1), statistic) == {"constant"}
    assert "constant" not in codes([*np.full(5000, 0.1), 0.2], statistic)


def test_a_constant_component_is_named():
    (problem,) = diagnose(np.column_stack([NOISE, 0 * NOISE])).problems
    assert problem.message.startswith("Component 1 has not varied")


@pytest.mark.parametrize(
    "statistic", [ob.Quantile(0.999), ob.Quantile([0.001, 0.5]), ob.CVaR(0.999), ob.Probability(3)]
)
def test_too_few_values_in_the_tail(statistic):
    assert "few_tail_values" in codes(NOISE, statistic)


@pytest.mark.parametrize("phi", [-0.5, 0, 0.9])
def test_the_effective_sample_size_of_an_autoregression(phi):
    found = diagnose(1e9 + AR1(phi).sample(200_000, 0)).effective_n
    assert found == pytest.approx(200_000 * (1 - phi) / (1 + phi), rel=0.35)


def dropped(data, statistic=None):
    return ob.interval(data, statistic or ob.Mean(), warmup="auto").discarded


def test_the_warm_up_seldom_takes_a_queues_excursion_for_a_transient():
    rng = np.random.default_rng(0)
    assert sum(dropped(MM1(0.8).sample(10_000, rng)) > 200 for _ in range(100)) <= 10


TIME = np.arange(len(NOISE))
TRANSIENTS = {
    "slow decay": np.exp(-TIME / 250),
    "overshoot": -3 * np.exp(-TIME / 200) * np.cos(TIME / 100),
    "step": 1.0 * (TIME < 500),
    "wild first value": np.exp(-TIME / 250) + 1e12 * (TIME == 0),
}


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9)], ids=repr)
@pytest.mark.parametrize("shape", TRANSIENTS)
def test_the_warm_up_leaves_a_bias_smaller_than_the_noise(shape, statistic):
    bias, rng = TRANSIENTS[shape], np.random.default_rng(0)
    cuts = [dropped(rng.normal(size=len(bias)) + bias, statistic) for _ in range(9)]
    standard_error = len(bias) ** -0.5
    assert np.median([abs(bias[cut:].mean()) for cut in cuts]) < standard_error
    assert np.median(cuts) < len(bias) / 4


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.5), ob.Variance()], ids=repr)
def test_a_fixed_batch_size_that_does_not_suit_the_data(statistic):
    data = AR1(0.9).sample(50_000, 0)
    assert diagnose(data, statistic, batch_size=500, offset=50).ok
    (short,) = diagnose(data, statistic, batch_size=3, offset=3).problems
    assert short.message.startswith("Batches of 3 are too short")
    (long,) = diagnose(data, statistic, batch_size=50_000).problems
    assert "two batches" in long.message
