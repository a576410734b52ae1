"""Random sequences of updates, bad updates, reads, saves and loads, against the oracle."""

import copy
import math
import tempfile
from pathlib import Path

import numpy as np
import oracle
import pytest
from catalogue import CASES
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import obstream as ob

pytestmark = pytest.mark.filterwarnings("ignore:.*the interval is unbounded")
batching = st.sampled_from([{}, {"beta": 0.5}]) | st.fixed_dictionaries(
    {"batch_size": st.integers(4, 40), "offset": st.integers(3, 50)}
)
settings_of_a_stream = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["ob1", "ob2"]),
        "warmup": st.sampled_from([0, 3, "auto"]),
        "window": st.sampled_from([None, None, 100, 300]),
    }
)


class StreamMachine(RuleBasedStateMachine):
    @initialize(
        case=st.sampled_from(CASES),
        way=batching,
        rest=settings_of_a_stream,
        seed=st.integers(0, 99),
    )
    def start(self, case, way, rest, seed):
        noise = np.random.default_rng(seed).normal(size=4000)
        values = [noise, noise.round(), noise + 30 * 0.95 ** np.arange(4000)][seed % 3]
        self.case, self.updates, self.fed = case, case.updates(values), 0
        self.options = {**way, **rest}
        self.stream = ob.Stream(case.statistic, **self.options)

    def take(self, count):
        self.fed += count
        return self.updates[self.fed - count : self.fed]

    @rule(count=st.integers(1, 30), read=st.booleans())
    def update(self, count, read):
        for x in self.take(count).tolist():
            self.stream.update(x)
            assert not read or np.all(self.stream.half_width >= 0)

    @rule(count=st.integers(0, 200))
    def update_many(self, count):
        self.stream.update_many(self.take(count))

    @rule(bad=st.sampled_from([math.inf, math.nan, "1", None, [1, 2, math.nan]]))
    def refuse(self, bad):
        with pytest.raises((ValueError, TypeError)):
            self.stream.update(bad)
        with pytest.raises((ValueError, TypeError)):
            self.stream.update_many([*self.updates[self.fed : self.fed + 5].tolist(), bad])

    @rule()
    def read_the_rest(self):
        robust, assessment = self.stream.interval(method="robust"), self.stream.assessment()
        assert robust.n == assessment.n == self.stream.n
        assert self.stream.n >= 100 or not self.stream.diagnose().ok

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.stream.save(Path(folder) / "stream")
            self.stream = ob.load(Path(folder) / "stream", statistic=self.case.statistic)

    @rule()
    def go_on_with_a_copy(self):
        self.stream = copy.deepcopy(self.stream)

    @rule()
    def read(self):
        updates = self.updates[: self.fed]
        result = oracle.check(self.stream, self.case.observations(updates), self.case.formula)
        oracle.check_same(result, ob.interval(updates, self.case.statistic, **self.options))

    @invariant()
    def the_store_is_sound(self):
        self.stream._stream_state.store.check()

    def teardown(self):
        if hasattr(self, "stream"):
            self.read()


TestStream = StreamMachine.TestCase
TestStream.settings = settings(max_examples=40, stateful_step_count=16)
