"""A table with columns of coordinates as a layer of points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsPointXY,
)

from ....core.errors import CableRouteError
from ....core.grid import Points
from ....core.i18n import tr
from ....core.limits import MAX_DRAWN, check_consumers
from ....core.surface.georeferencing import FAR, NEAR, within
from ....core.tables import coordinates
from ....core.tables.coordinates import COORDINATES, FIRST, SECOND, Axes
from ....core.tables.numbers import AmbiguousNumber
from ....core.tables.reading import MissingColumns, Table
from ..layers.crs import crs_name, is_on_earth
from ..layers.features import NAME_FIELDS, Features
from ..layers.fields import new_field
from ..layers.frame import transform_between
from ..layers.sources import Source
from ..run import Run
from .tables import table_of

_ENOUGH_POINTS = 100


class InputBox(NamedTuple):
    """Where another input lies, in metres."""

    crs: QgsCoordinateReferenceSystem
    box: Points


class PointTable(NamedTuple):
    """A table with its coordinates, whose CRS and order are not yet settled."""

    table: Table
    axes: Axes
    points: Points  # in the order of the columns; NaN where a row has none

    @property
    def placed(self) -> Points:
        """The points of the rows that have coordinates."""
        return self.points[~np.isnan(self.points[:, 0])]


def point_table(run: Run, source: Source) -> PointTable | None:
    """A source as a table of points; None where it has no columns of coordinates."""

    def read() -> PointTable | None:
        try:
            table = table_of(run, source, COORDINATES, coordinates.with_coordinates)
        except MissingColumns:
            return None
        check_consumers(len(table.rows), source.name, MAX_DRAWN)
        remarks = coordinates.remarks(table)
        if remarks:
            run.progress.warn(
                tr(
                    "Table “{table}”: these rows are taken for totals or notes, and are left "
                    "out: {rows}.",
                    table=table.name,
                    rows=", ".join(map(str, remarks)),
                )
            )
        table = table.without(remarks)
        points = [coordinates.read_coordinates(table, row) or (np.nan,) * 2 for row in table.rows]
        pair = coordinates.find_pair([table.headings[name] for name in COORDINATES])
        axes = pair.axes if pair else Axes.UNNAMED
        return PointTable(table, axes, np.array(points).reshape(-1, 2))

    return run.once((point_table, source), read)


def as_points(run: Run, source: Source, read: PointTable, others: Sequence[InputBox]) -> Features:
    """A table's points, placed to fall on the other inputs. An id is the number of a row."""
    crs, is_swapped = _reading(run, source, read, others)
    points = read.points[:, ::-1] if is_swapped else read.points
    places = [QgsGeometry() if np.isnan(x) else QgsGeometry(QgsPoint(x, y)) for x, y in points]
    return table_features(run, source, read.table, places, crs)


def table_features(
    run: Run,
    source: Source,
    table: Table,
    places: Sequence[QgsGeometry],
    crs: QgsCoordinateReferenceSystem,
) -> Features:
    """A table's rows as features with these geometries, and with numbers in numeric fields."""
    fields, columns, doubts = QgsFields(), [], {}
    for name, heading in table.headings.items():
        kind, values = _typed(table, name)
        field = new_field(heading, kind)
        if name not in (*COORDINATES, heading.lower()):
            field.setAlias(name)  # So that load_kw finds “Load kW”.
        if kind is str and (doubt := _doubt(table, name)):
            doubts[len(fields)] = doubt
        fields.append(field)
        columns.append(values)
    features = [QgsFeature(fields, row.number) for row in table.rows]
    for feature, place, *values in zip(features, places, *columns):
        feature.setGeometry(place)
        feature.setAttributes(values)
    return Features(
        source.name, crs, fields, features, run.scope(), run.progress, run.transforms, doubts
    )


def _typed(table: Table, column: str) -> tuple[type, list[Any]]:
    """Numbers where every cell is clearly one. Other text is refused where it is used."""
    texts = [str(row.cells[column]) or None for row in table.rows]
    is_code = any(text and text[0] in "0+" and text[1:2].isdigit() for text in texts)
    if column in NAME_FIELDS or is_code or not any(texts):
        return str, texts
    try:
        numbers = [table.number(row, column) if row.cells[column] else None for row in table.rows]
    except CableRouteError:
        return str, texts
    if all(each is None or (each.is_integer() and abs(each) < 2**31) for each in numbers):
        return int, [None if each is None else int(each) for each in numbers]
    return float, numbers


