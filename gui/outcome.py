"""The top of the panel: a design's verdict, its main figures, and what is wrong with it."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qgis.core import QgsFeature, QgsReferencedGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QModelIndex, QRect, QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QLabel,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.adapters.layers.fields import plain
from ..algorithms.adapters.outputs.styles.forms import EDITED, UNJOINED
from ..core.cables.checks import CHECKS, OTHER_CHECKS, check_label
from ..core.cables.transformer import OVERLOAD
from ..core.documents.comparison.snapshot import Snapshot
from ..core.documents.comparison.table import figure_columns
from ..core.finish.verdict import Grade
from ..core.i18n import format_number, tr

_FIGURES = ("total_cost", "trench_m", "cable_m", "worst_drop_pct", "peak_kw", "fed")
_COLOURS = {Grade.PASSES: "#d5efdc", Grade.FLAGGED: "#ffe9b8", Grade.FAILS: "#f9d3d3"}
_UNCHECKED = "#e6ddf0"
_PLACE = Qt.ItemDataRole.UserRole


class _Finding(NamedTuple):
    """Something that is wrong, under its heading."""

    heading: str
    text: str
    place: QgsReferencedGeometry | None = None


class _WrappedRows(QStyledItemDelegate):
    """Gives each row of a tree the height of its wrapped text, which Qt does not."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        tree = self.parent()
        narrow = QStyleOptionViewItem(option)
        narrow.rect = QRect(0, 0, tree.viewport().width() - 3 * tree.indentation(), 1)
        return super().sizeHint(narrow, index)


class OutcomeView(QWidget):
    """Shows what a design's last run found."""

    chosen = pyqtSignal(object)  # the QgsReferencedGeometry of a finding that was clicked

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.figures, self.findings = QLabel(), QLabel(), QTreeWidget()
        self._listed: list[_Finding] = []
        self.verdict.setWordWrap(True)
        self.findings.setHeaderHidden(True)
        self.findings.setWordWrap(True)
        self.findings.setItemDelegate(_WrappedRows(self.findings))
        self.findings.header().sectionResized.connect(self.findings.doItemsLayout)
        self.findings.setIndentation(12)
        self.findings.setMinimumHeight(60)
        self.findings.itemClicked.connect(self._choose)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.verdict, self.figures, self.findings):
            layout.addWidget(widget)

    def show_verdict(self, snapshot: Snapshot, is_edited: bool) -> None:
        """Show the verdict and the figures. Those of a design that was edited since are void."""
        if is_edited:
            self.show_text(tr("Edited since the last check."), tr("Check it again."))
        elif verdict := snapshot.verdict:
            grounds = snapshot.grounds or verdict.grounds
            self.show_text(verdict.headline, grounds, _COLOURS[verdict.grade])
        else:
            self.show_text(tr("The file has no verdict."), tr("Check it again."))
        rows = []
        for column in figure_columns():
            if column.key in _FIGURES:
                value = snapshot.figures.get(column.key)
                text = "—" if value is None else format_number(value, column.decimals or 0)
                rows.append(f"<tr><td>{column.heading}</td><td align=right><b>{text}</b></td></tr>")
        self.figures.setText(f"<table width=100%>{''.join(rows)}</table>")
        self.figures.setEnabled(not is_edited)

    def show_text(self, headline: str, detail: str, colour: str = _UNCHECKED) -> None:
        """Show a text in the verdict's place, and no figures."""
        self.verdict.setText(f"<b>{html.escape(headline)}</b> {html.escape(detail)}")
        self.verdict.setStyleSheet(f"QLabel {{background: {colour}; color: black; padding: 6px}}")
        self.figures.clear()

    def list_findings(self, results: Mapping[str, QgsVectorLayer], log: Sequence[str]) -> None:
        """List what the result layers say is wrong, and below that a run's warnings."""
        logged = tr("Warnings of the run")
        self._listed = [*_findings(results), *(_Finding(logged, text) for text in log)]
        self.findings.clear()
        headings: dict[str, QTreeWidgetItem] = {}
        for index, (heading, text, _) in enumerate(self._listed):
            if heading not in headings:
                headings[heading] = QTreeWidgetItem(self.findings, [heading])
            item = QTreeWidgetItem(headings[heading], [text])
            item.setToolTip(0, f"<p>{html.escape(text)}</p>")
            item.setData(0, _PLACE, index)
        for heading, item in headings.items():
            item.setText(0, f"{heading}: {item.childCount()}")
            # Most warnings repeat the findings.
            item.setExpanded(heading != logged or len(headings) == 1)

    def _choose(self, item: QTreeWidgetItem) -> None:
        index = item.data(0, _PLACE)
        if index is not None and (place := self._listed[index].place) and not place.isEmpty():
            self.chosen.emit(place)


def _findings(results: Mapping[str, QgsVectorLayer]) -> Iterator[_Finding]:
    """By output: the heading, the field that names a feature, and the one with what is wrong."""
    for output, (heading, name, fault) in {
        "CABLES": (tr("Lines that fail a check"), "mark", "status"),
        "SITES": (tr("Substations"), "name", "status"),
        "UNREACHED": (tr("Consumers not connected"), "name", "reason"),
        "PROBLEMS": (tr("Flagged places"), "", "detail"),
    }.items():
        layer = results.get(output)
        for feature in layer.getFeatures() if layer is not None else ():
            what = _text(feature, fault)
            if what not in ("", "ok", EDITED, UNJOINED):
                what = _failures(what) if fault == "status" else what
                text = ": ".join(filter(None, (_text(feature, name), what)))
                place = QgsReferencedGeometry(feature.geometry(), results[output].crs())
                yield _Finding(heading, text, place)


def _text(feature: QgsFeature, field: str) -> str:
    index = feature.fields().lookupField(field)
    return str(plain(feature[index]) or "") if index >= 0 else ""


def _failures(status: str) -> str:
    words = {key: check_label(key) for key in (*CHECKS, *OTHER_CHECKS)}
    words[OVERLOAD] = tr("overload")
    return ", ".join(words.get(key, key) for key in status.split(", "))
