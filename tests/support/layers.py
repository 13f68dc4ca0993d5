"""Make inputs, run algorithms in real QGIS, and read what they wrote."""

import json
import subprocess
from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from cableroute.algorithms.adapters.layers.fields import new_field, plain
from support.package import ROOT

UTM = "EPSG:32637"
# Scenes are drawn in metres east and north of this point, near Moscow.
ORIGIN = (410_000.0, 6_180_000.0)
# Made only for a test that names them.
SLOW_OUTPUTS = ("DESIGN", "DRAWINGS", "DRAWINGS_DXF")


def memory_layer(kind, rows, crs=UTM, name="layer", origin=ORIGIN):
    """A layer from (WKT or None, attributes) pairs, moved by `origin`."""
    layer = QgsVectorLayer(kind, name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    for key in dict.fromkeys(key for _, values in rows for key in values):
        seen = {type(values.get(key)) for _, values in rows}
        field_type = next((each for each in (str, float, int) if each in seen), float)
        layer.dataProvider().addAttributes([new_field(key, field_type)])
    layer.updateFields()
    for wkt, values in rows:
        feature = QgsFeature(layer.fields())
        if wkt:
            geometry = QgsGeometry.fromWkt(wkt)
            geometry.translate(*origin)
            feature.setGeometry(geometry)
        feature.setAttributes([values.get(key) for key in layer.fields().names()])
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def point_layer(points, name="points", **columns):
    """Points in the scene's metres; each keyword is a field with a list of values."""
    rows = [
        (f"POINT({x} {y})", {key: values[index] for key, values in columns.items()})
        for index, (x, y) in enumerate(points)
    ]
    return memory_layer("Point", rows, name=name)


def save_layer(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    context = QgsProject.instance().transformContext()
    assert QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0] == 0
    return str(path)


def save_raster(path, values, crs=UTM, geotransform=None, nodata=-9999, kind=gdal.GDT_Float32):
    """A GeoTIFF of one band or several; by default 1 m cells with ORIGIN at the lower left."""
    bands = np.asarray(values, dtype=float).reshape(-1, *np.shape(values)[-2:])
    count, rows, columns = bands.shape
    image = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, count, kind)
    image.SetGeoTransform(geotransform or (ORIGIN[0], 1, 0, ORIGIN[1] + rows, 0, -1))
    if crs:
        image.SetProjection(QgsCoordinateReferenceSystem(crs).toWkt())
    for number, band in enumerate(bands, 1):
        if nodata is not None:
            image.GetRasterBand(number).SetNoDataValue(nodata)
            band = np.where(np.isinf(band), nodata, band)
        image.GetRasterBand(number).WriteArray(band)
    image.FlushCache()
    return str(path)


def read_raster(path):
    """The first band with inf at no-data, and the geotransform."""
    image = gdal.Open(str(path))
    band = image.GetRasterBand(1)
    values = np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray().astype(float), np.inf)
    return values, image.GetGeoTransform()


def vertices(geometry, origin=ORIGIN):
    return np.array([(vertex.x(), vertex.y()) for vertex in geometry.vertices()]) - origin


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


@dataclass
class Result:
    values: dict
    log: Log
    context: QgsProcessingContext

    def __getitem__(self, name):
        return self.values[name]

    def layer(self, name):
        value = self.values[name]
        if isinstance(value, str):
            return QgsProcessingUtils.mapLayerFromString(value, self.context)
        return value

    def rows(self, name):
        """Each feature's attributes, with its QgsGeometry under "geometry"."""
        layer = self.layer(name)
        return [
            dict(zip(layer.fields().names(), map(plain, f.attributes())), geometry=f.geometry())
            for f in layer.getFeatures()
        ]


def run(algorithm, log=None, **parameters):
    """Run an algorithm (needs the `provider` fixture). Outputs not named are temporary."""
    import processing
    from qgis.core import QgsApplication

    name = f"cableroute:{algorithm}"
    found = QgsApplication.processingRegistry().algorithmById(name)
    for output in found.destinationParameterDefinitions():
        if output.name() not in SLOW_OUTPUTS:
            parameters.setdefault(output.name(), "TEMPORARY_OUTPUT")
    log, context = log or Log(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return Result(processing.run(name, parameters, feedback=log, context=context), log, context)


def run_headless(algorithm, **parameters):
    """Run an algorithm through the real qgis_process, and return its results."""
    arguments = [
        f"{name}={item}"
        for name, value in parameters.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    command = [ROOT / "scripts/qgis_process", "run", f"cableroute:{algorithm}", "--json", "--"]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)["results"]
