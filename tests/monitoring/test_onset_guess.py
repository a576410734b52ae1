"""Which block is named as the onset, given how likely each one is."""

import numpy as np
import pytest

from obstream.monitoring.onset import _best_guess


@pytest.mark.parametrize("place", [0, 1, 20, 39])
def test_a_certain_place_is_named_exactly(place):
    assert _best_guess(np.eye(40)[place]) == place


def test_the_guess_is_near_the_likeliest_places_though_the_median_is_not():
    weights = np.zeros(40)
    weights[[5, 11, 20, 35]] = 0.2, 0.2, 0.25, 0.35
    assert _best_guess(weights) == 8  # the one place within three blocks of both 5 and 11
