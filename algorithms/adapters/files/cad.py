"""A CAD drawing as its author meant it: model space, in metres, with its layers' real names.

QGIS's reading of a DXF file garbles or leaves out names, units, widths and blocks, so the file is
read a second time for those.
"""

from __future__ import annotations

import codecs
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import ogr
from qgis.core import QgsFeature, QgsFields, QgsGeometry
from scipy.interpolate import BSpline
from shapely.geometry import LineString

from ....core.errors import CableRouteError
from ....core.grid import Points
from ....core.i18n import first_few, quoted, tr
from ....core.progress import Progress
from ....core.surface.georeferencing import METRES_IN, drawing_unit, main_box
from ....core.tables.decoding import Encoding, find_encoding
from ..layers.features import BLOCK, WIDTH_FIELD, Features
from ..layers.fields import new_field
from ..layers.gdal_files import gdal_messages, gdal_options, open_vectors
from ..layers.geometry import from_ogr, mended, scaled
from ..run import Run
from .loading import warn_of_encoding

# In metres: a narrower polyline is only drawn bold. A judgement: 0.6 mm on a plan at 1:500.
_PEN_WIDTH = 0.31
_HEADER_BYTES = 100_000
_DIMENSION = re.compile(rb"\n(?:ARC_)?DIMENSION\s+5\s+(\w+)")
_UNREAD_ENTITIES = "MPOLYGON|REGION|MESH|3DSOLID|ACAD_PROXY_ENTITY"
_ATTACHED_FILES = "BLOCK|IMAGEDEF|PDFDEFINITION|DWFDEFINITION|DGNDEFINITION"
_WIDTH_CODES = (b"40", b"41", b"43")  # at a leg's start, at its end, and throughout
_SPLINE_CODES = (b"40", b"10", b"20", b"41")  # knots, control points and weights
_HIGH_BYTES = re.compile("[\x80-\xff]+")
_ESCAPED = re.compile(r"\\U\+([0-9A-Fa-f]{4})")
# Programs write these whatever the text is in.
_UNTRUSTED_PAGES = ("1251", "1252", "")


@dataclass
class _DxfFile:
    units: int = 0  # $INSUNITS
    encoding: Encoding = field(default_factory=lambda: Encoding("utf-8"))
    # The CAD layer and shape of each object in model space, by feature id. Annotation is not here.
    objects: dict[int, tuple[str, QgsGeometry]] = field(default_factory=dict)
    broken_lines: list[str] = field(default_factory=list)  # of the file, that GDAL could not read
    corners: Points = field(default_factory=lambda: np.empty((0, 2)))  # of the objects' boxes
    # By a block's handle: its name and attributes, and its entities by their own CAD layers.
    attributes: dict[str, dict[str, str]] = field(default_factory=dict)
    contents: dict[str, dict[str, list[QgsGeometry]]] = field(default_factory=dict)
    # Polylines' widths in the drawing's units: by handle, and the greatest in each block in use.
    widths: dict[str, float] = field(default_factory=dict)
    block_widths: dict[str, float] = field(default_factory=dict)
    hidden_layers: set[str] = field(default_factory=set)  # frozen or off, in lower case
    attached: list[str] = field(default_factory=list)  # files that it shows but does not hold


def _is_object(value: Callable[[str], object], is_point: bool) -> bool:
    """False for paper space, text and dimensions.

    A hatch has its pattern's name for a text, and so has every result that keeps its attributes.
    """
    classes = str(value("SubClasses") or "")
    is_annotation = re.search("Dimension|Leader|Wipeout|AcDbM?Text", classes)
    is_hidden = value("PaperSpace") in (1, "1") or str(value("Layer")).lower() == "defpoints"
    return not (
        is_annotation or is_hidden or (is_point and value("Text") and "Hatch" not in classes)
    )


