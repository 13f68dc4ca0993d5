"""See a layer as QGIS draws it."""

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle
from qgis.PyQt.QtCore import QSize

from support.layers import ORIGIN

_PIXELS_PER_METRE = 8


class Picture:
    """A scene's square of `size` metres, on white."""

    def __init__(self, layer, size=100):
        settings = QgsMapSettings()
        settings.setLayers([layer])
        settings.setDestinationCrs(layer.crs())
        settings.setOutputSize(QSize(size * _PIXELS_PER_METRE, size * _PIXELS_PER_METRE))
        settings.setOutputDpi(200)
        settings.setExtent(QgsRectangle(*ORIGIN, ORIGIN[0] + size, ORIGIN[1] + size))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        self._image, self._size = job.renderedImage(), size
        self.labels = sorted(label.labelText for label in job.takeLabelingResults().allLabels())

    def colour(self, x, y):
        """Red, green and blue."""
        column, row = int(x * _PIXELS_PER_METRE), int((self._size - y) * _PIXELS_PER_METRE)
        return self._image.pixelColor(column, row).getRgb()[:3]
