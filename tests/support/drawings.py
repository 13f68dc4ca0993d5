"""CAD drawings as AutoCAD writes them, in metres from the scenes' origin."""

import ezdxf

from support.layers import ORIGIN

HALL = [(30, 30), (70, 30), (70, 70), (30, 70)]


class Drawing:
    """`unit` is the metres in one of its units, whatever `insunits` claims."""

    def __init__(self, version="R2010", insunits=6, unit=1.0, origin=ORIGIN):
        self.document = ezdxf.new(version, setup=False)
        self.document.header["$INSUNITS"] = insunits
        self.model = self.document.modelspace()
        self.unit, self.origin = unit, origin

    def at(self, x, y):
        return (x + self.origin[0]) / self.unit, (y + self.origin[1]) / self.unit

    def outline(self, corners=HALL, layer="0", close=True):
        points = [self.at(*corner) for corner in corners]
        self.model.add_polyline2d(points, close=close, dxfattribs={"layer": layer})
        return self

    def points(self, points, layer="0"):
        for point in points:
            self.model.add_point(self.at(*point), dxfattribs={"layer": layer})
        return self

    def save(self, folder, name="plan", encoding=None):
        path = folder / f"{name}.dxf"
        self.document.saveas(path, encoding=encoding)
        return str(path)


def square(x, y, half=2):
    return [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]