def _read_dxf(path: Path, progress: Progress) -> _DxfFile:
    data = path.read_bytes()
    header = data[:_HEADER_BYTES].decode("latin-1")
    splines, unread = beyond_gdal(data, progress)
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
    hidden, attached = _hidden_layers(data, progress), _attached_files(data, progress)
    widths, block_widths = _widths(data, progress)
    texts.update(hidden, attached, block_widths)
    encoding = _encoding(_variable(header, "DWGCODEPAGE"), sorted(texts))
    told = {text: _decoded(text, encoding.name) for text in texts}
    units = _variable(header, "INSUNITS")
    return _DxfFile(
        int(units) if units.isdigit() else 0,
        encoding,
        {fid: (told[name], shape) for fid, (name, shape) in objects.items()},
        list(dict.fromkeys([*unread, *re.findall(r"error at line (\d+)", " ".join(messages))])),
        np.array(corners).reshape(-1, 2),
        {key: {told[a]: told[b] for a, b in each.items()} for key, each in attributes.items()},
        {key: {told[a]: b for a, b in each.items()} for key, each in contents.items()},
        widths,
        {told[name]: width for name, width in block_widths.items()},
        {told[name].casefold() for name in hidden},
        [told[name] for name in attached],
    )


class _Record(NamedTuple):
    """An entity or a table's entry, as the file has it."""

    kind: bytes
    offset: int
    groups: dict[bytes, list[bytes]]  # the values under each code

    def text(self, code: bytes) -> str:
        return self.groups[code][0].decode("latin-1") if self.groups[code] else ""

    def numbers(self, *codes: bytes) -> list[float]:
        """Zero where there are none, or they are broken: GDAL reports that itself."""
        try:
            return [float(value) for code in codes for value in self.groups[code]] or [0.0]
        except ValueError:
            return [0.0]


def records(data: bytes, kinds: str, progress: Progress) -> Iterator[_Record]:
    """The records of some kinds, which are given as a pattern."""
    group = r" *[1-9]\d*\r?\n.*"
    pattern = rf"\n *0\r?\n({kinds})\r?\n((?:{group}\n)*?{group})(?=\n *0\r?\n)"
    for found in re.finditer(pattern.encode(), data):
        progress.check()
        lines, groups = found[2].split(b"\n"), defaultdict(list)
        for code, value in zip(lines[::2], lines[1::2]):
            groups[code.strip()].append(value.strip())
        yield _Record(found[1], found.start(), groups)


def _hidden_layers(data: bytes, progress: Progress) -> list[str]:
    """A frozen layer has the first flag, and one that is off a negative colour."""
    return [
        layer.text(b"2")
        for layer in records(data, "LAYER", progress)
        if layer.numbers(b"70")[0] % 2 or layer.numbers(b"62")[0] < 0
    ]


def _attached_files(data: bytes, progress: Progress) -> list[str]:
    """Other drawings, pictures and PDFs. A block of the drawing's own has no path."""
    return [path for each in records(data, _ATTACHED_FILES, progress) if (path := each.text(b"1"))]


def _widths(data: bytes, progress: Progress) -> tuple[dict[str, float], dict[str, float]]:
    """The greatest width of each polyline by its handle, and in each block that is inserted."""
    widths: dict[str, float] = defaultdict(float)
    in_blocks: dict[str, float] = defaultdict(float)
    block, handle, inserted = "", "", set()
    for record in records(data, "BLOCK|ENDBLK|INSERT|LWPOLYLINE|POLYLINE|VERTEX", progress):
        if record.kind in (b"BLOCK", b"ENDBLK"):
            block = record.text(b"2")
        elif record.kind == b"INSERT":
            inserted.add(record.text(b"2"))
        else:
            handle = handle if record.kind == b"VERTEX" else record.text(b"5")
            found, key = (in_blocks, block) if block else (widths, handle)
            if (width := max(record.numbers(*_WIDTH_CODES))) > 0:
                found[key] = max(found[key], width)
    return dict(widths), {name: width for name, width in in_blocks.items() if name in inserted}


def beyond_gdal(data: bytes, progress: Progress) -> tuple[dict[str, ogr.Geometry], list[str]]:
    """The periodic splines by their handles, and the lines of the entities that GDAL passes by.

    GDAL draws such a spline through the origin.
    """
    splines, unread, line, counted = {}, [], 2, 0
    for kind, offset, groups in records(data, f"SPLINE|{_UNREAD_ENTITIES}", progress):
        line, counted = line + data.count(b"\n", counted, offset), offset
        if kind != b"SPLINE":
            unread.append(str(line + 1))
            continue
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


