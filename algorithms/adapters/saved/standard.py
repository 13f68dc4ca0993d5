"""An office's standard: its settings and tables in one text file, which is only data.

docs/guides/standard.md describes the format.
"""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from ....core import prices
from ....core.cables import catalogue
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.loads import norm
from ....core.products import renamer
from ....core.surface import rules
from ....core.tables.decoding import decode, find_encoding
from ....core.tables.numbers import TrueNumber, is_doubtful
from ....core.tables.reading import MAX_TABLE_BYTES, Renamer, Table
from ..files.tables import read_table
from ..inputs.loads import TABLES
from ..layers.sources import TEXT_SUFFIXES
from ..run import Run
from ..settings import bundles
from ..settings.inputs import StandardSettings
from ..settings.kinds import ChoiceInput, ExpressionInput, FileInput, TableInput
from ..settings.setting import Setting
from .file import FILE, VALUE, DesignFile, StoredSetting
from .restoring import chosen_names, restored

STANDARD = StandardSettings.STANDARD.name
_FORMAT, _VERSION = "CABLEROUTE_STANDARD", 1
_ENTRY = re.compile(r"([A-Z_0-9]+)\s*=\s*(.*)")
_ROW = "|"
_KNOWN = {setting.name for setting in bundles.OF_AN_OFFICE}
# How each table is found in a workbook or a layer.
_HEADERS: dict[str, tuple[Sequence[str], Renamer]] = {
    "CATALOGUE": (catalogue.COLUMNS, renamer(catalogue.HEADINGS)),
    "PRICES": (prices.COLUMNS, renamer(prices.HEADINGS)),
    "RULES": (rules.COLUMNS, list),
    **{parameter: (norm.COLUMNS[table], list) for table, parameter in TABLES.items()},
}


def office_settings(algorithm: Any) -> list[Setting]:
    """Those of an algorithm's settings that a standard may hold."""
    subjects = {setting.name: setting.subject for setting in bundles.OF_AN_OFFICE}
    # A namesake under another subject means another thing, as RULES does for a map.
    return [each for each in algorithm.settings.values() if subjects.get(each.name) == each.subject]


def standard_parameters(run: Run) -> dict[str, Any]:
    """What a run's STANDARD gives for the parameters that the call itself leaves open."""
    if STANDARD not in run.algorithm.settings or not run.is_given(STANDARD):
        return {}
    path = Path(run.text(STANDARD))
    return parameters_in(path, run.algorithm, leave=chosen_names(run))


def parameters_in(
    path: Path, algorithm: QgsProcessingAlgorithm, leave: Collection[str] = ()
) -> dict[str, Any]:
    """A standard's values for an algorithm, vetted as those of a design file are."""
    stored, parameters = read_standard(path), {}
    as_design = DesignFile(path, {}, stored, {}, {}, _VERSION)
    for name in (each.name for each in office_settings(algorithm)):
        if name in stored and name not in leave:
            definition = algorithm.parameterDefinition(name)
            value = parameters[name] = restored(as_design, stored[name], definition.type())
            if stored[name].kind == VALUE and not definition.checkValueIsAcceptable(value):
                raise _fault(path, f"{name} = {value}")
    return parameters


def read_standard(path: Path) -> dict[str, StoredSetting]:
    """A standard's entries by name, not yet vetted."""
    values: dict[str, Any] = {}
    rows: dict[str, list[str]] = {}
    lines = [line.strip(" \ufeff") for line in _text_of(path).splitlines()]
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    if not (lines and lines[0].startswith(_FORMAT)):
        raise CableRouteError(
            tr("“{path}” is not a standard. Save one from the dialog of a design.", path=path)
        )
    for line in lines:
        if line.startswith(_ROW) and isinstance(values[name := list(values)[-1]], str):
            rows.setdefault(name, []).append(line[1:].removeprefix(" "))
            continue
        entry = _ENTRY.fullmatch(line)
        if not entry or entry[1] in values or entry[1] not in {_FORMAT, *_KNOWN}:
            raise _fault(path, line)
        try:
            values[entry[1]] = json.loads(entry[2])
        except ValueError:
            raise _fault(path, line) from None
        if isinstance(values[entry[1]], (list, dict)) or values.get(_FORMAT) != _VERSION:
            raise _fault(path, line)
    del values[_FORMAT]
    return {
        name: StoredSetting(name, FILE, [{"names": [value]}], True, "\n".join(rows[name]).encode())
        if name in rows
        else StoredSetting(name, VALUE, value)
        for name, value in values.items()
    }


