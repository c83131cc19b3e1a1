from math import inf

import numpy as np
import pytest

from rfcore.pictures.axis import Axis

AXES = [
    Axis(-10, 10),
    Axis(-9.51, -9.46),
    Axis(-9.501, -9.493),
    Axis(-1, -1e-4, log=True),
    Axis(-20, 0, log=True),
    Axis(-inf, 0),
    Axis(-inf, -100),
    Axis(3, inf, log=False),
    Axis(-inf, inf, [-3e7, -1e-9, 2]),
    Axis(-1e-30, 1e-30),
]


@pytest.mark.parametrize("axis", AXES)
def test_values_and_positions_agree_and_the_ends_are_labelled(axis):
    positions = np.linspace(*axis.positions[[0, -1]], 50)[1:-1]
    values = [axis.value(position) for position in positions]
    assert axis.position(values) == pytest.approx(positions, abs=0.00151)
    assert (axis.value(0), axis.value(1)) == (axis.low, axis.high)
    places, texts = zip(*axis.ticks(), strict=True)
    written = [float(text.replace("−", "-").replace("∞", "inf")) for text in texts]
    assert axis.position(written) == pytest.approx(places)
    assert (places[0], places[-1]) == (0, 1)
    assert ("0" in texts) == (axis.low <= 0 <= axis.high)


def test_equal_ratios_are_equal_distances_on_a_logarithmic_axis():
    positions = Axis(0.001, 10, log=True).position([0.001, 0.01, 0.1, 1, 10])
    assert positions == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=1e-4)


def test_it_is_logarithmic_when_the_points_crowd_around_0():
    assert Axis(-1, 0, -np.geomspace(1, 1e-4, 9)).log
    assert not Axis(-1, 0, np.linspace(-1, 0, 9)).log


@pytest.mark.parametrize("low", [-inf, -9.4963086, np.nextafter(-9.4963085, -inf)])
def test_any_interval_has_a_value_inside(low):
    assert low <= Axis(-inf, 0, [-9.4963085, -1]).inside(low, -9.4963085) < -9.4963085