def entities(path: Path, progress: Progress, **options: str) -> Iterator[ogr.Feature]:
    """All that GDAL finds in a drawing with a shape. Its texts are still to be decoded."""
    # Byte for byte: GDAL would decode by the header, which from 2007 on says nothing of the text.
    with gdal_options(DXF_ENCODING="ISO-8859-1", **options):
        dataset = open_vectors(path)
        for entity in dataset.GetLayerByName("entities") if dataset else ():
            progress.check()
            geometry = entity.GetGeometryRef()
            if geometry is not None and not geometry.IsEmpty():
                geometry.FlattenTo2D()
                yield entity


def _objects(path: Path, progress: Progress, **options: str) -> Iterator[ogr.Feature]:
    for entity in entities(path, progress, **options):
        if _is_object(entity.GetField, entity.GetGeometryRef().GetDimension() == 0):
            yield entity


def decoded_texts(data: bytes, texts: set[str]) -> dict[str, str]:
    """What each of some texts of a file says."""
    page = _variable(data[:_HEADER_BYTES].decode("latin-1"), "DWGCODEPAGE")
    encoding = _encoding(page, sorted(texts))
    return {text: _decoded(text, encoding.name) for text in texts}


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
    def letters(run: re.Match[str]) -> str:
        # GDAL has already turned some escapes into letters, such as %%d into a degree sign.
        found = run[0].encode("latin-1").decode(encoding, "surrogateescape")
        return "".join(chr(ord(e) - 0xDC00) if "\udc80" <= e <= "\udcff" else e for e in found)

    text = _HIGH_BYTES.sub(letters, text)
    return _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), text)


def _dxf_file(run: Run, path: Path) -> _DxfFile:
    def read() -> _DxfFile:
        try:
            drawing = _read_dxf(path, run.progress.quiet())
        except (OSError, RuntimeError) as error:  # The latter once GDAL's exceptions are on.
            raise CableRouteError(
                tr(
                    "Drawing “{file}” cannot be read: {reason}. Audit it in CAD and save it again.",
                    file=path.name,
                    reason=error,
                )
            ) from None
        if drawing.broken_lines:
            run.progress.warn(
                tr(
                    "Drawing “{file}”: entities that cannot be read are left out ({count}, the "
                    "first at line {line} of the file). Audit it in CAD, turn its splines and "
                    "regions into polylines, and save it again.",
                    file=path.name,
                    count=len(drawing.broken_lines),
                    line=drawing.broken_lines[0],
                )
            )
        if drawing.attached:
            run.progress.warn(
                tr(
                    "Drawing “{file}” only refers to these files, and what they show is left out: "
                    "{names}. Bind an attached drawing in CAD, or give it as a DXF of its own.",
                    file=path.name,
                    names=first_few(drawing.attached),
                )
            )
        warn_of_encoding(run.progress, path.name, drawing.encoding)
        return drawing

    return run.once((_dxf_file, path), read)


def drawn_box(run: Run, path: Path, others: Sequence[Points] = ()) -> tuple[float, Points] | None:
    """The metres in a drawing's unit, and its box in metres; None where it is empty."""
    drawing = _dxf_file(run, path)
    if not len(drawing.corners):
        return None
    box = main_box(drawing.corners)
    unit = drawing_unit(METRES_IN.get(drawing.units), box, others)
    return unit, unit * box


def without_annotation(layer: Features) -> Features:
    """The objects of a drawing that was saved in another format, without text and the like."""
    kept = [
        feature
        for index, feature in enumerate(layer.features)
        if _is_object(partial(layer.attribute, index), not feature.geometry().length() > 0)
    ]
    return replace(layer, features=kept)


