import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from solvers.numeric.pairs import maximize_pair
from solvers.numeric.search import Sample, each, grid_within, maximize
from tests.support.strategies import between, units

GRID = np.linspace(0, 1, 41)
SHAPES = {
    "smooth": (lambda d: 1 - d**2 + d**3 / 3, 1e-6),
    "kinked": (lambda d: 1 - np.maximum(d, -3 * d), 1e-11),
    "at a jump": (lambda d: np.where(d <= 0, 1 + d, 0.3 - d), 1e-11),
}


@pytest.mark.parametrize("shape", SHAPES)
@given(between(0.001, 0.999), units, units)
def test_finds_a_peak_of_any_shape_in_any_units(shape, centre, across, up):
    function, tolerance = SHAPES[shape]
    peak = maximize(lambda x: Sample(up * function(x / across - centre)), GRID * across)
    assert peak.point / across == approx(centre, abs=tolerance)
    assert peak.value / up == approx(1, abs=1e-11)


@given(st.lists(st.tuples(between(0, 1), between(0.9, 1)), min_size=1, max_size=4))
def test_finds_the_highest_of_several_peaks(bumps):
    def surface(x):
        return sum(height * np.exp(-(((x - centre) / 0.04) ** 2)) for centre, height in bumps)

    peak = maximize(lambda x: Sample(surface(x)), GRID, rescans=1)
    assert peak.value >= surface(np.linspace(0, 1, 100_001)).max() - 1e-12


def test_an_end_is_returned_exactly():
    assert maximize(lambda x: Sample(x), GRID).point == 1
    assert maximize(lambda x: Sample(-x), GRID).point == 0
    assert maximize(lambda x: Sample(x), grid_within(3.0, 3.0, GRID)).point == 3


@given(between(0.01, 0.99))
def test_stops_just_inside_a_constraint(edge):
    peak = maximize(each(lambda x: Sample(x, slack=edge - x)), GRID)
    assert edge - 1e-12 < peak.point < edge


def test_reports_when_nothing_is_allowed():
    assert maximize(lambda x: Sample(x, slack=-1 - x), GRID) is None


def test_a_slope_gives_every_digit():
    peak = maximize(lambda x: Sample(np.sin(3 * x), slope=3 * np.cos(3 * x)), GRID)
    assert peak.point == approx(np.pi / 6, abs=1e-14)


@given(between(0.1, 0.9), between(0.1, 0.9), between(-3, 3))
def test_follows_a_sharp_ridge_at_any_angle(x0, y0, tilt):
    x, y, value = maximize_pair(lambda y: lambda x: 1 - 5 * abs(x - x0 - tilt * (y - y0)) - (y - y0) ** 2, GRID, GRID)
    assert (x, y) == approx((x0, y0), abs=1e-4)
    assert value == approx(1, abs=1e-9)


def test_a_pair_of_which_one_has_no_room():
    point = grid_within(3.0, 3.0, GRID)
    assert maximize_pair(lambda y: lambda x: y - (x - 0.33) ** 2, GRID, point, 1) == approx((0.33, 3, 3))
    assert maximize_pair(lambda y: lambda x: x - (y - 0.33) ** 2, point, GRID, 1) == approx((3, 0.33, 3))
