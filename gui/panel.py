"""The panel of the design that is shown. Its buttons run the algorithms on a draft of it."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsReferencedGeometry,
    QgsVectorLayer,
)
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)
from qgis.PyQt.QtXml import QDomElement

from ..algorithms.adapters.layers import databases
from ..algorithms.adapters.outputs.destinations import location_of
from ..algorithms.adapters.outputs.project import results_in
from ..algorithms.adapters.saved.file import DesignFile, read_design
from ..algorithms.adapters.settings.sheets import TitleBlockSettings
from ..core.errors import CableRouteError
from ..core.i18n import tr
from .designs import add_map_ground, current_design, design_path, is_temporary
from .draft import Draft, copy_of
from .editing import EndFollower, PickAndPlace, ask_to_reroute, highlight, move
from .outcome import OutcomeView
from .running import BackgroundRun

# The documents of each button, with their files' suffixes.
_SHEETS = {"DRAWINGS": ".pdf", "REPORT": ".html", "SCHEDULE": ".xlsx"}
_DXF = {"DRAWINGS_DXF": ".dxf"}
_CLOSE_SCALE = 500  # at which the map spells out problems and drops
_ANSWER = QMessageBox.StandardButton


class DesignPanel(QgsDockWidget):
    """Shows the verdict on a design, and edits, checks, extends, prints and saves it."""

    def __init__(self, iface: Any, open_design: Callable[[Path], None]) -> None:
        super().__init__(iface.mainWindow())
        self.setObjectName("cableroute_panel")
        self._iface, self._canvas, self._open_design = iface, iface.mapCanvas(), open_design
        self._project = QgsProject.instance()
        # By the id of each design's layer of cables.
        self._drafts: dict[str, Draft] = {}
        self._followers: dict[str, list[EndFollower]] = {}
        # The ids of the layers whose signals reach the panel, and of those that were ever edited.
        self._watched: set[str] = set()
        self._touched: set[str] = set()
        self.draft: Draft | None = None  # None also for the results of a dialog
        self.run: BackgroundRun | None = None
        self._design: DesignFile | None = None
        self._warnings: dict[Path, list[str]] = {}  # by the copy that a run made
        self._listed: object = None  # what the findings were read from
        self._edit_count = 0
        self._via = highlight(self._canvas)
        self._tools = {
            "move": PickAndPlace(self._canvas, self._movable, self._move),
            "reroute": PickAndPlace(self._canvas, self._routes, self._reroute),
        }
        self._lay_out()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        root = self._project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.visibilityChanged):
            signal.connect(self._refresh_soon)
        iface.currentLayerChanged.connect(self._refresh_soon)
        self._project.layersWillBeRemoved.connect(self._close_drafts)
        self._project.writeMapLayer.connect(self._point_at_the_file)

    def remove(self) -> None:
        """Stop any run, offer to save, and leave the desktop."""
        for draft in self._drafts.values():
            self._offer_to_save(draft, draft.save)
        self._drafts.clear()
        self._abandon_run()
        for tool in self._tools.values():
            self._canvas.unsetMapTool(tool)
        self._canvas.scene().removeItem(self._via)
        self._iface.removeDockWidget(self)
        sip.delete(self)

    def _lay_out(self) -> None:
        self.outcome, self.note, self._progress = OutcomeView(), QLabel(), QProgressBar()
        self.outcome.chosen.connect(self._zoom)
        self.note.setWordWrap(True)
        self._links = QLabel()
        self._links.setWordWrap(True)
        self._links.setOpenExternalLinks(True)
        self.revision, self._permit, self._date = QSpinBox(), QLineEdit(), QLineEdit()
        self.revision.setMaximum(int(TitleBlockSettings.REVISION.maximum))
        self.revision.setPrefix(tr("Revision") + " ")
        self._permit.setPlaceholderText(tr("Permit no."))
        self._date.setPlaceholderText(tr("Date"))
        self.buttons: dict[str, QPushButton] = {}
        add = self._button
        rows = [
            [add("open", tr("Open it to edit and print"), self._open_results)],
            [
                add("add", tr("Add a consumer"), self._add_consumer),
                add("move", tr("Move"), partial(self._take_tool, "move")),
                add("reroute", tr("Reroute"), partial(self._take_tool, "reroute")),
            ],
            [
                add("check", tr("Check"), partial(self._start, "checknetwork", {})),
                add("extend", tr("Extend and amend"), partial(self._start, "extendnetwork", {})),
            ],
            [self.revision, self._permit, self._date],
            [
                add(
                    "sheets", tr("Print the sheets"), partial(self._start, "checknetwork", _SHEETS)
                ),
                add("dxf", tr("Sheets as DXF"), partial(self._start, "checknetwork", _DXF)),
            ],
            [
                add("undo", tr("Undo the run"), self._undo),
                add("save", tr("Save"), self._save),
                add("save_as", tr("Save as…"), partial(self._save, under_new_name=True)),
            ],
            [self._progress, add("cancel", tr("Cancel"), self._cancel)],
        ]
        for name, tool in self._tools.items():
            self.buttons[name].setCheckable(True)
            tool.setButton(self.buttons[name])
        self.buttons["check"].setToolTip(tr("Check the network just as it is drawn."))
        self.buttons["extend"].setToolTip(
            tr("Connect new consumers, lay moved and rerouted lines anew, reinforce, and check.")
        )
        body = QWidget()
        column = QVBoxLayout(body)
        column.addWidget(self.outcome, 1)
        column.addWidget(self._links)
        column.addWidget(self.note)
        for widgets in rows:
            column.addLayout(row := QHBoxLayout())
            for widget in widgets:
                row.addWidget(widget)
        self.setWidget(body)

    def _button(self, name: str, text: str, action: Callable[[], None]) -> QPushButton:
        button = self.buttons[name] = QPushButton(text)
        button.clicked.connect(lambda: self._tried(action))
        return button

    def _tried(self, action: Callable[[], None]) -> None:
        self.note.clear()
        try:
            action()
        except (CableRouteError, OSError) as error:
            self._say(str(error), is_error=True)
        self.refresh()

    def _say(self, text: str, is_error: bool = False) -> None:
        colour = ' style="color: #d7191c"' if is_error else ""
        self.note.setText(f"<p{colour}>{html.escape(text)}</p>")

    # What is shown

    def _refresh_soon(self, *_: object) -> None:
        self._timer.start(0)

    def _count_edit(self) -> None:
        self._edit_count += 1
        self._touched.add(self.sender().id())
        self._refresh_soon()

    def refresh(self) -> None:
        """Show the current design as it is now."""
        group = current_design(self._project, self._iface.activeLayer())
        try:
            self._show(group)
        except (CableRouteError, OSError) as error:
            self._show(None)
            self.outcome.show_text(str(error), "")
        draft, is_running = self.draft, self.run is not None
        for widget in (*self.buttons.values(), self.revision, self._permit, self._date):
            widget.setEnabled(draft is not None and not is_running)
        self.buttons["open"].setVisible(draft is None and self._design is not None)
        self._progress.setVisible(is_running)
        self.buttons["cancel"].setVisible(is_running)
        for name in ("open", "cancel"):
            self.buttons[name].setEnabled(True)
        if draft and not is_running:
            self.buttons["undo"].setEnabled(draft.can_undo)
        self._via.setToGeometry(
            QgsGeometry.fromMultiPointXY(draft.via if draft else []), draft and draft.cables
        )
        name = group.name() if group else tr("no design")
        self.setWindowTitle(f"Cable Route: {name}{'' if not draft or draft.is_saved else ' *'}")

    def _show(self, group: QgsLayerTreeGroup | None) -> None:
        path = design_path(group) if group else None
        if group is None or path is None:
            self.draft = self._design = None
            self.outcome.show_text("", tr("Open a design file, or design a network with one."))
            self.outcome.list_findings({}, [])
            return
        results, design, earlier = results_in(group), self._design, self.draft
        is_new = results["CABLES"].id() not in self._watched
        self.draft = self._draft_of(results["CABLES"], path)
        is_other = self.draft is not earlier or design is None or design.path != path
        # A dialog's results arrive one by one.
        state = databases.last_changes(path), [layer.id() for layer in results.values()]
        if design is None or is_other or state != self._listed:
            design = self._design = read_design(path)
            self._snapshot, self._listed = design.snapshot(), state
            self.outcome.list_findings(results, self._warnings.get(path, []))
        if is_new:
            self.setUserVisible(True)
            add_map_ground(self._project, group, design)
        if is_other:
            self._show_issue(design)
        if self.draft is not earlier:
            self._links.clear()
            self.note.clear()
        layers = self.draft.layers() if self.draft else results.values()
        vectors = [each for each in layers if isinstance(each, QgsVectorLayer)]
        for layer in vectors:
            if layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.layerModified.connect(self._count_edit)
                layer.editingStopped.connect(self._refresh_soon)
                layer.dataSourceChanged.connect(self._refresh_soon)
        if self.draft:
            is_edited = bool(self.draft.edited_layers() or design.edited_tables())
        else:
            is_edited = any(each.id() in self._touched for each in vectors)
        self.outcome.show_verdict(self._snapshot, is_edited)

    def _show_issue(self, design: DesignFile) -> None:
        def saved(name: str) -> Any:
            return design.settings[name].value if name in design.settings else None

        revision = saved("REVISION")
        self.revision.setValue(revision if revision in range(self.revision.maximum() + 1) else 0)
        self._permit.setText(str(saved("REVISION_DOCUMENT") or "").strip())
        self._date.setText(str(saved("DATE") or "").strip())

    def _draft_of(self, cables: QgsVectorLayer, path: Path) -> Draft | None:
        location = location_of(cables)
        if cables.id() not in self._drafts and location and location.path == path:
            draft = Draft(self._project, cables, path)
            layers = draft.terminals().values()
            self._followers[cables.id()] = [EndFollower(each, cables, self) for each in layers]
            self._drafts[cables.id()] = draft
        return self._drafts.get(cables.id())

    def _zoom(self, place: QgsReferencedGeometry) -> None:
        canvas, crs = self._canvas, self._canvas.mapSettings().destinationCrs()
        transform = QgsCoordinateTransform(place.crs(), crs, self._project)
        box = transform.transformBoundingBox(place.boundingBox())
        canvas.setCenter(box.center())
        canvas.zoomScale(_CLOSE_SCALE)
        if not canvas.extent().contains(box):
            canvas.setExtent(box.scaled(1.3))
        canvas.refresh()
        canvas.flashGeometries([place], place.crs())

    # Editing

    def _open_results(self) -> None:
        if self._design:
            self._open_design(self._design.path)

    def _add_consumer(self) -> None:
        if self.draft and (layer := self.draft.terminals().get("CONSUMERS")) is not None:
            layer.startEditing()
            self._iface.setActiveLayer(layer)
            self._iface.actionAddFeature().trigger()
            self._say(tr("Click the place of its switchboard, and fill in its load."))

    def _take_tool(self, name: str) -> None:
        self._canvas.setMapTool(self._tools[name])
        self.buttons[name].setChecked(True)
        if name == "move":
            self._say(tr("Click a substation, a cabinet or a consumer, and then its new place."))
        else:
            self._say(tr("Click a line, and then a point that it should pass."))

    def _movable(self) -> list[QgsVectorLayer]:
        return list(self.draft.terminals().values()) if self.draft else []

    def _routes(self) -> list[QgsVectorLayer]:
        return [self.draft.cables] if self.draft else []

    def _move(self, layer: QgsVectorLayer, feature: QgsFeature, place: QgsPointXY) -> None:
        move(layer, feature, place)
        self._iface.setActiveLayer(layer)  # for QGIS's own Undo

    def _reroute(self, cables: QgsVectorLayer, cable: QgsFeature, via: QgsPointXY) -> None:
        if not ask_to_reroute(cables, cable):
            self._say(tr("This design is of an earlier release. Check it first."), is_error=True)
        elif self.draft:
            self.draft.via.append(via)
            self._refresh_soon()

    # Running

    def _start(self, name: str, documents: Mapping[str, str]) -> None:
        if (draft := self.draft) is None:
            return
        revision, before = self.revision.value(), draft.copy()
        after = copy_of(before)
        parameters: dict[str, Any] = {"SAVED": str(after), "DESIGN": str(after)}
        parameters.update(REVISION=revision, LAYOUTS=False)
        # An empty text would leave the saved one in force.
        parameters["REVISION_DOCUMENT"] = self._permit.text() or " "
        parameters["DATE"] = self._date.text() or " "
        if name == "extendnetwork" and draft.via:
            parameters["VIA"] = _points_layer(draft)
        files = _document_files(draft.file, revision, documents)
        parameters.update({output: str(file) for output, file in files.items()})
        ended = partial(self._end, draft, before, after, self._edit_count, parameters)
        self.run = BackgroundRun(name, parameters, lambda ok: self._tried(partial(ended, ok)))
        self._progress.setValue(0)
        self.run.progressChanged.connect(self._show_progress)

    def _show_progress(self, percent: float) -> None:
        self._progress.setValue(round(percent))

    def _end(
        self,
        draft: Draft,
        before: Path,
        after: Path,
        edit_count: int,
        parameters: Mapping[str, Any],
        succeeded: bool,
    ) -> None:
        run, self.run = self.run, None
        if run is None or run.isCanceled():
            self._say(tr("Cancelled. Nothing has changed."))
        elif not succeeded:
            self._say(" ".join(run.errors), is_error=True)
        elif edit_count != self._edit_count:
            self._say(tr("The design was edited during the run. Run it again."), is_error=True)
        else:
            self._warnings[after] = run.warnings
            self._keeping_the_tool(partial(draft.advance, before, after))
            if "VIA" in parameters:
                draft.via = []
            files = [Path(parameters[name]) for name in {**_SHEETS, **_DXF} if name in parameters]
            self._links.setText(", ".join(map(_link, files)))

    def _keeping_the_tool(self, change: Callable[[], None]) -> None:
        """QGIS drops an editing tool when its layer stops being edited, even for a moment."""
        tool = self._canvas.mapTool()
        for own in self._tools.values():
            own.let_go()
        change()
        if tool is not None and self._canvas.mapTool() is not tool:
            self._canvas.setMapTool(tool)

    def _cancel(self) -> None:
        if self.run is not None:
            self.run.cancel()

    def _abandon_run(self) -> None:
        if self.run is not None:
            self.run.abandon()
            self.run = None

    def _undo(self) -> None:
        question = tr("The edits that you have made since the run will be lost too. Go on?")
        if self.draft and (not self.draft.edited_layers() or self._agrees(question)):
            self._keeping_the_tool(self.draft.undo)
            self._links.clear()

    # Saving

    def _save(self, under_new_name: bool = False) -> None:
        if draft := self.draft:
            self._keeping_the_tool(partial(self._save_with, draft, draft.save, under_new_name))

    def _save_with(
        self, draft: Draft, write: Callable[[Path], None], under_new_name: bool = False
    ) -> None:
        file = str(draft.file)
        if under_new_name or draft.needs_a_name:
            title = tr("Save the design as")
            if draft.needs_a_name and not is_temporary(draft.file):
                title = tr("The file has changed since it was opened. Save the design as")
            start = draft.file.name if is_temporary(draft.file) else file
            dialog = QFileDialog(self, title, start, "GeoPackage (*.gpkg)")
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix("gpkg")
            file = dialog.selectedFiles()[0] if dialog.exec() else ""
        if file:
            write(Path(file))
            self._say(tr("Saved as “{path}”.", path=Path(file).name))

    def _agrees(self, question: str) -> bool:
        text = f"<p>{html.escape(question)}</p>"
        return bool(QMessageBox.question(self, "Cable Route", text) == _ANSWER.Yes)

    def _offer_to_save(self, draft: Draft, write: Callable[[Path], None]) -> None:
        """The last chance of a run's result, so a failure to write asks again."""
        question, error = tr("Save the changes to the design “{name}”?", name=draft.file.stem), ""
        while draft.shown != draft.file and self._agrees(f"{error} {question}"):
            try:
                self._save_with(draft, write, under_new_name=bool(error))
                return
            except CableRouteError as failure:
                error = str(failure)

    def _close_drafts(self, layers: list[Any]) -> None:
        """QGIS asks about unsaved edits, but knows nothing of a run's unsaved result."""
        for layer in layers:
            layer_id = layer if isinstance(layer, str) else layer.id()
            self._watched.discard(layer_id)
            if (draft := self._drafts.pop(layer_id, None)) is None:
                continue
            self._abandon_run()
            self.draft = None
            for follower in self._followers.pop(layer_id):
                sip.delete(follower)
            for tool in self._tools.values():
                tool.let_go()
            self._offer_to_save(draft, draft.write)

    def _point_at_the_file(self, layer: QgsMapLayer, element: QDomElement) -> None:
        """A saved project must name the user's file: a temporary copy ends with the session."""
        for draft in self._drafts.values():
            if draft.shown != draft.file and (at := location_of(layer)) and at.path == draft.shown:
                source = element.firstChildElement("datasource").firstChild()
                paths = (self._project.writePath(it.as_posix()) for it in (draft.shown, draft.file))
                source.setNodeValue(source.nodeValue().replace(*paths))


def _points_layer(draft: Draft) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer("Point", tr("Points for rerouted lines to pass"), "memory", options)
    layer.setCrs(draft.cables.crs())
    for point in draft.via:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromPointXY(point))
        layer.dataProvider().addFeature(feature)
    return layer


def _document_files(design: Path, revision: int, suffixes: Mapping[str, str]) -> dict[str, Path]:
    """A folder of their own, since a file of the design's name beside it may be the user's."""
    folder = design.with_name(f"{design.stem}-documents")
    if suffixes:
        folder.mkdir(exist_ok=True)
    stem = f"{design.stem}-rev{revision}" if revision else design.stem
    return {output: folder / f"{stem}{suffix}" for output, suffix in suffixes.items()}


def _link(file: Path) -> str:
    address = QUrl.fromLocalFile(str(file)).toString(QUrl.ComponentFormattingOption.FullyEncoded)
    return f'<a href="{html.escape(address)}">{html.escape(file.name)}</a>'