def _doubt(table: Table, column: str) -> str:
    """The message for the first cell that can be read as two numbers; empty where none can."""
    for row in table.rows:
        try:
            table.parse(row, column)
        except AmbiguousNumber as doubt:
            return str(table.error(row, column, str(doubt)))
        except ValueError:
            continue
    return ""


def _reading(
    run: Run, source: Source, read: PointTable, others: Sequence[InputBox]
) -> tuple[QgsCoordinateReferenceSystem, bool]:
    """The table's CRS, and whether its first coordinate is the northing."""
    degrees, points = QgsCoordinateReferenceSystem("EPSG:4326"), read.placed
    points = points[:: len(points) // _ENOUGH_POINTS + 1]
    columns = {"first": read.table.headings[FIRST], "second": read.table.headings[SECOND]}
    if read.axes is Axes.DEGREES:
        systems, others = [degrees], [each for each in others if is_on_earth(each.crs)]
    else:
        systems = [each.crs for each in others if each.crs.isValid()] or [source.crs]
        if read.axes is Axes.UNNAMED and is_on_earth(systems[0]) and (np.abs(points) <= 180).all():
            systems.append(degrees)
    systems = [source.crs] if source.crs.isValid() else systems
    orders = [False, True] if read.axes is Axes.UNNAMED else [False]
    if not (others and len(points)):
        if len(orders) > 1 and len(points):
            run.progress.warn(
                tr(
                    "Table “{table}”: no other layer shows which way its axes run, so “{first}” is "
                    "taken as the easting. If it is the northing, name the columns so.",
                    table=read.table.name,
                    first=columns["first"],
                )
            )
        return systems[0], False
    for margin in (NEAR, FAR):
        fitting = {
            is_swapped: crs
            for crs in reversed(systems)
            for is_swapped in orders
            if _falls_on(run, points[:, ::-1] if is_swapped else points, crs, others, margin)
        }
        if len(fitting) == 1 or (fitting and np.array_equal(*points.T)):
            is_swapped, crs = fitting.popitem()
            run.progress.info(
                tr(
                    "Table “{table}”: “{east}” runs east and “{north}” north, in {crs}.",
                    table=read.table.name,
                    east=columns["second" if is_swapped else "first"],
                    north=columns["first" if is_swapped else "second"],
                    crs=crs_name(crs),
                )
            )
            return crs, is_swapped
        if fitting:
            raise CableRouteError(
                tr(
                    "Table “{table}” falls on the other layers with “{first}” and “{second}” in "
                    "either order, and surveys call the northing X. Name the two columns "
                    "“easting” and “northing”.",
                    table=read.table.name,
                    **columns,
                )
            )
    raise CableRouteError(
        tr(
            "Table “{table}”: the coordinates in “{first}” and “{second}”, such as {x:.10g} and "
            "{y:.10g}, do not fall on the other layers. Check the order of the columns, and give "
            "them in those layers' CRS or as longitude and latitude.",
            table=read.table.name,
            x=points[0, 0],
            y=points[0, 1],
            **columns,
        )
    )


def _falls_on(
    run: Run,
    points: Points,
    crs: QgsCoordinateReferenceSystem,
    others: Sequence[InputBox],
    margin: float,
) -> bool:
    """At least half of the points do."""
    is_on = np.zeros(len(points), dtype=bool)
    for other in others:
        moved, transform = points, transform_between(run.transforms, crs, other.crs)
        if transform is not None:
            moved = np.array([_moved(transform, *point) for point in points.tolist()])
        is_on |= within(moved, other.box, margin)
    return bool(is_on.mean() >= 0.5)


def _moved(transform: QgsCoordinateTransform, x: float, y: float) -> tuple[float, float]:
    try:
        place = transform.transform(QgsPointXY(x, y))
    except QgsCsException:
        return np.nan, np.nan
    return place.x(), place.y()