def as_meant(run: Run, layer: Features, path: Path, unit: float) -> Features:
    """A DXF file's objects in metres, with blocks' attributes and polylines' widths as fields."""
    drawing, fields = _dxf_file(run, path), QgsFields(layer.fields)
    for tag in dict.fromkeys(tag for each in drawing.attributes.values() for tag in each):
        if fields.lookupField(tag) < 0:
            fields.append(new_field(tag, str))
    widths = {key: unit * each for key, each in drawing.widths.items() if unit * each >= _PEN_WIDTH}
    if widths:
        fields.append(new_field(WIDTH_FIELD, float))
    features = []
    for index, read in enumerate(layer.features):
        if read.id() not in drawing.objects:
            continue
        feature = QgsFeature(fields, read.id())
        feature.setAttributes(read.attributes() + [None] * (len(fields) - len(layer.fields)))
        # QGIS drops the geometry of a block that mixes points, lines and hatches.
        feature["Layer"], shape = drawing.objects[read.id()]
        feature.setGeometry(scaled(mended(shape) or QgsGeometry(), unit))
        handle = layer.attribute(index, "EntityHandle")
        if handle in widths:
            feature[WIDTH_FIELD] = widths[handle]
        for tag, value in drawing.attributes.get(handle, {}).items():
            if fields.lookupField(tag) >= len(layer.fields):
                feature[tag] = value
        features.append(feature)
    layer = replace(layer, fields=fields, features=features)
    _warn_of_hidden_layers(layer, drawing)
    _warn_of_lost_widths(layer, drawing, unit)
    return layer


def _warn_of_hidden_layers(layer: Features, drawing: _DxfFile) -> None:
    """They stay in: a pipe is still in the ground when its layer is off."""
    names = {layer.cad_layer(index) for index in range(len(layer))}
    for feature in layer.features if drawing.contents else ():
        names.update(drawing.contents.get(feature["EntityHandle"], ()))
    if hidden := sorted(name for name in names if name.casefold() in drawing.hidden_layers):
        layer.progress.warn(
            tr(
                "Drawing “{file}”: these layers are frozen or off, and are read all the same: "
                "{names}. To leave them out, delete them in CAD or filter by the field “Layer”.",
                file=layer.name,
                names=first_few(hidden, 10),
            )
        )


def _warn_of_lost_widths(layer: Features, drawing: _DxfFile, unit: float) -> None:
    """In blocks, and in the oldest drawings, a polyline has no handle to tie its width to."""
    lost = {**drawing.block_widths, layer.name: drawing.widths.get("", 0.0)}
    if names := [name for name, width in lost.items() if unit * width >= _PEN_WIDTH]:
        layer.progress.warn(
            tr(
                "Drawing “{file}”: the polylines in {names} are read without their width. If it "
                "matters, explode the blocks in CAD, and save as DXF 2000 or later.",
                file=layer.name,
                names=first_few(map(quoted, names)),
            )
        )


def by_cad_layer(run: Run, layer: Features, path: Path | None, unit: float) -> Iterator[Features]:
    """A drawing as its CAD layers. The entities of a block go by their own."""
    contents = _dxf_file(run, path).contents if path else {}
    parts: dict[str, list[QgsFeature]] = {}
    opened = set()
    for index, feature in enumerate(layer.features):
        handle, name = layer.attribute(index, "EntityHandle"), layer.cad_layer(index)
        if set(contents.get(handle) or [name]) == {name}:
            parts.setdefault(name, []).append(feature)
        elif handle not in opened:
            opened.add(handle)
            for own, geometries in contents[handle].items():
                for geometry in filter(None, map(mended, geometries)):
                    entity = QgsFeature(feature)
                    entity.setGeometry(scaled(geometry, unit))
                    entity["Layer"], entity["SubClasses"] = own, ""
                    parts.setdefault(own, []).append(entity)
    for name, features in parts.items():
        yield replace(layer, name=name or layer.name, features=features)


def say_unit(run: Run, path: Path, unit: float) -> None:
    """Tell the user of a unit that is not the metre, or not the one declared."""
    declared = METRES_IN.get(_dxf_file(run, path).units)
    if declared is not None and unit != declared:
        run.progress.warn(
            tr(
                "Drawing “{file}” says that its unit is {declared:g} m, which does not fit its "
                "size or the other layers. One unit is taken as {unit:g} m. If that is wrong, "
                "correct INSUNITS in the drawing.",
                file=path.name,
                declared=declared,
                unit=unit,
            )
        )
    elif unit != 1:
        say = run.progress.info if declared else run.progress.warn
        say(tr("Drawing “{file}”: one unit is taken as {unit:g} m.", file=path.name, unit=unit))
