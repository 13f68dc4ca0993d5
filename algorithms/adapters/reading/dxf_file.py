"""What QGIS's reading of a DXF file garbles or leaves out: names, units and blocks."""

from __future__ import annotations

import codecs
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from osgeo import ogr
from qgis.core import QgsGeometry
from scipy.interpolate import BSpline
from shapely.geometry import LineString

from ....core.grid import Points
from ....core.progress import Progress
from ....core.tables.decoding import Encoding, find_encoding
from .gdal_files import gdal_messages, gdal_options, open_vectors
from .geometry import from_ogr

BLOCK = "AcDbBlockReference"
_HEADER_BYTES = 100_000
_DIMENSION = re.compile(rb"\n(?:ARC_)?DIMENSION\s+5\s+(\w+)")
_HARD_ENTITY = re.compile(
    rb"\n *0\r?\n(SPLINE|MPOLYGON|REGION|MESH|3DSOLID|ACAD_PROXY_ENTITY)\r?\n"
    rb"((?: *[1-9]\d*\r?\n.*\n)*? *[1-9]\d*\r?\n.*)(?=\n *0\r?\n)"
)
_SPLINE_CODES = (b"40", b"10", b"20", b"41")  # knots, control points and weights
_HIGH_BYTES = re.compile("[\x80-\xff]+")
_ESCAPED = re.compile(r"\\U\+([0-9A-Fa-f]{4})")
# Programs write these whatever the text is in.
_UNTRUSTED_PAGES = ("1251", "1252", "")


@dataclass
class DxfFile:
    units: int = 0  # $INSUNITS
    encoding: Encoding = field(default_factory=lambda: Encoding("utf-8"))
    # The CAD layer and shape of each object in model space, by feature id. Annotation is not here.
    objects: dict[int, tuple[str, QgsGeometry]] = field(default_factory=dict)
    broken_lines: list[str] = field(default_factory=list)  # of the file, that GDAL could not read
    corners: Points = field(default_factory=lambda: np.empty((0, 2)))  # of the objects' boxes
    # By a block's handle: its name and attributes, and its entities by their own CAD layers.
    attributes: dict[str, dict[str, str]] = field(default_factory=dict)
    contents: dict[str, dict[str, list[QgsGeometry]]] = field(default_factory=dict)


def is_object(value: Callable[[str], object], is_point: bool) -> bool:
    """False for paper space, text and dimensions.

    A hatch has its pattern's name for a text, and so has every result that keeps its attributes.
    """
    classes = str(value("SubClasses") or "")
    is_annotation = re.search("Dimension|Leader|Wipeout|AcDbM?Text", classes)
    is_hidden = value("PaperSpace") in (1, "1") or str(value("Layer")).lower() == "defpoints"
    return not (
        is_annotation or is_hidden or (is_point and value("Text") and "Hatch" not in classes)
    )


def read_dxf(path: Path, progress: Progress) -> DxfFile:
    data = path.read_bytes()
    header = data[:_HEADER_BYTES].decode("latin-1")
    splines, unread = _beyond_gdal(data, progress)
    # GDAL gives a dimension as plain lines, which only their handle ties to it.
    dimensions = {handle.decode() for handle in _DIMENSION.findall(data)}
    objects, corners, has_blocks = {}, [], False
    with gdal_messages() as messages:
        for entity in _objects(path, progress):
            if entity.GetField("EntityHandle") in dimensions:
                continue
            shape = splines.get(entity.GetField("EntityHandle"), entity.GetGeometryRef())
            objects[entity.GetFID()] = entity.GetField("Layer") or "", from_ogr(shape)
            west, east, south, north = shape.GetEnvelope()
            corners += [(west, south), (east, north)]
            has_blocks |= BLOCK in (entity.GetField("SubClasses") or "")
        attributes, contents = _blocks(path, progress) if has_blocks else ({}, {})
    texts = {
        *(name for name, _ in objects.values()),
        *(name for each in contents.values() for name in each),
    }
    texts.update(text for each in attributes.values() for pair in each.items() for text in pair)
    encoding = _encoding(_variable(header, "DWGCODEPAGE"), sorted(texts))
    told = {text: _decoded(text, encoding.name) for text in texts}
    units = _variable(header, "INSUNITS")
    return DxfFile(
        int(units) if units.isdigit() else 0,
        encoding,
        {fid: (told[name], shape) for fid, (name, shape) in objects.items()},
        list(dict.fromkeys([*unread, *re.findall(r"error at line (\d+)", " ".join(messages))])),
        np.array(corners).reshape(-1, 2),
        {key: {told[a]: told[b] for a, b in each.items()} for key, each in attributes.items()},
        {key: {told[a]: b for a, b in each.items()} for key, each in contents.items()},
    )


