"""What a new user tries first: data frames, copies of a statistic, slips, and tiny runs."""

import math

import numpy as np
import pytest

import obstream as ob

NOISE = np.random.default_rng(1).normal(3, 1, (2000, 2))


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("chunks", [False, True])
def test_a_data_frame_is_a_source_of_rows(library, chunks):
    frame = pytest.importorskip(library).DataFrame({"a": NOISE[:, 0], "b": NOISE[:, 1]})
    for given, plain in [(frame, NOISE), (frame["a"], NOISE[:, 0])]:
        stop = ob.run_until(given, absolute=1e-6, chunks=chunks)
        assert stop.n_seen == len(plain)
        assert stop.interval.estimate == pytest.approx(plain.mean(axis=0))
        stop = ob.run_parallel(lambda rng, x=given: x, absolute=1, max_n=2000, chunks=chunks)
        assert stop.interval.estimate == pytest.approx(plain.mean(axis=0))


@pytest.mark.parametrize("bad", [math.inf, "1.5"])
def test_a_refusal_names_the_argument_and_the_position_in_it(bad):
    data = np.array([*NOISE.ravel(), *NOISE[:500, 0], bad], dtype=object)
    goal = {"absolute": 1e-9}
    for name, call in [
        ("data[4500]", lambda: ob.interval(data)),
        ("data[4500]", lambda: ob.bootstrap(data, ob.Mean())),
        ("data[4500]", lambda: ob.subsampling(data, ob.Mean())),
        ("source[4500]", lambda: ob.run_until(data, **goal)),
        ("source[1][4400]", lambda: ob.run_until([data[:100], data[100:]], chunks=True, **goal)),
        ("simulate(rng)[4500]", lambda: ob.run_parallel(lambda rng: iter(data), warmup=9, **goal)),
        ("simulate(rng)[0][4500]", lambda: ob.run_parallel(lambda _: [data], chunks=True, **goal)),
    ]:
        with pytest.raises((TypeError, ValueError)) as caught:
            call()
        assert str(caught.value).startswith(f"{name} is {bad!r}")


def test_runs_that_end_after_the_first_look_are_taken_to_their_end():
    def simulate(rng):  # with no warm-up, its start keeps calling for longer runs
        yield rng.normal(200, 1, 100)
        yield rng.normal(0, 1, 19_900)

    stop = ob.run_parallel(simulate, rng=1, absolute=0.002, chunks=True, warmup=0)
    assert stop.reason == "precision"
    assert stop.interval.n % 20_000 == 0
    assert stop.interval.estimate == pytest.approx(1, abs=0.005)


def test_one_observation_is_singular():
    stream = ob.Stream(ob.Quantile(0.9))
    stream.update(1)
    monitor = ob.Monitor(window=64)
    monitor.update_many(NOISE[:47, 0])
    assert "There is only 1 observation," in str(stream.diagnose())
    assert "after 1 observation;" in str(ob.run_until([1], absolute=1))
    assert "needs 1 more observation." in str(monitor.diagnose())
    with pytest.raises(ValueError, match="has 1 observation;"):
        ob.sectioning(lambda section, rng: 0, {"a": [1]})


def test_slips_are_explained():
    with pytest.raises(TypeError, match=r"the function median; .* Functional\(f\)"):
        ob.Stream(np.median)
    with pytest.raises(TypeError, match="the class Mean; call it"):
        ob.Stream(ob.Mean)
    for call in (ob.load, ob.Stream().save):
        with pytest.raises(TypeError, match=r"path must be .*, not 3"):
            call(3)


def test_only_numbers_of_the_right_shape_are_tested_against_an_interval():
    pair = ob.interval(NOISE)
    assert pair.estimate in pair
    assert 0 not in pair
    assert [1, 2] in ob.Stream().interval()
    with pytest.raises(TypeError, match="value must be a number"):
        pair.__contains__("3")
    for wrong in ([3], [3, 3, 3]):
        with pytest.raises(ValueError, match=r"shape \(2,\)"):
            pair.__contains__(wrong)


def test_too_many_components_are_refused_before_any_work():
    stream = ob.Stream(ob.Quantile(np.linspace(0.1, 0.9, 100)))
    with pytest.raises(ValueError, match="100,000 components"):
        stream.update(np.zeros(1000))
    with pytest.raises(ValueError, match="length 100000;"):
        stream.update([0.0] * 100_000)
    stream.update(1)
    assert stream.n == 1


def test_a_rule_that_could_never_be_done_is_refused():
    with pytest.raises(ValueError, match="window=99, so the rule would never be done"):
        ob.StoppingRule(ob.Stream(window=99), absolute=1)
    stream = ob.Stream(window=640)
    rule = ob.StoppingRule(stream, absolute=1)
    for chunk in NOISE.reshape(-1, 100):
        stream.update_many(chunk)
        if rule.done:
            break
    assert rule.result().reason == "precision"


def test_a_river_statistic_of_pairs_is_refused_at_once():
    with pytest.raises(TypeError, match="must be univariate"):
        ob.FromRiver(pytest.importorskip("river.stats").Cov())


def test_warnings_point_at_the_callers_line():
    def same_every_time(rng):
        return NOISE[:, 0]

    undefined, centred = NOISE * [1, 0], NOISE[:, 0] - NOISE[:, 0].mean()
    for call in [
        lambda: ob.interval(undefined, ob.Ratio()),
        lambda: ob.run_until(undefined, ob.Ratio(), absolute=1),
        lambda: ob.run_until(centred, relative=0.1),
        lambda: ob.run_parallel(same_every_time, absolute=1e-9, max_n=4000, terminating=False),
    ]:
        with pytest.warns(RuntimeWarning) as caught:
            call()
        assert {(each.filename, each.lineno) for each in caught} == {
            (__file__, call.__code__.co_firstlineno)
        }


def test_the_progress_bar_ends_on_the_final_count(capsys):
    pytest.importorskip("rich")
    stop = ob.run_until(NOISE[:, 0], absolute=1, progress=True)
    assert f"{stop.n_seen:,} of about" in capsys.readouterr().err
