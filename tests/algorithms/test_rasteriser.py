"""QGIS's GDAL fills the same cells as rasterio."""

import sys

import numpy as np
import pytest
from shapely.geometry import GeometryCollection, LineString, MultiPoint, Point, box

from cableroute.core.grid import CostGrid
from cableroute.core.progress import Progress
from cableroute.core.surface.filling import centres_within, number_cells
from cableroute.core.surface.paint import Patch, paint

pytestmark = pytest.mark.usefixtures("provider")


def areas(count):
    """With holes and several parts, over the grid's edges, with edges through cells' centres."""
    random = np.random.default_rng(count)
    found = []
    for centre in random.uniform(-5, 65, (count, 2)):
        corners = np.round(2 * (centre + random.uniform(-8, 8, (5, 2)))) / 2
        hull = MultiPoint(corners.tolist()).convex_hull.union(box(*corners[0], *corners[0] + 3))
        found.append(hull.difference(Point(*centre).buffer(2)))
    return found


@pytest.mark.parametrize("cell", [(1, 1), (0.3, 0.7)])
@pytest.mark.parametrize("count", [20, 300], ids=["bytes", "integers"])
def test_without_rasterio_every_cell_is_the_same(monkeypatch, capfd, count, cell):
    pytest.importorskip("rasterio")

    def drawn():
        grid, polygons = CostGrid(np.ones((60, 70)), *cell), areas(count)
        paint(grid, [Patch(area, 2 + index) for index, area in enumerate(polygons)], Progress())
        return grid.cost, number_cells(grid, polygons)

    expected = drawn()
    monkeypatch.setitem(sys.modules, "rasterio.features", None)
    np.testing.assert_array_equal(drawn(), expected)
    assert len(np.unique(expected[1])) > 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("hidden", [False, True])
def test_only_areas_cover_centres(monkeypatch, hidden):
    if hidden:
        monkeypatch.setitem(sys.modules, "rasterio.features", None)
    grid = CostGrid(np.ones((3, 4)))
    mixed = GeometryCollection([box(0.6, 0.4, 2.6, 1.4), LineString([(0, 2.5), (4, 2.5)])])
    assert np.argwhere(centres_within(grid, [mixed])).tolist() == [[0, 1], [0, 2]]
    assert not centres_within(grid, []).any()