def standard_of(run: Run) -> dict[str, StoredSetting]:
    """The entries of a standard with a run's settings. Those over a layer's fields are left out."""
    run.parameters = {**run.parameters, **standard_parameters(run)}
    stored = {}
    for setting in office_settings(run.algorithm):
        name, value = setting.name, setting.saved(run)
        if value is None:
            continue
        if isinstance(setting, (TableInput, FileInput)):
            title, text = _table_text(run, name)
            stored[name] = StoredSetting(name, FILE, [{"names": [title]}], True, text.encode())
        elif not isinstance(setting, ExpressionInput) or re.fullmatch(r"[\d.]+", value):
            stored[name] = StoredSetting(name, VALUE, value)
    return stored


def encode_standard(stored: Mapping[str, StoredSetting]) -> bytes:
    """A standard's file, with each setting's label in the user's language."""
    lines = [
        "# " + tr("An office's standard for Cable Route. A line that you delete is left open."),
        f"{_FORMAT} = {_VERSION}",
    ]
    settings = {setting.name: setting for setting in bundles.OF_AN_OFFICE}
    for name, entry in stored.items():
        lines += ["", *_entry_lines(settings[name], entry)]
    return "\n".join([*lines, ""]).encode()


def _entry_lines(setting: Setting, entry: StoredSetting) -> Iterator[str]:
    value = entry.value if entry.kind == VALUE else entry.value[0]["names"][0]
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    option = f": {setting.shown(value)}" if isinstance(setting, ChoiceInput) else ""
    yield f"# {setting.label}{option}"
    yield f"{setting.name} = {json.dumps(value, ensure_ascii=False)}"
    yield from (f"{_ROW} {row}" for row in (entry.content or b"").decode().splitlines())


def _table_text(run: Run, name: str) -> tuple[str, str]:
    """The name and the text of a table or of notes. A text file is kept word for word."""
    if isinstance(run.algorithm.settings[name], FileInput):
        path = Path(run.text(name))
        return path.name, _text_of(path)
    [source] = run.sources(name)
    if source.is_table_file and source.suffix in TEXT_SUFFIXES and source.path:
        return source.path.name, _text_of(source.path)
    return f"{source.name}.csv", _as_csv(read_table(run, name, *_HEADERS[name]))


def _as_csv(table: Table | None) -> str:
    rows = [dict(row.cells) for row in table.rows] if table else []
    for row in rows:
        # As text, a workbook's 1.285 might mean 1285.
        doubtful = [k for k, it in row.items() if isinstance(it, TrueNumber) and is_doubtful(it[:])]
        row.update({column: f"{row[column]}0" for column in doubtful})
    text, delimiter = io.StringIO(), ";" if table and table.decimal_mark == "," else ","
    writer = csv.DictWriter(text, list(rows[0]) if rows else [], delimiter=delimiter)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_TABLE_BYTES or not path.is_file():
            raise OSError(tr("it is not a short text file"))
        data = path.read_bytes()
    except OSError as error:
        raise CableRouteError(
            tr(
                "“{path}” cannot be read: {reason}. Check the path.",
                path=path,
                reason=error.strerror or error,
            )
        ) from None
    return decode(data, find_encoding(data)).lstrip("\ufeff")


def _fault(path: Path, line: str) -> CableRouteError:
    return CableRouteError(
        tr(
            "The standard “{path}” has a line that cannot be used: {line}. Correct or delete it, "
            "or update the plugin if a newer one wrote it.",
            path=path,
            line=line[:100],
        )
    )
