"""The objects of an OpenStreetMap file, through QGIS's GDAL.

XML is looked through first, for what GDAL would misread: deleted objects, several bounds, ways
ahead of their nodes or without them.
"""

from __future__ import annotations

import bz2
import gzip
import re
import shutil
import zlib
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, Callable, NamedTuple
from xml.parsers import expat

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry, QgsRectangle

from ....core.errors import CableRouteError
from ....core.grid import Indices
from ....core.i18n import tr
from ....core.progress import Progress
from ....core.resources import RESOURCES
from ....core.surface.osm_tags import unpack_tags
from ..layers.gdal_files import gdal_options
from ..layers.geometry import from_ogr, mended

LAYERS = ("points", "lines", "multipolygons")

_OPEN_OPTIONS = [
    f"CONFIG_FILE={RESOURCES / 'rules' / 'osmconf.ini'}",
    # The faster index refuses the unordered and negative ids of an editor's files.
    "USE_CUSTOM_INDEXING=NO",
]
# GDAL tells of the objects that it drops in its debugging messages alone.
_DROPPED = re.compile(r"(Way|Relation) (-?\d+) .*(?:Discarding it|missing ways)")
_IDS_SHOWN = 5
# By their first bytes, whatever the file is called.
_UNPACKERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}
_CHUNK = 2**20
_OVERPASS_QUERY = (
    "[out:xml]; (node({{bbox}}); way({{bbox}}); rel({{bbox}})[type=multipolygon];); "
    "(._;>;); out body;"
)
Box = tuple[float, ...]  # west, south, east and north, in degrees

# In the order that GDAL needs them. Any other element comes last, and is not copied.
_KINDS, _OTHER = {"node": 0, "way": 1, "relation": 2}, 3
# GDAL knows XML only by an <osm> near the start of the file.
_LONGEST_PROLOG = 500


class OsmFile(NamedTuple):
    """A map that is ready for GDAL."""

    path: Path  # as the user gave it
    readable: Path  # the same, or a copy that is unpacked and in order
    bounds: list[QgsRectangle]  # the boxes, in degrees, that it says it was cut to

    @property
    def extent(self) -> QgsRectangle | None:
        """The box round all its bounds."""
        return box_round(self.bounds) if self.bounds else None


class OsmObject(NamedTuple):
    """A tagged node, way or relation, in degrees."""

    layer: str
    id: int
    tags: dict[str, str]
    geometry: QgsGeometry