def _beyond_gdal(data: bytes, progress: Progress) -> tuple[dict[str, ogr.Geometry], list[str]]:
    """The periodic splines by their handles, and the lines of the entities that GDAL passes by.

    GDAL draws such a spline through the origin.
    """
    splines, unread, line, counted = {}, [], 2, 0
    for entity in _HARD_ENTITY.finditer(data):
        progress.check()
        line, counted = line + data.count(b"\n", counted, entity.start()), entity.start()
        if entity[1] != b"SPLINE":
            unread.append(str(line + 1))
            continue
        groups: dict[bytes, list[bytes]] = defaultdict(list)
        for code, value in zip(*[iter(entity[2].split(b"\n"))] * 2):
            groups[code.strip()].append(value.strip())
        with suppress(ValueError, IndexError):  # GDAL reports a broken one itself.
            knots, x, y, weights = (np.array(groups[code], float) for code in _SPLINE_CODES)
            if (degree := int(groups[b"71"][0])) and knots[0] < knots[degree]:
                weights = weights if len(weights) else np.ones(len(x))
                curve = BSpline(
                    knots, np.column_stack([x, y, x * 0 + 1]) * weights[:, None], degree
                )
                points = curve(np.linspace(knots[degree], knots[len(x)], 16 * len(x)))
                shape = LineString(points[:, :2] / points[:, 2:])
                splines[groups[b"5"][0].decode()] = ogr.CreateGeometryFromWkb(shape.wkb)
    return splines, unread


def _objects(path: Path, progress: Progress, **options: str) -> Iterator[ogr.Feature]:
    # Byte for byte: GDAL would decode by the header, which from 2007 on says nothing of the text.
    with gdal_options(DXF_ENCODING="ISO-8859-1", **options):
        dataset = open_vectors(path)
        for entity in dataset.GetLayerByName("entities") if dataset else ():
            progress.check()
            geometry = entity.GetGeometryRef()
            if geometry is None or geometry.IsEmpty():
                continue
            if is_object(entity.GetField, geometry.GetDimension() == 0):
                geometry.FlattenTo2D()
                yield entity


def _blocks(
    path: Path, progress: Progress
) -> tuple[dict[str, dict[str, str]], dict[str, dict[str, list[QgsGeometry]]]]:
    attributes = {}
    for entity in _objects(path, progress, DXF_INLINE_BLOCKS="FALSE"):
        if (handle := entity.GetField("EntityHandle")) and entity.GetField("BlockName"):
            pairs = (each.partition(" ")[::2] for each in entity.GetField("BlockAttributes") or [])
            attributes[handle] = {"BlockName": entity.GetField("BlockName"), **dict(pairs)}
    contents: dict[str, dict[str, list[QgsGeometry]]] = {h: defaultdict(list) for h in attributes}
    for entity in _objects(path, progress, DXF_MERGE_BLOCK_GEOMETRIES="FALSE"):
        if (handle := entity.GetField("EntityHandle")) in contents:
            contents[handle][entity.GetField("Layer") or ""].append(
                from_ogr(entity.GetGeometryRef())
            )
    return attributes, contents


def _variable(header: str, name: str) -> str:
    found = re.search(rf"\${name}\s+\d+\s+(\S+)", header)
    return found[1] if found else ""


def _encoding(code_page: str, texts: list[str]) -> Encoding:
    found = find_encoding("\n".join(texts).encode("latin-1", errors="ignore"))
    number = re.sub(r"\D", "", code_page)
    if found.name == "utf-8":
        return found
    if number in _UNTRUSTED_PAGES:
        return Encoding(found.name, found.is_sure or found.name == f"cp{number}")
    try:
        return Encoding(codecs.lookup(f"cp{number}").name)
    except LookupError:
        return found


def _decoded(text: str, encoding: str) -> str:
    try:
        text = text.encode("latin-1").decode(encoding, errors="replace")
    except UnicodeEncodeError:  # GDAL has already turned some escapes into letters.
        text = _HIGH_BYTES.sub(
            lambda run: run[0].encode("latin-1").decode(encoding, "replace"), text
        )
    return _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), text)
