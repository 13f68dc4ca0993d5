"""Where a run's other inputs lie, which settles a drawing's units and a table's axes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from ....core.grid import Points
from ....core.tables.coordinates import Axes
from ..run import Run
from .cad import drawn_box, say_unit
from .crs import local_utm, unit_in_metres
from .frame import Coverage, corners_in, has_extent
from .loading import load
from .point_tables import InputBox, point_table
from .sources import Source


def unit_of(run: Run, source: Source) -> float:
    """The factor on a source's coordinates, which is the same for every layer of one drawing."""
    path = source.dxf
    # A CRS in feet or degrees says itself what the unit is.
    if path is None or unit_in_metres(source.crs) != 1:
        return 1.0

    def settle() -> float:
        others = [each.box for each in _firm(run)] or list(_loose_boxes(run, path))
        unit = (drawn_box(run, path, others) or [1.0])[0]
        say_unit(run, path, unit)
        return unit

    return run.once((unit_of, path), settle)


def boxes_beside(run: Run, table: Source) -> list[InputBox]:
    """Where the inputs other than a table lie, but for tables whose own axes are in doubt."""
    boxes = _firm(run)
    for source in _inputs(run):
        if source.dxf and (drawn := drawn_box(run, source.dxf)):
            box = drawn[1] / drawn[0] * unit_of(run, source)
            boxes += _input_box(run, Coverage(source.name, source.crs, QgsRectangle(*box.ravel())))
        elif source is not table and source.may_be_point_table:
            read = point_table(run, source)
            if read is not None and read.axes is not Axes.UNNAMED and len(read.placed):
                is_degrees = read.axes is Axes.DEGREES
                crs = QgsCoordinateReferenceSystem("EPSG:4326") if is_degrees else source.crs
                extent = QgsRectangle(*_box(read.placed).ravel())
                boxes += _input_box(run, Coverage(source.name, crs, extent))
    return boxes


def _parameters(run: Run, *types: str) -> list[str]:
    return [each.name() for each in run.algorithm.parameterDefinitions() if each.type() in types]


def _inputs(run: Run) -> list[Source]:
    names = _parameters(run, "source", "multilayer", "raster")
    return [source for name in names for source in run.sources(name)]


def _firm(run: Run) -> list[InputBox]:
    covered = []
    for source in _inputs(run):
        if source.extent is not None:
            covered.append(Coverage(source.name, source.crs, source.extent))
        elif source.is_spatial and not source.dxf:
            covered.append(load(run, source).coverage())
    for name in filter(run.is_given, _parameters(run, "extent")):
        extent, crs = run.extent(name)
        covered.append(Coverage(name, crs, extent))
    return [ground for each in covered for ground in _input_box(run, each)]


def _loose_boxes(run: Run, drawing: Path) -> Iterator[Points]:
    """The other drawings as each looks by itself, and the tables in both orders."""
    for source in _inputs(run):
        if source.dxf and source.dxf != drawing and (drawn := drawn_box(run, source.dxf)):
            yield drawn[1]
        read = point_table(run, source) if source.may_be_point_table else None
        if read is not None and len(read.placed) and read.axes is not Axes.DEGREES:
            yield from (_box(read.placed), _box(read.placed[:, ::-1]))


def _input_box(run: Run, coverage: Coverage) -> list[InputBox]:
    """A layer in degrees is taken in its UTM zone, where its surface would be made."""
    if not has_extent(coverage.extent):
        return []
    crs = coverage.crs
    if crs.isGeographic():
        crs = local_utm(crs, corners_in(run.transforms, coverage, crs).mean(axis=0))
    return [InputBox(crs, corners_in(run.transforms, coverage, crs))]


def _box(points: Points) -> Points:
    return np.array([points.min(axis=0), points.max(axis=0)])