@dataclass
class _GdalLog:
    failures: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)

    def note(self, level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            self.failures.append(message)
        elif dropped := _DROPPED.search(message):
            self.dropped.append(f"{dropped[1].lower()} {dropped[2]}")


@contextmanager
def open_map(path: Path, progress: Progress) -> Iterator[OsmFile]:
    """A file of XML or PBF, packed or not, for as long as its objects are to be read."""
    folder = mkdtemp(prefix="cableroute-")
    try:
        try:
            readable, boxes = _unpacked(path, Path(folder, "unpacked.osm"), progress), None
            if b"OSMHeader" not in _head(readable):
                xml = _XmlIndex(readable, progress)
                readable, boxes = xml.in_order(Path(folder, "ordered.osm")), xml.bounds
        except (OSError, EOFError, ValueError, zlib.error) as error:
            raise _unreadable(path, getattr(error, "strerror", None) or str(error)) from None
        file = OsmFile(path, readable, [])
        for west, south, east, north in _bounds_of_pbf(file) if boxes is None else boxes:
            if west < east and south < north:
                file.bounds.append(QgsRectangle(west, south, east, north))
        yield file
    finally:
        # After an error GDAL may still hold a copy open, which Windows then cannot delete.
        shutil.rmtree(folder, ignore_errors=True)


def box_round(boxes: Sequence[QgsRectangle]) -> QgsRectangle:
    """The least box that holds them all."""
    return QgsRectangle(
        min(box.xMinimum() for box in boxes),
        min(box.yMinimum() for box in boxes),
        max(box.xMaximum() for box in boxes),
        max(box.yMaximum() for box in boxes),
    )


def read_objects(
    file: OsmFile,
    box: QgsRectangle | None,
    progress: Progress,
    on_object: Callable[[OsmObject], None] | None = None,
) -> list[OsmObject]:
    """The tagged objects that reach into a box in degrees. `on_object` may raise to stop early."""

    def keep_going(*_: object) -> int:
        return int(not progress.is_cancelled())

    objects = []
    with _opened(file) as (dataset, log):
        dataset.ExecuteSQL(f"SET interest_layers = {','.join(LAYERS)}")
        if box is not None:
            # Not on the points: GDAL would then drop the outlying nodes from ways too.
            for name in LAYERS[1:]:
                dataset.GetLayerByName(name).SetSpatialFilterRect(
                    box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
                )
        while True:
            # From the dataset, in the file's order: layer by layer, a large file loses features.
            feature, layer, share = dataset.GetNextFeature(include_pct=True, callback=keep_going)
            progress.advance(max(share, 0))
            if feature is None:
                break
            if feature.GetGeometryRef() is None:
                continue
            geometry = mended(from_ogr(feature.GetGeometryRef()))
            if geometry is None or (layer.GetName() != "points" and not geometry.length()):
                log.dropped.append(f"way {feature.GetFID()}")
            elif box is None or box.intersects(geometry.boundingBox()):
                tags = unpack_tags(feature.GetFieldAsString("all_tags"))
                objects.append(OsmObject(layer.GetName(), feature.GetFID(), tags, geometry))
                if on_object:
                    on_object(objects[-1])
    if not objects:
        raise CableRouteError(
            tr(
                "File “{file}” has no map objects within the extent, or none with tags. Check "
                "the extent. From Overpass, export the raw data of this query: {query}",
                file=file.path.name,
                query=_OVERPASS_QUERY,
            )
        )
    if log.dropped:
        progress.warn(
            tr(
                "File “{file}” lacks the nodes or members of some objects, as where ways are "
                "cut at its edge. They are left out ({count} in all: {examples}). "
                "Most are usually boundaries, but look on the "
                "surface for missing water and buildings. "
                "To keep them, export complete ways and relations, nodes first.",
                file=file.path.name,
                count=len(log.dropped),
                examples=", ".join(log.dropped[:_IDS_SHOWN]),
            )
        )
    return objects


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def _unpacked(path: Path, spare: Path, progress: Progress) -> Path:
    """The file itself, or its content at `spare`."""
    unpack = _UNPACKERS.get(_head(path)[:2])
    if unpack is None:
        return path
    with unpack(path) as packed, spare.open("wb") as copy:
        while chunk := packed.read(_CHUNK):
            progress.check()
            copy.write(chunk)
    return spare


def _bounds_of_pbf(file: OsmFile) -> list[Box]:
    with _opened(file) as (dataset, _):
        bounds = dataset.GetLayer(0).GetExtent(force=0, can_return_null=True)
    if bounds is None:
        return []
    west, east, south, north = bounds
    return [(west, south, east, north)]


@contextmanager
def _opened(file: OsmFile) -> Iterator[tuple[gdal.Dataset, _GdalLog]]:
    """The dataset; any failure that GDAL reports while it is in use becomes an error."""
    log = _GdalLog()
    gdal.PushErrorHandler(log.note)
    try:
        with gdal_options(CPL_DEBUG="OSM"):
            dataset = gdal.OpenEx(str(file.readable), gdal.OF_VECTOR, ["OSM"], _OPEN_OPTIONS)
            if dataset is None:
                raise _unreadable(
                    file.path, next(iter(log.failures), tr("it is neither XML nor PBF"))
                )
            yield dataset, log
    except RuntimeError as error:  # Once any plugin has turned GDAL's exceptions on.
        raise _unreadable(file.path, str(error)) from None
    finally:
        gdal.PopErrorHandler()
    if log.failures:
        raise _unreadable(file.path, log.failures[0])


def _unreadable(path: Path, reason: str) -> CableRouteError:
    return CableRouteError(
        tr(
            "File “{file}” cannot be read as OpenStreetMap data: {reason}. Give a complete .osm, "
            ".osm.gz, .osm.bz2 or .osm.pbf file. From Overpass, export the raw data of this "
            "query: {query}",
            file=path,
            reason=reason.strip(". \n"),
            query=_OVERPASS_QUERY,
        )
    )


def osm_credit() -> str:
    """The line that the map's licence asks for in whatever is made from it."""
    return tr("Map data © OpenStreetMap contributors, ODbL.")


class _XmlIndex:
    """The index of one file. ValueError, with the reason for the user, where it is no whole map."""

    def __init__(self, path: Path, progress: Progress) -> None:
        self.bounds: list[Box] = []
        self._path, self._encoding, self._root = path, "UTF-8", 0
        # Of each element under the root; then where the last one ends.
        self._kinds, self._ids, self._starts = array("q"), array("q"), array("q")
        self._deleted: list[int] = []
        # Of each reference to a node: the node, and the element of its way.
        self._references, self._ways = array("q"), array("q")
        self._has_inline_geometry = False
        self._remarks: list[str] = []
        self._depth = 0
        self._parser = expat.ParserCreate()
        self._parse(progress)
        if "error" in (remark := "".join(self._remarks).strip()):
            raise ValueError(tr("the server broke off with “{remark}”", remark=remark))
        if self._lacks_nodes():
            raise ValueError(tr("its ways have no nodes, as after “out geom” or “out center”"))

    def in_order(self, spare: Path) -> Path:
        """The file itself, or a copy at `spare`: nodes first, each object once, none deleted."""
        kinds = np.array(self._kinds)
        keys = np.array(self._ids) * (_OTHER + 1) + kinds
        kept = np.sort(np.unique(keys, return_index=True)[1])
        kept = kept[(kinds[kept] != _OTHER) & ~np.isin(keys[kept], keys[self._deleted])]
        kept = kept[np.argsort(kinds[kept], kind="stable")]
        if self._root <= _LONGEST_PROLOG and np.array_equal(kept, np.flatnonzero(kinds != _OTHER)):
            return self._path
        with self._path.open("rb") as source, spare.open("wb") as copy:
            copy.write(f'<?xml version="1.0" encoding="{self._encoding}"?><osm>'.encode())
            for index in kept.tolist():
                source.seek(self._starts[index])
                copy.write(source.read(self._starts[index + 1] - self._starts[index]))
            copy.write(b"</osm>")
        return spare

    def _parse(self, progress: Progress) -> None:
        parser, size = self._parser, self._path.stat().st_size
        parser.XmlDeclHandler = self._declare
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        try:
            with self._path.open("rb") as file:
                while chunk := file.read(_CHUNK):
                    parser.Parse(chunk)
                    progress.advance(file.tell() / size)
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, OverflowError) as error:
            if not self._depth:
                raise ValueError(tr("it is neither XML nor PBF")) from None
            raise ValueError(
                tr("it is damaged or cut short ({detail})", detail=str(error))
            ) from None

    def _declare(self, _version: str, encoding: str | None, _standalone: int) -> None:
        self._encoding = encoding or self._encoding

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth == 1:
            self._root = self._parser.CurrentByteIndex
            if name != "osm":
                raise ValueError(tr("it holds <{element}>, and no map", element=name))
        elif self._depth == 2:
            self._start_under_root(name, attributes)
        elif name == "nd" and "ref" in attributes:
            self._references.append(int(attributes["ref"]))
            self._ways.append(len(self._kinds) - 1)
        if self._depth > 2 and "lat" in attributes:
            self._has_inline_geometry = True

    def _start_under_root(self, name: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            self._deleted.append(len(self._kinds))
        self._kinds.append(_KINDS.get(name, _OTHER))
        self._ids.append(int(attributes.get("id", 0)) if name in _KINDS else 0)
        self._starts.append(self._parser.CurrentByteIndex)
        self._parser.CharacterDataHandler = self._remarks.append if name == "remark" else None
        if name == "bounds":
            sides = ("minlon", "minlat", "maxlon", "maxlat")
            self.bounds.append(tuple(float(attributes.get(side, "nan")) for side in sides))
        elif name == "bound" and "box" in attributes:  # As Osmosis once wrote it.
            south, west, north, east = map(float, attributes["box"].split(","))
            self.bounds.append((west, south, east, north))

    def _end(self, _name: str) -> None:
        self._depth -= 1
        if not self._depth:
            self._starts.append(self._parser.CurrentByteIndex)

    def _lacks_nodes(self) -> bool:
        """Whether the nodes were never asked for. An extract cut at its edge lacks only some."""
        kinds = np.array(self._kinds)
        is_known = np.isin(self._references, np.array(self._ids)[kinds == _KINDS["node"]])
        if self._has_inline_geometry and not is_known.all():
            return True
        is_way = kinds == _KINDS["way"]
        is_way[self._deleted] = False
        ways: Indices = np.array(self._ways, dtype=np.intp)
        known = np.bincount(ways[is_known], minlength=len(kinds))[is_way]
        return bool(2 * (known < 2).sum() > len(known))
