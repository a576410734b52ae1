"""What streams, rules and monitors share."""

import numpy as np
import pytest
from prometheus_client import CollectorRegistry

import obstream as ob
from obstream.integrations.prometheus import Collector

NOISE = 5 + np.random.default_rng(0).normal(size=20_000)
MAKERS = {
    "stream": lambda: ob.Stream(warmup=10),
    "rule": lambda: ob.StoppingRule(ob.Stream(warmup=10), relative=1e-6),
    "monitor": lambda: ob.Monitor(window=640),
}
every_subject = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


@every_subject
def test_it_takes_observations_is_read_and_is_saved(make, tmp_path):
    (subject := make()).update_many(NOISE[:3000])
    subject.save(tmp_path / "saved")
    loaded = ob.load(tmp_path / "saved")
    assert type(loaded) is type(subject)
    found = loaded.interval()
    assert loaded.n_seen == found.discarded + found.n == 3000
    assert found.estimate == pytest.approx(NOISE[found.discarded : 3000].mean())
    assert loaded.diagnose().problems == subject.diagnose().problems


@every_subject
@pytest.mark.parametrize("traced", [False, True])
def test_one_bad_observation_refuses_them_all(make, traced):
    subject = make()
    with pytest.raises(ValueError, match=r"xs\[3000\] is inf"):
        (ob.plot.Trace(subject) if traced else subject).update_many([*NOISE[:3000], np.inf])
    assert subject.n_seen == 0


@every_subject
def test_it_has_metrics(make):
    (subject := make()).update_many(NOISE[:500])
    (registry := CollectorRegistry()).register(Collector({"x": subject}))
    assert registry.get_sample_value("obstream_observations", {"stream": "x"}) == (
        subject.interval().n
    )


@pytest.mark.parametrize("traced", [False, True])
@pytest.mark.parametrize("pieces", [1, 7])
def test_a_rule_fed_in_bulk_stops_where_it_would_one_by_one(traced, pieces):
    single, bulk = (ob.StoppingRule(ob.Stream(), absolute=0.03) for _ in range(2))
    draws = iter(NOISE.tolist())
    while not single.done:
        single.stream.update(next(draws))
    target = ob.plot.Trace(bulk) if traced else bulk
    for piece in np.array_split(NOISE, pieces):
        target.update_many(piece)
    assert bulk.n_seen == single.n_seen == bulk.result().n_seen < len(NOISE)
    assert bulk.interval().high == pytest.approx(single.interval().high)
