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


@pytest.mark.parametrize(
    ("statistic", "law", "fewest"),
    [
        (ob.Mean(), "exponential", 200),
        (ob.Quantile(0.9), "exponential", 400),
        (ob.Variance(), "normal", 800),
    ],
    ids=repr,
)
@pytest.mark.parametrize("times", [1, 8])
def test_independent_data_seldom_have_a_problem(statistic, law, fewest, times):
    runs = Independent(law).sample(100 * fewest * times, 0).reshape(100, -1)
    assert sum(not diagnose(run, statistic).ok for run in runs) <= 10


def test_a_sound_run_of_a_hundred_correlation_times_is_seldom_flagged():
    assert sum(not diagnose(AR1(0.95).sample(3900, seed)).ok for seed in range(60)) <= 6


def test_a_short_run_of_a_queue_is_skewed():
    assert sum("skewed" in codes(MM1(0.8).sample(3000, seed)) for seed in range(30)) >= 26


def test_infinite_variance_is_flagged_but_its_quantile_is_not():
    runs = np.random.default_rng(0).pareto(1.2, (30, 20_000))
    assert sum("heavy_tail" in codes(run) for run in runs) >= 20
    assert sum(diagnose(run).ok for run in runs) <= 3
    assert sum(diagnose(run, ob.Quantile(0.5)).ok for run in runs) >= 27


@pytest.mark.parametrize(("period", "noise"), [(64, 0), (50, 0.5), (300, 1), (7.3, 0)])
def test_a_cycle_is_flagged(period, noise):
    assert codes(np.sin(2 * np.pi * np.arange(5000) / period) + noise * NOISE) == {"periodic"}


def test_a_denominator_near_zero_is_flagged():
    pairs = np.column_stack([NOISE[::-1] + 1, NOISE])
    assert codes(pairs, ob.Ratio()) == {"denominator_near_zero"}
    assert not codes(pairs + 1, ob.Ratio())


def test_long_range_dependence_is_flagged():
    def fractional_noise(rng, n=2**14, hurst=0.9):
        power = np.arange(1, 2 * n + 1) ** (1 - 2 * hurst)
        shocks = rng.normal(size=(2, 2 * n)).T @ [1, 1j]
        return np.fft.irfft(np.append(0, np.sqrt(power) * shocks))[:n]

    rng = np.random.default_rng(0)
    assert sum(not diagnose(fractional_noise(rng)).ok for _ in range(30)) >= 24


def test_the_advice_for_a_transient_is_a_warm_up_and_not_a_longer_run():
    (problem,) = diagnose(NOISE + 30 * np.exp(-np.arange(5000) / 30)).problems
    assert "warmup='auto'" in problem.message


@pytest.mark.parametrize("n", [20, 40, 60])
@pytest.mark.parametrize("wild", [[-4000], [9000, 1500], [300, 200, 100]])
def test_a_few_wild_first_values_are_cut_from_a_very_short_run(wild, n):
    found = ob.interval(np.append(wild, NOISE[:n]), warmup="auto")
    assert found.discarded == len(wild)


def test_nothing_is_cut_from_most_very_short_runs():
    runs = np.random.default_rng(0).lognormal(size=(200, 40))
    assert sum(ob.interval(run, warmup="auto").discarded > 0 for run in runs) <= 4


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_the_diagnosis_does_not_depend_on_the_unit(unit):
    values = AR1(0.5).sample(5000, 0)
    assert diagnose(values * unit).effective_n == pytest.approx(diagnose(values).effective_n)
    assert diagnose(values * unit).ok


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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_denominator_near_zero_is_found_at_any_scale(scale):
    pairs = np.random.default_rng(0).normal([1, 0], 1, (500, 2))
    assert "denominator_near_zero" in codes(scale * pairs, ob.Ratio())


@pytest.mark.parametrize("independent", [False, True])
def test_it_flags_a_tail_that_has_not_varied_as_the_rule_does(independent):
    capped, statistic = np.minimum(NOISE, np.median(NOISE)), ob.CVaR(0.9)
    stop = ob.run_until(capped, statistic, relative=0.1, max_n=5000, independent=independent)
    assert "not varied" in stop.obstacle
    assert codes(capped, statistic, independent=independent) == {"constant"}


def test_the_advice_for_a_window_can_be_followed():
    slow = diagnose(AR1(0.995).sample(5000, 0), window=1000)
    assert "Use a window of about" in slow.problems[-1].message
    shifted = diagnose(NOISE + 30 * (np.arange(5000) < 3100), window=2000, warmup="auto")
    assert shifted.problems[0].message.endswith("until they have left the window.")


@pytest.mark.filterwarnings("ignore:Variance is undefined", "error:invalid value")
def test_a_variance_that_overflows_leaks_no_numpy_warning():
    assert ob.interval(1e200 * NOISE[:10], ob.Variance(), method="robust").half_width == np.inf
