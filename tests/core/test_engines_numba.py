"""What only the numba engine promises: threads, memory, cancelling and vector code."""

import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

pytest.importorskip("numba")

from cableroute.core.errors import Cancelled
from cableroute.core.fields import numba_engine
from cableroute.core.fields.kernels import many_fields, one_field
from cableroute.core.fields.numba_engine import NumbaEngine
from cableroute.core.grid import CostGrid
from cableroute.core.parallel import OrderedJobs
from cableroute.core.progress import Progress
from support.grounds import GROUNDS, maze, passable_cells, town
from support.shared_data import case_grid, case_points

QUIET = Progress()


def job(name, count):
    random = np.random.default_rng(8)
    grid = GROUNDS[name](random)
    return grid, passable_cells(grid, random, count), random.uniform(1, 100, count)


def batch_solves(grid, sources):
    return numba_engine.FieldBatch(numba_engine.TiledGrid(grid, QUIET)).solve(sources, QUIET)


@pytest.mark.parametrize("name", ["town", "maze", "patches of a million"])
def test_results_do_not_depend_on_the_number_of_threads(name):
    grid, sources, weights = job(name, 70)
    results = {
        engine.summed_fields(grid, sources, weights, QUIET).tobytes()
        + engine.sampled_fields(grid, sources, sources, QUIET).tobytes()
        for engine in map(NumbaEngine, (1, 2, 3, 8))
    }
    assert len(results) == 1


def test_fields_can_be_solved_in_several_threads_at_once():
    grid, sources, _ = job("town", 24)

    def solve(source):
        return NumbaEngine().field(grid, source[None], QUIET).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, sources)) == list(map(solve, sources))


def test_batches_take_ordinary_ground_and_leave_what_float32_cannot_hold():
    grid, sources, _ = job("town", 16)
    assert batch_solves(grid, sources)
    cost = np.ones((60, 60))
    cost[40:, 40:] = 1e6
    assert batch_solves(CostGrid(cost), np.array([[5, 5]]))
    assert not batch_solves(CostGrid(cost), np.array([[5, 5], [50, 50]]))


@pytest.mark.parametrize("price", [1.0001, 1.3, 1.4995, 1.9])
def test_float32_holds_up_to_the_longest_way_that_batches_accept(price):
    cost = np.full((1, 24_000), price)
    cost[0, 0] = 1
    sources, targets = np.zeros((16, 2), np.intp), np.argwhere(cost)
    assert batch_solves(CostGrid(cost), sources)
    samples = NumbaEngine().sampled_fields(CostGrid(cost), sources, targets, QUIET)
    np.testing.assert_allclose(samples[0], price * targets[:, 1], rtol=1e-3)


def test_work_in_a_maze_grows_with_its_cells_and_no_faster(monkeypatch):
    """The kernel pauses after a set number of sweeps, so its calls count them."""
    calls = []
    kernel = one_field.settle_field.load()
    monkeypatch.setattr(
        one_field.settle_field, "_compiled", lambda *given: calls.append(1) or kernel(*given)
    )
    grid = CostGrid(maze(np.random.default_rng(4), rooms=200))
    field = NumbaEngine().field(grid, np.array([[0, 0]]), QUIET)
    assert (np.isfinite(field) == grid.passable).all()
    tiles = grid.cost.size / one_field._TILE**2
    assert len(calls) * one_field._SWEEPS_BETWEEN_CHECKS <= 40 * tiles


def test_a_real_district_is_solved_in_batches_to_a_hundredth_of_a_percent():
    grid = case_grid("nalchik_district")
    sources = grid.cells_at(case_points("nalchik_district")[0])
    sources = sources[numba_engine.group_neighbours(sources)[0]]
    assert batch_solves(grid, sources)
    engine = NumbaEngine()
    exact = sum(engine.field(grid, source[None], QUIET) for source in sources)
    np.testing.assert_allclose(
        engine.summed_fields(grid, sources, np.ones(16), QUIET), exact, rtol=1e-4
    )


def test_groups_are_few_and_keep_neighbours_together():
    random = np.random.default_rng(6)
    corners = np.repeat([[0, 0], [0, 900], [500, 0], [500, 900]], 15, axis=0)
    order = random.permutation(60)
    groups = numba_engine.group_neighbours((corners + random.integers(0, 50, (60, 2)))[order])
    assert sorted(sorted(order[group]) for group in groups) == np.arange(60).reshape(4, 15).tolist()


