"""The engines against closed forms and the discrete equation, and against each other."""

import numpy as np
import pytest
from scipy import ndimage

from cableroute.core.errors import Cancelled
from cableroute.core.fields import numpy_engine
from cableroute.core.fields.engine import EngineChoice, choose_engine
from cableroute.core.grid import CostGrid
from cableroute.core.progress import Progress
from cableroute.core.routing.straighten import Pricer, WeightedLegs, relax
from support.grounds import GROUNDS, passable_cells, serpentine

INF = np.inf
QUIET = Progress()


def load(module, choice):
    pytest.importorskip(module)
    return choose_engine(choice, 1, 1)


@pytest.fixture
def skfmm():
    return load("skfmm", EngineChoice.SKFMM)


@pytest.fixture
def numba():
    return load("numba", EngineChoice.NUMBA)


@pytest.fixture
def numpy():
    return load("numpy", EngineChoice.NUMPY)


@pytest.fixture(params=["skfmm", "numba", "numpy"])
def engine(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=GROUNDS)
def ground(request):
    """A grid and twenty sources on it."""
    random = np.random.default_rng(5)
    grid = GROUNDS[request.param](random)
    return grid, passable_cells(grid, random, 20)


def cells(*pairs):
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)


def lower_neighbours(field):
    """The lesser neighbour along x, and along y."""
    rimmed = np.pad(field, 1, constant_values=INF)
    return (
        np.minimum(rimmed[1:-1, :-2], rimmed[1:-1, 2:]),
        np.minimum(rimmed[:-2, 1:-1], rimmed[2:, 1:-1]),
    )


def test_first_cells_have_the_textbook_values(engine):
    field = engine.field(CostGrid(np.full((3, 3), 10.0)), cells(0, 0), QUIET)
    corner = 1 + 0.5**0.5
    knight = (corner + 2 + (2 - (2 - corner) ** 2) ** 0.5) / 2
    np.testing.assert_allclose(field[:2], 10 * np.array([[0, 1, 2], [1, corner, knight]]))


def test_even_ground_approaches_the_straight_distance(engine):
    grid = CostGrid(np.full((301, 201), 7.0), 1.5, 1.0)
    field = engine.field(grid, cells(150, 100), QUIET)
    y, x = np.ogrid[-150:151, -100:101]
    exact = 7 * np.hypot(1.5 * x, y)
    np.testing.assert_allclose(field[150], exact[150])
    np.testing.assert_allclose(field[:, 100], exact[:, 100])
    far = exact > 7 * 100
    assert (field[far] >= exact[far] * (1 - 1e-9)).all()
    assert (field[far] <= exact[far] * 1.02).all()


@pytest.mark.parametrize("upright", [False, True])
def test_a_single_line_of_cells_adds_up_its_prices(engine, upright):
    prices = np.random.default_rng(1).uniform(1, 9, 57)
    grid = CostGrid(prices[:, None] if upright else prices[None], 2.0, 3.0)
    paid = np.cumsum(np.r_[0, prices[1:]]) * (3 if upright else 2)
    np.testing.assert_allclose(engine.field(grid, cells(0, 0), QUIET).ravel(), paid)
    total = engine.summed_fields(grid, np.zeros((5, 2), np.intp), np.full(5, 2.0), QUIET)
    np.testing.assert_allclose(total.ravel(), 10 * paid, rtol=1e-5)


@pytest.mark.slow
def test_a_long_corridor_counts_every_step(engine):
    """Its 45,000 steps are more than float32 can add up."""
    grid = CostGrid(serpentine(301) * 1.1, 1.0, 1.0)
    steps = np.count_nonzero(grid.passable) - 1
    far = np.argwhere(engine.field(grid, cells(0, 0), QUIET).round(3) == round(1.1 * steps, 3))
    assert far.tolist() == [[300, 300]]
    samples = engine.sampled_fields(grid, np.zeros((4, 2), np.intp), far, QUIET)
    np.testing.assert_allclose(samples, 1.1 * steps, rtol=1e-7)


@pytest.mark.parametrize(
    ("cost", "sources", "expected"),
    [
        ([[1]], [0, 0], [[0]]),
        ([[1, 1]], [0, 0, 0, 1], [[0, 0]]),
        ([[1, 1]], [0, 0, 0, 0], [[0, 1]]),
        ([[1, 1]], [], [[INF, INF]]),
        ([[1, INF, 1]], [0, 0], [[0, INF, INF]]),
        ([[1, INF], [INF, 1]], [0, 0], [[0, INF], [INF, INF]]),
    ],
    ids=["one cell", "all sources", "twice", "no source", "walled in", "only a corner"],
)
def test_degenerate_grids(engine, cost, sources, expected):
    assert engine.field(CostGrid(np.array(cost)), cells(*sources), QUIET).tolist() == expected


