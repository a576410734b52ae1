import pickle

import numpy as np
import pytest
from river import base, drift, feature_extraction, naive_bayes, stats, utils

import obstream as ob
from obstream.integrations.river import DriftDetector, Univariate
from obstream.testbed import AR1

DATA = AR1(0.5).sample(400, 0)


def test_agg_keeps_one_stream_a_group_and_names_each_feature_apart():
    hows = [Univariate(ob.Quantile(0.9)), Univariate(ob.Quantile(0.9), "high", beta=0.1)]
    first, second = (feature_extraction.Agg(on="wait", by="desk", how=how) for how in hows)
    union = (first + second).clone()
    for i, wait in enumerate(DATA):
        union.learn_one({"wait": wait, "desk": i % 2})
    expected = ob.interval(DATA[1::2], ob.Quantile(0.9), beta=0.1)
    assert union.transform_one({"desk": 1}) == {
        "wait_quantile_0.9_by_desk": expected.estimate,
        "wait_quantile_0.9_high_by_desk": pytest.approx(expected.high),
    }
    assert set(union.transform_one({"desk": 2}).values()) == {None}


def test_a_clone_has_the_settings_and_a_pickle_has_the_data_too():
    statistic = Univariate(output="half_width", confidence_level=0.8)
    statistic.update_many(DATA)
    clone, copy = statistic.clone(), pickle.loads(pickle.dumps(statistic))
    assert isinstance(clone, stats.base.Univariate)
    assert clone.get() is None
    clone.update_many(DATA)
    expected = ob.interval(DATA, confidence_level=0.8).half_width
    assert [clone.get(), copy.get()] == pytest.approx([expected] * 2)


def test_several_components_are_refused():
    with pytest.raises(ValueError, match="one component"):
        Univariate(ob.Quantile([0.1, 0.9]))


@pytest.mark.parametrize(("direction", "count"), [("auto", 1), ("down", 1), ("up", 0)])
def test_the_detector_flags_a_change_once(direction, count):
    detector, flagged = DriftDetector(window=2000, direction=direction).clone(), []
    assert isinstance(detector, base.DriftDetector)
    for i, x in enumerate(AR1(0.5).sample(8000, 0)):
        detector.update(x - 3 * (i >= 5000))
        flagged += [i] * detector.drift_detected
    assert len(flagged) == count
    assert all(5000 <= i < 5500 for i in flagged)


@pytest.mark.parametrize("background", [True, False])
def test_a_retraining_classifier_recovers_from_a_change_of_concept(background):
    model = drift.DriftRetrainingClassifier(naive_bayes.GaussianNB(), DriftDetector(), background)
    rng, right = np.random.default_rng(0), []
    for i, (x, noise) in enumerate(rng.normal(size=(3000, 2)).tolist()):
        label = (x + 0.3 * noise > 0) != (i >= 2000)
        right.append(model.predict_one({"x": x}) == label)
        model.learn_one({"x": x}, label)
    assert np.mean(right[2500:]) > 0.85  # without retraining, it would be wrong nine times in ten


class FedWholeNumbers(drift.DriftRetrainingClassifier):
    """As river's forests and trees feed their detectors."""

    def _update_detector(self, x, y):
        if (predicted := self.model.predict_one(x)) is not None:
            self.drift_detector.update(int(predicted != y))
            if self.drift_detector.drift_detected:
                self.model = self.model.clone()


@pytest.mark.parametrize("kind", [bool, int, np.int64, np.bool_])
def test_a_fall_in_a_classifiers_errors_is_no_drift(kind):
    chances = np.repeat([0.4, 0.05, 0.4], 3000)
    detector, found = DriftDetector(), []
    for i, error in enumerate(np.random.default_rng(1).random(9000) < chances):
        detector.update(kind(error))
        found += [i] * detector.drift_detected
    assert [alarm.direction for alarm in detector.monitor.alarms] == ["down", "up"]
    assert found == [detector.monitor.alarms[1].index]


@pytest.mark.parametrize("kind", [drift.DriftRetrainingClassifier, FedWholeNumbers])
def test_a_model_that_has_improved_is_kept(kind):
    rng, model = np.random.default_rng(1), kind(naive_bayes.GaussianNB(), DriftDetector(), False)
    first = model.model
    for noise in np.repeat([2.0, 0.3], 2000):
        y = bool(rng.integers(2))
        model.learn_one({"x": y + noise * rng.normal()}, y)
    assert [alarm.direction for alarm in model.drift_detector.monitor.alarms][:1] == ["down"]
    assert model.model is first


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_rolling_statistic_is_refused():
    with pytest.raises(TypeError, match=r"cannot be a Rolling.*window="):
        ob.FromRiver(utils.Rolling(stats.Mean(), window_size=10))
    assert ob.interval(np.arange(100.0), ob.FromRiver(stats.RollingMin(10))).estimate == 90
