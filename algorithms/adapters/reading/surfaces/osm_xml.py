"""Looks through OpenStreetMap XML for what GDAL would misread, and puts the file in order."""

from __future__ import annotations

from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np

from .....core.grid import Indices
from .....core.i18n import tr
from .....core.progress import Progress

Box = tuple[float, ...]  # west, south, east and north, in degrees

# In the order that GDAL needs them. Any other element comes last, and is not copied.
_KINDS, _OTHER = {"node": 0, "way": 1, "relation": 2}, 3
_CHUNK = 2**20
# GDAL knows XML only by an <osm> near the start of the file.
_LONGEST_PROLOG = 500


class OsmXml:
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
