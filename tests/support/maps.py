"""See a layer as QGIS draws it."""

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize

from support.layers import ORIGIN


class Picture:
    """A scene's square of `size` metres, on white."""

    def __init__(self, layer, size=100, pixels_per_metre=8):
        settings = QgsMapSettings()
        settings.setLayers([layer])
        settings.setDestinationCrs(layer.crs())
        settings.setOutputSize(QSize(*[round(size * pixels_per_metre)] * 2))
        settings.setOutputDpi(200)
        settings.setExtent(QgsRectangle(*ORIGIN, ORIGIN[0] + size, ORIGIN[1] + size))
        context = QgsExpressionContext()
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
        settings.setExpressionContext(context)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        self._image, self._size, self._zoom = job.renderedImage(), size, pixels_per_metre
        self.labels = sorted(label.labelText for label in job.takeLabelingResults().allLabels())

    def colour(self, x, y):
        """Red, green and blue."""
        column, row = int(x * self._zoom), int((self._size - y) * self._zoom)
        return self._image.pixelColor(column, row).getRgb()[:3]
