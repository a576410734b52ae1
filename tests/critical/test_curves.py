import numpy as np
import pytest

from obstream import critical_value
from obstream.critical.curves import Curve, curve
from obstream.inference.methods import EXACT_METHODS


@pytest.mark.parametrize("method", ["ob1", "ob2", "ob3"])
@pytest.mark.parametrize("level", [1e-6, 0.5, 0.95, 0.999, 1 - 1e-6, 1 - 1e-12])
def test_close_to_the_exact_value(method, level):
    rng = np.random.default_rng(0)
    for decades in [0.5, 1, 2, 4, 12]:
        ratio = 10 ** rng.uniform(decades / 2 - 1, decades)
        for b in [2, *(2 + int(ratio * 10**x) for x in rng.uniform(-2, 3, 3))]:
            beta = ratio / (ratio + b - 1)
            exact = critical_value(beta, b, confidence_level=level, method=method)
            assert curve(EXACT_METHODS[method].spectrum, level, ratio).value(b) == pytest.approx(
                exact, rel=5e-4, abs=0
            )


@pytest.mark.parametrize("ratio", [1e-9, 1, 2.5, 28, 1000, 1e5, 1e15])
def test_few_pieces_cover_every_count_and_agree_with_the_values(ratio):
    pieces, values = (
        Curve(EXACT_METHODS["ob2"].spectrum, 0.95, ratio),
        Curve(EXACT_METHODS["ob2"].spectrum, 0.95, ratio),
    )
    b, count = 2, 0
    while b <= 2**62:
        last, *cubic = pieces.piece(b)
        for each in (last, (b + last) // 2, b):
            expected = sum(c / each**k for k, c in enumerate(cubic))
            assert values.value(each) == pytest.approx(expected, rel=1e-11)
        b, count = last + 1, count + 1
    assert last == 2**62
    assert count <= 60


def test_a_value_does_not_depend_on_earlier_questions():
    counts = np.random.default_rng(0).permutation(np.arange(2, 3000, 7)).tolist()
    shuffled, ordered = (
        Curve(EXACT_METHODS["ob1"].spectrum, 0.99, 100),
        Curve(EXACT_METHODS["ob1"].spectrum, 0.99, 100),
    )
    answers = {b: shuffled.value(b) for b in counts}
    assert answers == {b: ordered.value(b) for b in sorted(counts)}
    assert all(
        Curve(EXACT_METHODS["ob1"].spectrum, 0.99, 100).value(b) == answers[b] for b in counts[:10]
    )


def test_one_batch_is_refused():
    with pytest.raises(ValueError, match="batches"):
        curve(EXACT_METHODS["ob1"].spectrum, 0.95, 4).value(1)


@pytest.mark.parametrize("level", [0.99, 1 - 1e-9])
@pytest.mark.parametrize("ratio", [5.74, 12.96])
def test_close_at_every_count_round_the_corners(level, ratio):
    for b in range(2, int(6 * ratio)):
        exact = critical_value(ratio / (ratio + b - 1), b, confidence_level=level)
        assert curve(EXACT_METHODS["ob1"].spectrum, level, ratio).value(b) == pytest.approx(
            exact, rel=5e-4
        )
