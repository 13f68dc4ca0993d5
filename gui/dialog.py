"""An algorithm's dialog: Processing's own, with its settings in groups and an office's standard."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsProcessingFeedback, QgsProcessingUtils, QgsSettings
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QSaveFile
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QFileDialog,
    QHBoxLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.adapters.layers.fields import plain
from ..algorithms.adapters.layers.sources import existing_file
from ..algorithms.adapters.run import Run
from ..algorithms.adapters.saved.file import VALUE
from ..algorithms.adapters.saved.standard import (
    STANDARD,
    encode_standard,
    office_settings,
    parameters_in,
    read_standard,
    standard_of,
)
from ..algorithms.adapters.settings.inputs import StandardSettings
from ..algorithms.adapters.settings.setting import FIRST_OUTPUTS, Subject
from ..core.errors import CableRouteError
from ..core.i18n import tr

DEFAULT_STANDARD = "cableroute/standard"
# With fewer settings under Advanced, groups would only hide them twice.
_FEWEST_TO_GROUP = 10


def _titles() -> dict[Subject, str]:
    return {
        Subject.INPUTS: tr("More inputs"),
        Subject.LOADS: tr("Loads"),
        Subject.GROUND: tr("Ground"),
        Subject.SITES: tr("Substations and their sites"),
        Subject.CABLES: tr("Cables"),
        Subject.PROTECTION: tr("Protection"),
        Subject.PRICES: tr("Prices"),
        Subject.TITLE_BLOCK: tr("Sheets and title block"),
        Subject.ENGINE: tr("Computing"),
        Subject.OUTPUTS: tr("Layers and other outputs"),
    }


class SettingsGroup(QgsCollapsibleGroupBoxBasic):
    """A collapsed group of settings. Its title counts those that were changed, which are bold."""

    def __init__(self, title: str, wrappers: Sequence[Any]) -> None:
        super().__init__(title)
        self._title = title
        self._initial = {wrapper: _value(wrapper) for wrapper in wrappers}
        layout = QVBoxLayout(self)
        for wrapper in wrappers:
            for widget in filter(None, (wrapper.wrappedLabel(), wrapper.wrappedWidget())):
                layout.addWidget(widget)
            wrapper.widgetValueHasChanged.connect(self.mark_changes)
        self.setCollapsed(True)

    def mark_changes(self) -> None:
        """Bring the title and the labels up to date."""
        count = 0
        for wrapper, initial in self._initial.items():
            label = wrapper.wrappedLabel() or wrapper.wrappedWidget()
            font = label.font()
            font.setBold(_value(wrapper) != initial)
            label.setFont(font)
            count += font.bold()
        changed = tr("{group} ● changed: {count}", group=self._title, count=count)
        self.setTitle(changed if count else self._title)


class GroupedDialog(AlgorithmDialog):
    """Where Processing lays its dialog out in a way that is not known, it stays as it is."""

    def __init__(self, algorithm: Any, parent: QWidget | None) -> None:
        super().__init__(algorithm, parent=parent)
        self._algorithm, self._wrappers = algorithm, self.mainWidget().wrappers
        self._context = self.mainWidget().processing_context
        self.groups: dict[Subject, SettingsGroup] = {}
        self._before_standard: dict[str, tuple[Any, Any]] = {}  # each value before, and after
        advanced = self.mainWidget().findChild(QWidget, "grpAdvanced")
        column = advanced.parentWidget().layout() if advanced else None
        if isinstance(column, QBoxLayout) and column.indexOf(advanced) >= 0:
            self._regroup(column, advanced)
            if STANDARD in self._wrappers:
                self._offer_standards(column)

    def setParameters(self, parameters: Mapping[str, Any]) -> None:
        """The standard first, since what is given wins over it."""
        if STANDARD in parameters:
            super().setParameters({STANDARD: parameters[STANDARD] or ""})
        super().setParameters({name: it for name, it in parameters.items() if name != STANDARD})
        for group in self.groups.values():
            group.mark_changes()

    def createProcessingParameters(self, *options: Any, **named: Any) -> dict[str, Any]:
        """What the dialog shows is what runs."""
        parameters = dict(super().createProcessingParameters(*options, **named))
        if STANDARD in parameters:
            parameters[STANDARD] = self._standard_in_force()
        return parameters

    def _regroup(self, column: QBoxLayout, advanced: QWidget) -> None:
        members: dict[Subject, list[Any]] = {subject: [] for subject in Subject}
        for name, wrapper in self._wrappers.items():
            subject = self._algorithm.settings[name].subject
            is_lesser_output = subject is Subject.OUTPUTS and name not in FIRST_OUTPUTS
            if advanced.isAncestorOf(wrapper.wrappedWidget()) or (
                is_lesser_output and FIRST_OUTPUTS[0] in self._wrappers
            ):
                members[subject].append(wrapper)
        if sum(map(len, members.values())) < _FEWEST_TO_GROUP:
            return
        for subject, title in _titles().items():
            if members[subject]:
                last = members[subject][-1].wrappedWidget() if subject is Subject.OUTPUTS else None
                # An empty widget keeps the place, as the group takes its members away.
                column.insertWidget(column.indexOf(last or advanced), place := QWidget())
                self.groups[subject] = SettingsGroup(title, members[subject])
                column.replaceWidget(place, self.groups[subject])
                place.deleteLater()
                place.hide()
        advanced.hide()

    def _offer_standards(self, column: QBoxLayout) -> None:
        self.save_button = QPushButton(tr("Save as a standard…"))
        self.default_box = QCheckBox(tr("Use this standard by default"))
        self.save_button.setAutoDefault(False)
        self.save_button.clicked.connect(lambda: self._tried(self._save_standard))
        self.default_box.clicked.connect(self._set_default)
        row, wrapper = QHBoxLayout(), self._wrappers[STANDARD]
        row.addWidget(self.default_box, 1)
        row.addWidget(self.save_button)
        column.insertLayout(column.indexOf(wrapper.wrappedWidget()) + 1, row)
        wrapper.widgetValueHasChanged.connect(lambda: self._tried(self._take_standard))
        self.default_box.setEnabled(False)
        # One that is gone stays in view, so that no run goes without it unnoticed.
        if default := QgsSettings().value(DEFAULT_STANDARD, ""):
            self.setParameters({STANDARD: default})

    def _tried(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (CableRouteError, OSError) as error:
            self.messageBar().pushWarning("", html.escape(str(error)))

    def _take_standard(self) -> None:
        """Show the chosen standard's values, in the place of the last one's."""
        for name, (before, after) in self._before_standard.items():
            if _value(self._wrappers[name]) == after:
                self._wrappers[name].setParameterValue(before, self._context)
        self._before_standard = {}
        chosen = _value(self._wrappers[STANDARD])
        self.default_box.setEnabled(bool(chosen))
        self.default_box.setChecked(chosen == QgsSettings().value(DEFAULT_STANDARD, ""))
        if (path := existing_file(chosen)) is None:
            return
        stored = read_standard(path)
        for name, value in parameters_in(path, self._algorithm).items():
            # Its tables have no file of their own to show.
            if stored[name].kind == VALUE:
                before = _value(wrapper := self._wrappers[name])
                wrapper.setParameterValue(value, self._context)
                self._before_standard[name] = before, _value(wrapper)

    def _standard_in_force(self) -> str | None:
        """The chosen standard, or a copy without the settings that the user has changed since.

        A run cannot tell a default that was chosen from one that was left, and would replace it.
        """
        chosen, filled = _value(self._wrappers[STANDARD]), self._before_standard
        changed = [name for name in filled if _value(self._wrappers[name]) != filled[name][1]]
        if not changed or (path := existing_file(chosen)) is None:
            return str(chosen) if chosen else None
        kept = {name: each for name, each in read_standard(path).items() if name not in changed}
        copy = Path(QgsProcessingUtils.generateTempFilename(path.name))
        copy.write_bytes(encode_standard(kept))
        return str(copy)

    def _save_standard(self) -> None:
        names = [setting.name for setting in office_settings(self._algorithm)]
        parameters = {name: self._wrappers[name].parameterValue() for name in names}
        parameters[STANDARD] = self._standard_in_force()
        run = Run(self._algorithm, parameters, self._context, QgsProcessingFeedback())
        content = encode_standard(standard_of(run))
        start, kinds = _value(self._wrappers[STANDARD]), StandardSettings.STANDARD.file_filter
        dialog = QFileDialog(self, tr("Save the standard"), start or "standard.txt", kinds)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("txt")
        if dialog.exec():
            file = QSaveFile(path := dialog.selectedFiles()[0])
            is_open = file.open(QSaveFile.OpenModeFlag.WriteOnly)
            if not (is_open and file.write(content) == len(content) and file.commit()):
                raise OSError(f"{path}: {file.errorString()}")
            self._before_standard = {}
            self.setParameters({STANDARD: path})
            self._take_standard()

    def _set_default(self, is_default: bool) -> None:
        path = _value(self._wrappers[STANDARD]) if is_default else ""
        QgsSettings().setValue(DEFAULT_STANDARD, path)


def _value(wrapper: Any) -> Any:
    """A widget's value, with None for every kind of empty."""
    value = plain(wrapper.parameterValue())
    value = value.sink.staticValue() if hasattr(value, "sink") else value
    return None if isinstance(value, (str, list)) and not value else value
