"""The objects of an OpenStreetMap file, through QGIS's GDAL."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import QgsGeometry, QgsRectangle

from .....core.errors import CableRouteError
from .....core.i18n import tr
from .....core.progress import Progress
from .....core.resources import RESOURCES
from ..gdal_files import gdal_options
from ..geometry import from_ogr, mended

LAYERS = ("points", "lines", "multipolygons")

_OPEN_OPTIONS = [
    f"CONFIG_FILE={RESOURCES / 'rules' / 'osmconf.ini'}",
    # The faster index refuses the unordered and negative ids of an editor's files.
    "USE_CUSTOM_INDEXING=NO",
]
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)")
# GDAL tells of the objects that it drops in its debugging messages alone.
_DROPPED = re.compile(r"(Way|Relation) (-?\d+) .*(?:Discarding it|missing ways)")
_IDS_SHOWN = 5
_PROLOG = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s|<\?[^>]*>|<!--(?:[^-]|-[^-])*-->|<!DOCTYPE[^>]*>)*(?=<osm\b)"
)
_LONG_PROLOG, _LONGEST_PROLOG = 500, 1_000_000


class OsmObject(NamedTuple):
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


def declared_bounds(path: Path) -> QgsRectangle | None:
    """The box, in degrees, that the extract was cut to, where the file records it."""
    with _opened(path) as (dataset, _):
        bounds = dataset.GetLayer(0).GetExtent(force=0, can_return_null=True)
    if bounds is None:
        return None
    west, east, south, north = bounds
    return QgsRectangle(west, south, east, north) if west < east and south < north else None


def read_objects(path: Path, box: QgsRectangle | None, progress: Progress) -> list[OsmObject]:
    """The tagged objects that reach into a box in degrees."""

    def keep_going(*_: object) -> int:
        return int(not progress.is_cancelled())

    objects = []
    with _opened(path) as (dataset, log):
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
                tags = _tags(feature.GetFieldAsString("all_tags"))
                objects.append(OsmObject(layer.GetName(), feature.GetFID(), tags, geometry))
    if log.dropped:
        progress.warn(
            tr(
                "File “{file}” lacks the nodes or members of some objects, as where ways are "
                "cut at its edge. They are left out ({count} in all: {examples}). "
                "Most are usually boundaries, but look on the "
                "surface for missing water and buildings. "
                "To keep them, export complete ways and relations, nodes first.",
                file=path.name,
                count=len(log.dropped),
                examples=", ".join(log.dropped[:_IDS_SHOWN]),
            )
        )
    return objects


def _tags(hstore: str) -> dict[str, str]:
    pairs = _TAG.findall(hstore)
    if "\\" in hstore:
        return {_ESCAPE.sub(r"\1", key): _ESCAPE.sub(r"\1", value) for key, value in pairs}
    return dict(pairs)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[gdal.Dataset, _GdalLog]]:
    """The dataset; any failure that GDAL reports while it is in use becomes an error."""
    log = _GdalLog()
    gdal.PushErrorHandler(log.note)
    try:
        with gdal_options(CPL_DEBUG="OSM"):
            dataset = gdal.OpenEx(_from_root(path), gdal.OF_VECTOR, ["OSM"], _OPEN_OPTIONS)
            if dataset is None:
                raise _unreadable(path, log.failures)
            yield dataset, log
    except RuntimeError as error:  # Once any plugin has turned GDAL's exceptions on.
        raise _unreadable(path, [str(error)]) from None
    finally:
        gdal.PopErrorHandler()
    if log.failures:
        raise _unreadable(path, log.failures)


def _from_root(path: Path) -> str:
    """GDAL knows XML only by an <osm> in its first kilobyte, so it is shown the file from there."""
    try:
        with path.open("rb") as file:
            prolog = _PROLOG.match(file.read(_LONGEST_PROLOG))
    except OSError:
        prolog = None
    is_long = prolog is not None and prolog.end() > _LONG_PROLOG
    return f"/vsisubfile/{prolog.end()},{path}" if prolog and is_long else str(path)


def _unreadable(path: Path, reasons: list[str]) -> CableRouteError:
    return CableRouteError(
        tr(
            "File “{file}” cannot be read as OpenStreetMap data: {reason}. "
            "Give a complete, unpacked .osm or .osm.pbf file.",
            file=path,
            reason=reasons[0].strip(". \n") if reasons else tr("it is absent or of another format"),
        )
    )


def osm_credit() -> str:
    """The line that the map's licence asks for in whatever is made from it."""
    return tr("Map data © OpenStreetMap contributors, ODbL.")
