"""The one door by which every vector input comes in.

Where a file leaves its units or its axes open, the run's other inputs settle them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsExpression, QgsGeometry, QgsRectangle

from ....core.errors import CableRouteError
from ....core.grid import Floats, Points
from ....core.i18n import first_few, quoted, tr
from ....core.limits import check_consumers
from ....core.tables.coordinates import Axes
from ....core.tables.numbers import AmbiguousNumber, column_mark, parse_number
from ....core.tables.reading import MissingColumns
from ..layers.areas import OutlineUse, as_roads, with_areas
from ..layers.crs import local_utm, unit_in_metres
from ..layers.features import Features
from ..layers.frame import Coverage, corners_in, has_extent
from ..layers.gdal_files import spatial_tables
from ..layers.geometry import mended
from ..layers.sources import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, Source, open_source
from ..run import Run
from ..settings.kinds import ANY_TABLE, LINES, POLYGONS, BackgroundInput
from . import cad
from .cad import drawn_box, say_unit
from .cad_background import is_printed, printed
from .loading import load, merge
from .point_tables import InputBox, as_points, point_table, table_features
from .tables import table_of

# Their layers are folders of one collection, not tables of different things.
_WITH_FOLDERS = (".kml", ".kmz")
_SINGLE = (".dxf", ".shp", ".geojson", ".json", *TEXT_SUFFIXES[:-1], *WORKBOOK_SUFFIXES)


class NamedLayer(NamedTuple):
    """A layer's features, with the names by which rules find it."""

    features: Features
    names: list[str]  # the most telling first
    drawing: tuple[str, ...] = ()  # the names of the drawing that it is a CAD layer of


def read_features(run: Run, parameter: str) -> Features | None:
    """The features of a parameter, with its selection and unsaved edits; None if not given."""
    sources = run.sources(parameter)
    return _read_one(run, parameter, sources[0]) if sources else None


def read_required(run: Run, parameter: str, limit: int | None = None) -> Features:
    """The features of a parameter that must have at least one, and no more than a limit."""
    if not (sources := run.sources(parameter)):
        raise CableRouteError(tr("Give a layer as {parameter}.", parameter=run.label(parameter)))
    if not sources[0].dxf:
        check_consumers(sources[0].count, sources[0].name, limit)
    layer = _read_one(run, parameter, sources[0])
    check_consumers(len(layer), layer.name, limit)
    if not layer.features:
        raise CableRouteError(
            tr(
                "Layer “{layer}”, given as {parameter}, has no features, or none is selected.",
                layer=layer.name,
                parameter=run.label(parameter),
            )
        )
    return layer


def read_file(run: Run, path: Path, table: str) -> Features:
    """The features of one table of a file."""
    return _read(run, open_source(path, table))


def read_layer_list(run: Run, parameter: str) -> list[NamedLayer]:
    """The layers of a parameter, each once. A file with several stands for all of them."""

    def read() -> list[NamedLayer]:
        layers = []
        unique = {each.identity or each.name: each for each in run.sources(parameter)}
        for source in (table for each in unique.values() for table in _tables_in(each)):
            if is_printed(source):
                continue
            layer = _read(run, source).with_geometry()
            if layer.is_cad and run.algorithm.settings[parameter].by_cad_layer:
                parts = cad.by_cad_layer(run, layer, source.dxf, _unit_of(run, source))
                layers += [NamedLayer(part, [part.name], tuple(source.names)) for part in parts]
            else:
                layer = with_areas(layer, OutlineUse.OBSTACLES) if layer.is_cad else layer
                layers.append(NamedLayer(layer, source.names))
        return layers

    return run.once((read_layer_list, parameter, *run.sources(parameter)), read)


def read_printed(run: Run, parameter: str) -> list[NamedLayer]:
    """What a plan shows of a parameter's layers: its drawings, as they are printed. Of a
    background, its other layers too.
    """

    def read() -> list[NamedLayer]:
        layers = []
        is_background = isinstance(run.algorithm.settings[parameter], BackgroundInput)
        # QGIS opens one drawing as three layers.
        unique = {each.dxf or each.identity or each.name: each for each in run.sources(parameter)}
        for source in (table for each in unique.values() for table in _tables_in(each)):
            if source.dxf:
                layer = printed(run, source, source.dxf, _unit_of(run, source))
            elif is_background or is_printed(source):
                layer = _read(run, source)
            else:
                continue
            layers.append(NamedLayer(layer.with_geometry(), source.names))
        return layers

    return run.once((read_printed, parameter, *run.sources(parameter)), read)


def _read_one(run: Run, parameter: str, source: Source) -> Features:
    def read() -> Features:
        kinds = run.algorithm.parameterDefinition(parameter).dataTypes()
        if kinds == [LINES] and not source.is_spatial:
            # Lines by their lengths alone. Any X and Y among the fields are their consumers'.
            return load(run, source)
        layer = _read_first(run, source)
        if kinds == [ANY_TABLE]:
            _check_places(layer, source)
            return with_areas(layer, OutlineUse.PLACES)
        if kinds[:1] == [POLYGONS]:
            return with_areas(layer, OutlineUse.AREAS)
        if POLYGONS in kinds:
            return as_roads([layer])[0]
        return layer

    return run.once((read_features, source), read)