@pytest.mark.parametrize("limit", [0.0, 0.5, 3.0, 6.0, 50.0, 1e9])
def test_the_limit_cuts_the_field_and_is_itself_within(engine, limit):
    grid = CostGrid(np.full((40, 40), 3.0))
    whole = engine.field(grid, cells(9, 10), QUIET)
    cut = engine.field(grid, cells(9, 10), QUIET, limit)
    np.testing.assert_allclose(cut, np.where(whole <= limit, whole, INF))
    assert np.isfinite(cut[9, 12]) == (limit >= 6)


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1e15, 1e30])
def test_the_unit_of_money_does_not_matter(engine, scale):
    random = np.random.default_rng(2)
    grid = CostGrid(random.uniform(1, 5, (30, 40)))
    scaled, sources = grid.with_cost(grid.cost * scale), passable_cells(grid, random, 6)
    np.testing.assert_allclose(
        engine.field(scaled, sources, QUIET), scale * engine.field(grid, sources, QUIET)
    )
    np.testing.assert_allclose(
        engine.summed_fields(scaled, sources, np.full(6, scale), QUIET),
        scale**2 * engine.summed_fields(grid, sources, np.ones(6), QUIET),
        rtol=1e-4,
    )


def test_a_field_reaches_just_the_connected_ground_and_always_descends(engine, ground):
    grid, sources = ground
    sources = sources[:3]
    field = engine.field(grid, sources, QUIET)
    parts, _ = ndimage.label(grid.passable)
    assert (np.isfinite(field) == np.isin(parts, parts[tuple(sources.T)])).all()
    lowest = np.isfinite(field) & (np.minimum(*lower_neighbours(field)) >= field)
    assert np.argwhere(lowest).tolist() == sorted(sources.tolist())


@pytest.mark.parametrize("name", ["town", "oblong cells", "maze", "spiral"])
def test_a_field_solves_the_upwind_equation(engine, name):
    random = np.random.default_rng(3)
    grid = GROUNDS[name](random)
    field = engine.field(grid, passable_cells(grid, random, 2), QUIET)
    solved = np.isfinite(field) & (field > 0)
    slopes = [
        np.maximum(field[solved] - lower[solved], 0) / size
        for lower, size in zip(lower_neighbours(field), grid.cell_size)
    ]
    np.testing.assert_allclose(np.hypot(*slopes), grid.cost[solved], rtol=1e-6)


@pytest.mark.parametrize("contrast", [1e6, 1e9, 1e18])
def test_descent_arrives_from_behind_very_dear_ground(engine, contrast):
    cost = np.ones((30, 400))
    cost[:, :300] = contrast
    grid = CostGrid(cost)
    field = engine.field(grid, cells(15, 0), QUIET)
    assert field[15, 399] == pytest.approx(299 * contrast + 100, rel=1e-9)
    (path,) = engine.descend(grid, field, cells(2, 399))
    assert path[-1].tolist() == [15, 0]


def test_a_sum_is_inf_wherever_any_source_does_not_reach(engine):
    cost = np.ones((20, 20))
    cost[:, 10] = INF
    sources = cells(0, 0, 1, 1, 2, 2, 3, 3, 5, 15)
    weights = np.array([1.0, 1, 1, 1, 0])
    assert np.isposinf(engine.summed_fields(CostGrid(cost), sources, weights, QUIET)).all()
    total = engine.summed_fields(CostGrid(cost), sources[:4], np.zeros(4), QUIET)
    assert (total == np.where(np.arange(20) < 10, 0, INF)).all()


def test_no_sources_or_no_targets(engine):
    grid, some = CostGrid(np.ones((4, 4))), np.zeros((5, 2), np.intp)
    assert not engine.summed_fields(grid, cells(), np.empty(0), QUIET).any()
    assert engine.sampled_fields(grid, cells(), some, QUIET).shape == (0, 5)
    assert engine.sampled_fields(grid, some, cells(), QUIET).shape == (5, 0)


def test_a_cancelled_run_raises(engine):
    grid, sources = CostGrid(np.ones((9, 9))), np.zeros((5, 2), np.intp)
    cancelled = Progress(is_cancelled=lambda: True)
    with pytest.raises(Cancelled):
        engine.field(grid, sources, cancelled)
    with pytest.raises(Cancelled):
        engine.summed_fields(grid, sources, np.ones(5), cancelled)
    with pytest.raises(Cancelled):
        engine.sampled_fields(grid, sources, sources, cancelled)


