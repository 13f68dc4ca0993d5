"""Exact pricing, in numpy and in numba, against closed forms and the outside scorer."""

import numpy as np
import pytest

from cableroute.core.geometry import line_costs
from cableroute.core.grid import CostGrid
from support.grounds import town

INF = np.inf


@pytest.fixture
def compiled():
    pytest.importorskip("numba")
    from cableroute.core.fields.kernels import tracing

    return tracing.price_segments


@pytest.fixture(params=["numpy", "numba"])
def price_segments(request):
    if request.param == "numba":
        return request.getfixturevalue("compiled")
    return line_costs.price_segments


@pytest.fixture
def price(price_segments):
    def one(grid, start, end):
        return price_segments(grid, np.array([start], float), np.array([end], float))[0]

    return one


def random_segments(grid, random, count):
    starts = random.uniform(0, grid.size, (count, 2))
    return starts, starts + random.normal(0, 12, (count, 2))


def test_even_ground_costs_its_price_by_the_metre(price):
    grid = CostGrid(np.full((30, 30), 7.0), 0.5, 2.0)
    assert price(grid, (1.2, 3.3), (4.2, 7.3)) == pytest.approx(35)
    assert price(grid, (1.2, 3.3), (1.2, 3.3)) == 0


def test_each_strip_is_paid_for_its_share(price):
    grid = CostGrid(np.tile([1.0, 10.0, 100.0], (9, 1)), 2.0, 1.0)
    expected = (1 * 1 + 2 * 10 + 1 * 100) * 5 / 4
    assert price(grid, (1, 0.3), (5, 3.3)) == pytest.approx(expected)
    assert price(grid, (5, 3.3), (1, 0.3)) == pytest.approx(expected)


def test_a_diagonal_through_corners_pays_nothing_to_the_cells_beside_it(price):
    grid = CostGrid(np.where(np.eye(5), 1.0, 1000.0))
    assert price(grid, (0.5, 0.5), (4.5, 4.5)) == pytest.approx(4 * 2**0.5)


@pytest.mark.parametrize("outside", [(-0.01, 1), (1, -0.01), (3, 1), (1, 3), (np.nan, 1)])
def test_leaving_the_grid_is_forbidden(price, outside):
    grid = CostGrid(np.ones((3, 3)))
    assert price(grid, (1, 1), outside) == price(grid, outside, (1, 1)) == INF


def test_no_slip_between_forbidden_cells_that_meet_at_a_corner(price):
    assert price(CostGrid(np.array([[1, INF], [INF, 1]])), (0.5, 0.5), (1.5, 1.5)) == INF


@pytest.mark.parametrize(("miss", "passes"), [(-0.1, False), (0, False), (0.5, False), (2, True)])
def test_a_forbidden_corner_is_missed_by_the_safety_margin(price, miss, passes):
    grid, shift = CostGrid(np.array([[1, INF], [1, 1]])), miss * line_costs.SAFETY_MARGIN
    paid = price(grid, (0.5, 0.5 + shift), (1.5, 1.5 + shift))
    assert paid == pytest.approx(2**0.5 if passes else INF)


def test_no_segments(price_segments):
    assert price_segments(CostGrid(np.ones((2, 2))), *np.empty((2, 0, 2))).shape == (0,)


def test_prices_agree_with_the_outside_scorer(price_segments):
    from support.shared_data import scorer

    random, score = np.random.default_rng(1), scorer().price_segment
    grid = CostGrid(town(random), 0.7, 1.3)
    starts, ends = random_segments(grid, random, 600)
    paid, forbidden, slips = np.transpose(
        [score(grid.cost, (0, 0.7, 0, 0, 0, 1.3), *segment) for segment in zip(starts, ends)]
    )
    legal = (forbidden == 0) & (slips == 0)
    assert 100 < legal.sum() < 500
    np.testing.assert_allclose(price_segments(grid, starts, ends), np.where(legal, paid, INF), 1e-6)


@pytest.mark.parametrize("lattice", [None, 0.5, 1.0], ids=["anywhere", "centres", "corners"])
def test_numba_prices_as_numpy_does(compiled, lattice):
    random = np.random.default_rng(2)
    grid = CostGrid(town(random), 0.5, 2.0)
    starts, ends = random_segments(grid, random, 30_000)
    if lattice:
        starts, ends = (
            (np.floor(points / grid.cell_size) + lattice) * grid.cell_size
            for points in (starts, ends)
        )
    moving = (starts != ends).any(axis=1)
    starts, ends = starts[moving], ends[moving]
    np.testing.assert_allclose(
        compiled(grid, starts, ends), line_costs.price_segments(grid, starts, ends), rtol=1e-8
    )


def test_a_line_is_priced_and_measured_by_its_ground():
    grid = CostGrid(np.array([[2, INF, 5], [2, 2, 5]]), 10.0, 10.0)
    line = np.array([[5.0, 15], [5, 5], [28, 5]])
    many = [line, line[:1], line[::-1]] * 30
    ground = pytest.approx({2: 15, 5: 8, INF: 10})
    assert line_costs.metres_by_price(grid, many) == [ground, {}, ground] * 30
    assert line_costs.price_lines(grid, many) == pytest.approx([70, 0, 70] * 30)
    assert line_costs.price_line(grid, line) == pytest.approx(2 * 15 + 5 * 8)
