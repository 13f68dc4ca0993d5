"""OpenStreetMap files of our own."""

import itertools
from xml.sax.saxutils import quoteattr

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

from support.layers import ORIGIN, UTM


class OsmFile:
    """An .osm file drawn in the scene's metres, with falling negative ids as an editor gives.

    In a tag's key, two underscores stand for a colon.
    """

    def __init__(self, folder):
        self.path = folder / "карта района.osm"
        self.nodes, self.ways, self.relations = [], [], []
        self._ids = itertools.count(-1, -1)
        crss = (QgsCoordinateReferenceSystem(name) for name in (UTM, "EPSG:4326"))
        self._to_degrees = QgsCoordinateTransform(*crss, QgsProject.instance())

    def degrees(self, x, y):
        return self._to_degrees.transform(x + ORIGIN[0], y + ORIGIN[1])

    def add(self, where, kind, place, members, tags):
        number = next(self._ids)
        text = "".join(
            f"<tag k={quoteattr(k.replace('__', ':'))} v={quoteattr(v)}/>" for k, v in tags.items()
        )
        where.append(f'<{kind} id="{number}" {place}>{members}{text}</{kind}>')
        return number

    def node(self, x, y, **tags):
        lon, lat = self.degrees(x, y)
        return self.add(self.nodes, "node", f'lat="{lat:.7f}" lon="{lon:.7f}"', "", tags)

    def way(self, *points, **tags):
        ids = {point: self.node(*point) for point in points}
        return self.add(
            self.ways, "way", "", "".join(f'<nd ref="{ids[p]}"/>' for p in points), tags
        )

    def box(self, west, south, east, north, **tags):
        corners = [(west, south), (east, south), (east, north), (west, north)]
        return self.way(*corners, corners[0], **tags)

    def across(self, y=50, **tags):
        return self.way((-3000, y), (3000, y), **tags)

    def multipolygon(self, outer, inner, **tags):
        members = "".join(
            f'<member type="way" ref="{way}" role="{role}"/>'
            for way, role in ((outer, "outer"), (inner, "inner"))
        )
        self.add(self.relations, "relation", "", members, {"type": "multipolygon", **tags})

    def save(self, bounds=None):
        head = ""
        if bounds:
            (west, south), (east, north) = (self.degrees(*corner) for corner in bounds)
            head = f'<bounds minlat="{south}" minlon="{west}" maxlat="{north}" maxlon="{east}"/>'
        body = "\n".join([head, *self.nodes, *self.ways, *self.relations])
        self.path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{body}</osm>', "utf-8")
        return str(self.path)