def peak_bytes(engine, grid, count):
    sources = passable_cells(grid, np.random.default_rng(1), count)
    engine.summed_fields(grid, sources[:4], np.ones(4), QUIET)  # loads the kernels
    tracemalloc.start()
    try:
        engine.summed_fields(grid, sources, np.ones(count), QUIET)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_sources():
    grid = CostGrid(town(np.random.default_rng(1), (200, 200)))
    assert peak_bytes(NumbaEngine(2), grid, 320) < 1.1 * peak_bytes(NumbaEngine(2), grid, 32)


@pytest.mark.parametrize("batches_that_fit", [0.5, 2.1])
def test_many_cores_stay_within_the_memory_budget(monkeypatch, batches_that_fit):
    grid = CostGrid(town(np.random.default_rng(1), (200, 200)))
    budget = int(batches_that_fit * numba_engine.batch_bytes(grid))
    monkeypatch.setattr(numba_engine, "MEMORY_BYTES", budget)
    assert peak_bytes(NumbaEngine(64), grid, 128) < budget + 3 * grid.cost.nbytes


@pytest.mark.parametrize("name", ["town", "patches of a million"])
def test_progress_rises_to_the_end_in_the_calling_thread(name):
    grid, sources, weights = job(name, 40)
    reports = []
    progress = Progress(lambda fraction: reports.append((threading.get_ident(), fraction)))
    NumbaEngine(3).summed_fields(grid, sources, weights, progress)
    threads, fractions = zip(*reports)
    assert set(threads) == {threading.get_ident()}
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == 1


def test_a_cancel_stops_a_field_in_the_middle():
    grid, source = CostGrid(np.ones((1440, 1440))), np.array([[0, 0]])
    NumbaEngine().field(CostGrid(np.ones((1, 1))), source, QUIET)
    answers = iter([False, True])  # the first check comes before the sweeps
    with pytest.raises(Cancelled):
        NumbaEngine().field(grid, source, Progress(is_cancelled=lambda: next(answers)))


def test_a_cancel_stops_running_and_waiting_jobs():
    jobs, started = OrderedJobs(jobs=9, threads=3), []

    def work(job, _):
        started.append(job)
        jobs.wait_for_turn(job)
        while not threading.Event().wait(0.001):
            jobs.progress.check()

    threads = threading.active_count()
    with pytest.raises(Cancelled):
        jobs.run(work, Progress(is_cancelled=lambda: len(started) == 3))
    assert sorted(started) == [0, 1, 2]
    assert threading.active_count() <= threads


def test_a_failed_job_ends_the_run_with_its_own_error():
    jobs = OrderedJobs(jobs=9, threads=3)

    def work(job, _):
        jobs.wait_for_turn(job)
        if job == 4:
            raise MemoryError

    with pytest.raises(MemoryError):
        jobs.run(work, QUIET)


@pytest.mark.parametrize("cell", [(-1, 0), (0, 9)])
def test_a_cell_off_the_grid_never_reaches_a_kernel(cell):
    grid, cells = CostGrid(np.ones((9, 9))), np.array([cell] * 5)
    with pytest.raises(ValueError, match="invalid entry"):
        NumbaEngine().field(grid, cells, QUIET)
    with pytest.raises(ValueError, match="invalid entry"):
        NumbaEngine().summed_fields(grid, cells, np.ones(5), QUIET)
    with pytest.raises(IndexError):
        NumbaEngine().descend(grid, grid.cost, cells)


def test_read_only_and_strided_arrays_are_accepted():
    cost = np.ones((5, 5))
    cost.flags.writeable = False
    grid, engine = CostGrid(cost, 1, 1), NumbaEngine()
    sources = np.array([[0, 9, 0]] * 4, dtype=np.int32)[:, ::2]
    field = engine.field(grid, sources, QUIET)
    assert engine.summed_fields(grid, sources, np.ones(4, int), QUIET)[0, 4] == pytest.approx(16)
    assert len(engine.descend(grid, field.T, np.array([[4, 4]]))[0]) == 5
    assert engine.price_segments(grid, sources, sources + np.array([3, 4])).tolist() == [5] * 4


def test_the_sweeps_compile_to_vector_square_roots():
    kernel = many_fields.settle_tiles
    compiled = kernel._compile(kernel._dispatcher())  # code from the cache cannot be inspected
    assembly = compiled.inspect_asm(compiled.signatures[0])
    packed = ("sqrtps", "fsqrt\tv", "fsqrt.4s", "fsqrt\tz")  # x86, NEON twice, SVE
    assert any(instruction in assembly for instruction in packed)
    assert "sqrtss" not in assembly