def _read_first(run: Run, source: Source) -> Features:
    """Where one layer is wanted and the file has several."""
    names = list(_table_names(source))
    if len(names) < 2 or not source.is_as_saved:
        return _read(run, source)
    if source.suffix in _WITH_FOLDERS:
        message = tr(
            "All the folders of “{file}” are read as one layer: {names}. To take one of them, add "
            "it to the project and choose it there.",
            file=source.name,
            names=_listed(names),
        )
        layer = merge(run, source.name, _tables_in(source))
    else:
        message = tr(
            "“{file}” has several layers. “{taken}” is read, and these are left out: {names}. To "
            "take another, add it to the project, or put |layername=… after the path.",
            file=source.name,
            taken=names[0],
            names=_listed(names[1:]),
        )
        layer = _read(run, _tables_in(source)[0])
    run.progress.warn(message)
    return layer


def _read(run: Run, source: Source) -> Features:
    if source.may_be_point_table and (table := point_table(run, source)) is not None:
        return as_points(run, source, table, _boxes_beside(run, source))
    if source.is_table_file and source.is_spatial and source.provider == "ogr":
        try:
            shapes = table_of(run, source, ["wkt"])
        except MissingColumns:
            return load(run, source)
        places = [mended(QgsGeometry.fromWkt(row.cells["wkt"])) for row in shapes.rows]
        places = [place or QgsGeometry() for place in places]
        return table_features(run, source, shapes, places, source.crs)
    layer = load(run, source)
    if source.dxf:
        unit, subset = _unit_of(run, source), source.uri.partition("|subset=")[2]
        if layer.features or subset.isascii():
            return cad.as_meant(run, layer, source.dxf, unit)
        # GDAL has compared the filter with its own garbled names.
        whole = load(run, open_source(source.dxf, "entities"))
        whole = cad.as_meant(run, replace(whole, name=layer.name, crs=layer.crs), source.dxf, unit)
        return replace(whole, features=list(compress(whole.features, whole.values(subset))))
    return cad.without_annotation(layer) if layer.is_cad else layer


def _table_names(source: Source) -> dict[str, int]:
    is_whole_file = source.provider == "ogr" and "|" not in source.uri
    if source.path is None or not is_whole_file or source.suffix in _SINGLE:
        return {}
    return spatial_tables(source.path)


def _tables_in(source: Source) -> list[Source]:
    names = _table_names(source) if source.is_as_saved else {}
    if source.path is None or len(names) < 2:
        # A GeoPackage's one table has a name of its own, which a rule may ask for.
        source.names.extend(name for name in names if name not in source.names)
        return [source]
    return [open_source(source.path, name, number) for name, number in names.items()]


def _check_places(layer: Features, source: Source) -> None:
    is_placed = source.is_spatial or any(each.hasGeometry() for each in layer.features)
    if layer.features and not is_placed:
        raise CableRouteError(
            tr(
                "Table “{table}” has no coordinates. One row must name two columns X and Y, "
                "easting and northing, or longitude and latitude, with the values under it.",
                table=source.name,
            )
        )
    names = list(dict.fromkeys(map(layer.cad_layer, range(len(layer)))))
    if len(names) > 1:
        layer.progress.warn(
            tr(
                "All the CAD layers of “{layer}” are read as switchboards or substations: "
                "{names}. To take some of them, filter the layer by its field “Layer”.",
                layer=layer.name,
                names=_listed(names),
            )
        )


def _listed(names: list[str]) -> str:
    return first_few(map(quoted, names), 10, ", ")


def read_numbers(
    run: Run,
    layer: Features,
    parameter: str,
    is_valid: Callable[[float], bool],
    wanted: str,
    if_null: float | None = None,
    expression: str = "",
) -> Floats:
    """An expression or field parameter's value for each feature.

    `wanted` completes "It must be …". NULL or blank is an error unless `if_null` is given.
    An `expression` stands in for the parameter's own.
    """
    expression = expression or run.text(parameter)
    values = layer.values(expression)
    # In arithmetic, QGIS would take the text 1.280 for a fraction without a word.
    is_field = layer.fields.lookupField(expression) >= 0
    for name in [expression] if is_field else QgsExpression(expression).referencedColumns():
        _refuse_doubtful_text(layer, layer.fields.lookupField(name))
    decimal_mark = column_mark(values)
    numbers = np.empty(len(layer))
    for index, value in enumerate(values):
        is_null = value is None or not str(value).strip()
        if is_null and if_null is not None:
            numbers[index] = if_null
            continue
        try:
            numbers[index] = parse_number(value, decimal_mark)
        except AmbiguousNumber as doubt:
            raise CableRouteError(f"{layer.label(index)}: {doubt}") from None
        except ValueError:
            numbers[index] = math.nan
        if math.isnan(numbers[index]) or not is_valid(numbers[index]):
            raise CableRouteError(
                tr(
                    "{feature}: {parameter} is {value}. It must be {wanted}.",
                    value=tr("empty") if is_null else quoted(value),
                    wanted=wanted,
                    feature=layer.label(index),
                    parameter=run.label(parameter),
                )
            )
    return numbers


def _refuse_doubtful_text(layer: Features, column: int) -> None:
    if column in layer.doubts:
        raise CableRouteError(layer.doubts[column])
    values = [feature[column] for feature in layer.features] if column >= 0 else []
    mark = column_mark(values)
    for index, value in enumerate(values):
        try:
            parse_number(value, mark)
        except AmbiguousNumber as doubt:
            name = layer.fields[column].name()
            raise CableRouteError(f"{layer.label(index)}, {quoted(name)}: {doubt}") from None
        except ValueError:
            continue


def _unit_of(run: Run, source: Source) -> float:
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

    return run.once((_unit_of, path), settle)


def _boxes_beside(run: Run, table: Source) -> list[InputBox]:
    """Where the inputs other than a table lie, but for tables whose own axes are in doubt."""
    boxes = _firm(run)
    for source in _inputs(run):
        if source.dxf and (drawn := drawn_box(run, source.dxf)):
            box = drawn[1] / drawn[0] * _unit_of(run, source)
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
