import math

import pytest

import gbf_exact as gbf
from gbf_exact.deadlines import afford, seconds_left, tick, time_limit


def test_the_sooner_of_two_limits_holds_and_each_ends_with_its_block():
    with time_limit(1000):
        with time_limit(0), time_limit(5000), time_limit(None), pytest.raises(gbf.Undecided, match="timeout of 0 s"):
            tick()
        assert 0 < seconds_left() <= 1000
    assert seconds_left() == math.inf


def test_a_step_that_would_overrun_is_declined():
    afford(1e9, "anything")
    with time_limit(1000):
        afford(500, "a short step")
        with pytest.raises(gbf.Undecided, match="a long step"):
            afford(2000, "a long step")


@pytest.mark.parametrize(
    "build",
    [
        lambda: gbf.parse("(x - sqrt(2))^9 + exp(x)"),
        lambda: gbf.gaussian_mixture([1, -1], [0, 1], sigmas=[1, 2]),
        lambda: gbf.laplace([1], [1, 2, 3, 4]).cdf(),
    ],
)
def test_building_obeys_the_limit(build):
    with time_limit(0), pytest.raises(gbf.Undecided, match="timeout"):
        build()


def test_an_error_with_long_ends_can_be_shown():
    assert repr(gbf.Undecided("why", (0, 10**5000))) == "Undecided('why')"