def test_the_engines_agree_on_single_fields(skfmm, numba, ground):
    grid, sources = ground
    whole = skfmm.field(grid, sources[:2], QUIET)
    np.testing.assert_allclose(numba.field(grid, sources[:2], QUIET), whole, rtol=1e-5)
    limit = 1.0123456 * np.median(whole[np.isfinite(whole)])
    np.testing.assert_allclose(
        *(each.field(grid, sources[:2], QUIET, limit) for each in (numba, skfmm)), rtol=1e-5
    )


def test_the_engines_agree_on_every_cell_of_every_field(skfmm, numba, ground):
    grid, sources = ground
    targets = np.argwhere(np.ones(grid.shape))
    expected = skfmm.sampled_fields(grid, sources, targets, QUIET)
    np.testing.assert_allclose(
        numba.sampled_fields(grid, sources, targets, QUIET), expected, rtol=1e-3
    )
    weights = np.linspace(0.5, 300, len(sources))
    np.testing.assert_allclose(
        numba.summed_fields(grid, sources, weights, QUIET).ravel(),
        (weights[:, None] * expected).sum(axis=0),
        rtol=1e-3,
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_engines_agree_on_grids_of_any_shape(skfmm, numba, seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 38, 2)
    cost = np.where(random.random(shape) < 0.25, INF, random.uniform(1, 20, shape))
    cost[0, 0] = 1
    grid = CostGrid(cost, *random.uniform(0.2, 3, 2))
    sources, targets = passable_cells(grid, random, 17), np.argwhere(np.ones(shape))
    np.testing.assert_allclose(
        *(each.field(grid, sources[:3], QUIET) for each in (numba, skfmm)), rtol=1e-7
    )
    np.testing.assert_allclose(
        *(each.sampled_fields(grid, sources, targets, QUIET) for each in (numba, skfmm)), rtol=1e-3
    )


def test_numpy_gives_the_fields_of_scikit_fmm_however_they_are_stacked(
    skfmm, numpy, ground, monkeypatch
):
    grid, sources = ground
    monkeypatch.setattr(numpy_engine, "_STACKED_CELLS", 3 * grid.cost.size)
    targets = np.argwhere(np.ones(grid.shape))
    np.testing.assert_allclose(
        *(each.sampled_fields(grid, sources[:4], targets, QUIET) for each in (numpy, skfmm)),
        rtol=1e-7,
    )


def test_the_engines_descend_alike(skfmm, numba, ground):
    grid, sources = ground
    field = numba.field(grid, sources[:1], QUIET)
    starts = np.vstack([sources, np.argwhere(np.isinf(field))[:5]])
    ours, theirs = (each.descend(grid, field, starts) for each in (numba, skfmm))
    assert [path.tolist() for path in ours] == [path.tolist() for path in theirs]


def test_a_free_junction_of_three_moves_to_the_fermat_point(engine):
    corners = 30 + 20 * np.array([(np.cos(a), np.sin(a)) for a in np.radians([10, 130, 250])])
    legs = WeightedLegs(np.array([(0, 3), (1, 3), (3, 2)]), np.ones(3), np.zeros(3))
    price = Pricer(engine, CostGrid(np.ones((60, 60))), QUIET)
    moved = relax(price, np.vstack([corners, (41, 22)]), legs, [np.array([3])], 40)
    np.testing.assert_allclose(moved, np.vstack([corners, (30, 30)]), atol=0.05)


def test_numba_moves_vertices_as_numpy_does(numba, numpy):
    random = np.random.default_rng(3)
    grid = GROUNDS["oblong cells"](random)
    vertices = np.cumsum(random.normal(0, 4, (400, 2)), axis=0) % grid.size
    ends = np.column_stack([np.arange(399), np.arange(1, 400)])
    legs = WeightedLegs(ends, random.uniform(1, 3, 399), random.uniform(0, 900, 399))
    groups = [np.arange(1, 399, 2), np.arange(2, 399, 2)]
    first, second = (
        relax(Pricer(each, grid, QUIET), vertices, legs, groups, 10) for each in (numba, numpy)
    )
    assert (first != vertices).any(axis=1).sum() > 100
    np.testing.assert_allclose(first, second, atol=1e-7)


def test_sources_far_apart_sum_as_they_do_one_by_one(numba):
    grid = CostGrid(np.random.default_rng(4).choice([1.0, 3.0], (20, 900)))
    sources = np.array([(3, 5), (17, 300), (9, 620), (2, 890), (11, 450)])
    each = sum(numba.field(grid, source[None], QUIET) for source in sources)
    np.testing.assert_allclose(numba.summed_fields(grid, sources, np.ones(5), QUIET), each, 1e-12)
