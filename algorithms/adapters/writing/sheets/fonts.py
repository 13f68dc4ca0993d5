"""The font of the sheets. The core measures text in Arial, so a wider font is set smaller."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsTextFormat, QgsUnitTypes
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo, QFontMetricsF

from .....core.documents.drawing.lettering import EM, width_of
from .....core.errors import CableRouteError
from .....core.i18n import tr

# All of one set of widths. Windows and macOS have the first.
FAMILIES = ("Arial", "Liberation Sans", "Arimo")
POINTS_PER_MM = 72 / 25.4
_MEASURING_SIZE = 1000


class Typeface:
    def __init__(self) -> None:
        found = (name for name in FAMILIES if QFontInfo(QFont(name)).family() == name)
        self.family = next(found, QFontInfo(QFont(FAMILIES[0])).family())
        measured = QFont(self.family)
        measured.setPixelSize(_MEASURING_SIZE)
        self._metrics = QFontMetricsF(measured)
        self._shares: dict[str, float] = {}
        if not self.family or not self._metrics.inFontUcs4(ord("Ж")):
            raise CableRouteError(
                tr(
                    "QGIS finds no font with Cyrillic letters for the drawings. Install Arial or "
                    "Liberation Sans."
                )
            )

    def size(self, lines: Iterable[str], height: float) -> float:
        """The font's size in millimetres, at which no line is wider than the core took it to be."""
        return EM * height * min(map(self._share, lines), default=1.0)

    def font(self, size: float) -> QFont:
        font = QFont(self.family)
        font.setPointSizeF(size * POINTS_PER_MM)
        return font

    def format(self, size: float) -> QgsTextFormat:
        text_format = QgsTextFormat()
        text_format.setFont(QFont(self.family))
        text_format.setSize(size * POINTS_PER_MM)
        text_format.setSizeUnit(QgsUnitTypes.RenderUnit.RenderPoints)
        text_format.setColor(QColor("black"))
        return text_format

    def _share(self, line: str) -> float:
        if line not in self._shares:
            width = EM * self._metrics.horizontalAdvance(line) / _MEASURING_SIZE
            self._shares[line] = min(1.0, width_of(line, 1) / width) if width else 1.0
        return self._shares[line]
