"""Reads design files for a comparison, with their settings in the user's words."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm

from ....core.documents.comparison.snapshot import decode_snapshot
from ....core.documents.comparison.table import Compared, Shown
from ....core.i18n import short_number, tr
from ....core.progress import Progress
from .file import VALUE, Setting, damaged, read_design


def read_compared(paths: Sequence[Path], progress: Progress) -> list[Compared]:
    compared = []
    for path, name in zip(progress.each(paths), _names(paths)):
        design = read_design(path)
        maker = algorithm_named(design.facts["algorithm"])
        try:
            snapshot = decode_snapshot(design.facts["snapshot"])
            settings = {key: _shown(setting) for key, setting in design.settings.items()}
        except (ValueError, LookupError, TypeError) as error:
            raise damaged(path, error) from None
        # The report has a row for the title.
        settings.pop("TITLE", None)
        made_by = maker.displayName() if maker else design.facts["algorithm"]
        compared.append(Compared(name, made_by, snapshot, settings, design.is_edited()))
    return compared


def algorithm_named(name: str) -> QgsProcessingAlgorithm | None:
    return QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")


def definition_of(name: str) -> Any:
    """The parameter that a setting or result is; None for one that this release lacks."""
    algorithms = filter(
        None, map(algorithm_named, ("designnetwork", "checknetwork", "designfromosm"))
    )
    return next(filter(None, (each.parameterDefinition(name) for each in algorithms)), None)


def _names(paths: Sequence[Path]) -> list[str]:
    """The shortest that tell the files apart."""
    for names in ([path.stem for path in paths], [f"{p.parent.name}/{p.stem}" for p in paths]):
        if len(set(names)) == len(paths) and not any(n.startswith("processing_") for n in names):
            return names
    return [f"{number}. {path.stem}" for number, path in enumerate(paths, 1)]


def _shown(setting: Setting) -> Shown:
    definition, value = definition_of(setting.name), setting.value
    label = definition.description() if definition else setting.name
    if setting.kind != VALUE:
        names = [
            part["names"][0] + (f" ({part['count']})" if "count" in part else "") for part in value
        ]
        return Shown(label, ", ".join(names), " ".join(part["digest"] for part in value))
    if value is None or value == "":
        text = tr("not given")
    elif isinstance(value, bool):
        text = tr("yes") if value else tr("no")
    elif definition and definition.type() == "enum" and isinstance(value, int):
        text = dict(enumerate(definition.options())).get(value, str(value))
    else:
        text = short_number(value, 6) if isinstance(value, (int, float)) else str(value)
    return Shown(label, text, text)
