"""Reads design files for a comparison, with their settings in the user's words."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm

from ....core.documents.comparison.table import ComparedDesign, ComparedSetting
from ....core.i18n import tr
from ....core.progress import Progress
from ..settings.setting import shown_plainly
from .file import VALUE, StoredSetting, damaged, read_design

_MAKERS = ("designnetwork", "checknetwork", "designfromosm", "extendnetwork")


def read_compared(paths: Sequence[Path], progress: Progress) -> list[ComparedDesign]:
    """Each file's figures and settings, under a name that tells it from the others."""
    compared = []
    for path, name in zip(progress.each(paths), _names(paths)):
        design = read_design(path)
        maker = algorithm_named(design.facts["algorithm"])
        try:
            settings = {key: _shown(setting) for key, setting in design.settings.items()}
        except (ValueError, LookupError, TypeError) as error:
            raise damaged(path, error) from None
        # The report has a row for the title.
        settings.pop("TITLE", None)
        made_by = maker.displayName() if maker else design.facts["algorithm"]
        compared.append(
            ComparedDesign(name, made_by, design.snapshot(), settings, bool(design.edited_tables()))
        )
    return compared


def algorithm_named(name: str) -> QgsProcessingAlgorithm | None:
    """The plugin's algorithm of this id, if this release has one."""
    return QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")


def definition_of(name: str) -> Any:
    """The parameter that a setting or result is; None for one that this release lacks."""
    algorithms = filter(None, map(algorithm_named, _MAKERS))
    return next(filter(None, (each.parameterDefinition(name) for each in algorithms)), None)


def _names(paths: Sequence[Path]) -> list[str]:
    """The shortest that tell the files apart."""
    for names in ([path.stem for path in paths], [f"{p.parent.name}/{p.stem}" for p in paths]):
        if len(set(names)) == len(paths) and not any(n.startswith("processing_") for n in names):
            return names
    return [f"{number}. {path.stem}" for number, path in enumerate(paths, 1)]


def _shown(stored: StoredSetting) -> ComparedSetting:
    """A setting that this release lacks goes by its name and its plain value."""
    makers = filter(None, map(algorithm_named, _MAKERS))
    setting = next(filter(None, (each.settings.get(stored.name) for each in makers)), None)
    label, value = str(setting.label) if setting else stored.name, stored.value
    if stored.kind != VALUE:
        names = [
            part["names"][0] + (f" ({part['count']})" if "count" in part else "") for part in value
        ]
        return ComparedSetting(label, ", ".join(names), " ".join(part["digest"] for part in value))
    if value is None or value == "":
        text = tr("not given")
    else:
        text = setting.shown(value) if setting else shown_plainly(value)
    return ComparedSetting(label, text, text)
