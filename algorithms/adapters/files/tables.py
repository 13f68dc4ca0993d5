"""The table of a parameter, from a delimited file, a workbook or a layer."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.tables import reading
from ....core.tables.numbers import TrueNumber, is_doubtful
from ....core.tables.reading import Record, Renamer, Table, table_from_sheets
from ..layers.fields import plain
from ..layers.gdal_files import gdal_options, open_vectors
from ..layers.sources import WORKBOOK_SUFFIXES, Source
from ..run import Run
from .loading import each_feature, warn_of_encoding

# Every row as text, the header too: GDAL's own guesses go wrong under a title.
_RAW_CELLS = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "XLS", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
# In XLSX and in ODS: a cell's stored value, and text that looks like a fraction.
_STORED = re.compile(rb'(?:<(?:\w+:)?v>|office:value=")([^<"]+)')
_TYPED = re.compile(
    rb'(?:<(?:\w+:)?t(?: [^>]*)?>|"string"[^>]*><text:p>|t="str"[^>]*>(?:<f.*?>)??<v>)'
    rb"\s*(\d+\.\d+)\s*<"
)
_FRACTION = re.compile(r"-?\d+(\.\d+([eE][+-]?\d+)?|[eE][+-]?\d+)")
_PADDED = re.compile(r"-?\d+\.\d*0")


def read_table(
    run: Run,
    name: str,
    required_columns: Sequence[str],
    rename: Renamer = list,
    *,
    fractions: bool = False,
) -> Table | None:
    """The table that a parameter names, or None where it was left empty.

    `fractions` is for the kinds of table that users have stored with 1.280 as a fraction.
    """
    sources = run.sources(name)
    if not sources:
        return None
    table = table_of(run, sources[0], required_columns, rename)
    return table.with_fractions(run.progress.warn) if fractions else table


def table_of(run: Run, source: Source, required: Sequence[str], rename: Renamer = list) -> Table:
    """A source's table: from its file where that is as saved, else from its features."""
    if source.path and (source.is_table_file or not source.provider):
        table = read_table_file(source.path, required, source.table or None, rename)
        warn_of_encoding(run.progress, table.name, table.encoding)
        if table.other_sheets:
            run.progress.warn(
                tr(
                    "Table “{table}”: only the first sheet with these columns is read, and these "
                    "are left out: {sheets}. To use their rows, copy them to it.",
                    table=table.name,
                    sheets=", ".join(table.other_sheets),
                )
            )
        return table
    if not source.provider:
        raise CableRouteError(
            tr("Table “{table}” is neither a file nor a layer. Check the path.", table=source.name)
        )
    # Unsaved features have falling negative ids, and belong after the saved ones.
    features = sorted(each_feature(run, source), key=lambda feature: max(0, -feature.id()))
    records: list[Record] = [(0, source.fields.names())]
    # QGIS makes text of a workbook's whole column where one cell is text.
    as_cell = (
        _cell_reader(source.path) if source.path and source.suffix in WORKBOOK_SUFFIXES else str
    )
    for number, feature in enumerate(features, 1):
        records.append((number, [_as_text(value, as_cell) for value in feature.attributes()]))
    return table_from_sheets(source.name, {"": records}, required, rename)


def read_table_file(
    path: str | Path, required: Sequence[str], sheet: str | None = None, rename: Renamer = list
) -> Table:
    """Read a delimited text file or a workbook."""
    path = Path(path)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return table_from_sheets(path.name, _read_sheets(path, sheet), required, rename)
    return reading.read_table_file(path, required, rename)


def _as_text(value: Any, as_cell: Callable[[str], str]) -> str:
    if plain(value) is None:
        return ""
    return TrueNumber(f"{value:.15g}") if isinstance(value, float) else as_cell(str(value))


def _read_sheets(path: Path, only: str | None) -> dict[str, list[Record]]:
    with gdal_options(**_RAW_CELLS):
        workbook = open_vectors(path)
        if workbook is None:
            raise CableRouteError(
                tr(
                    "Workbook “{table}” cannot be opened. Save it again as XLSX or CSV, "
                    "without a password.",
                    table=path.name,
                )
            )
        as_cell = _cell_reader(path)

        def cells(row: Any) -> list[str]:
            return [as_cell(row.GetFieldAsString(index)) for index in range(row.GetFieldCount())]

        sheets = [workbook.GetLayer(index) for index in range(workbook.GetLayerCount())]
        return {
            sheet.GetName(): [(row.GetFID(), cells(row)) for row in sheet]
            for sheet in sheets
            if only in (None, sheet.GetName())
        }


def _cell_reader(path: Path) -> Callable[[str], str]:
    """Marks a workbook's true numbers. GDAL gives 1.285 just as the text, which may mean 1285."""
    try:
        with zipfile.ZipFile(path) as book:
            parts = [book.read(name) for name in book.namelist() if name.endswith(".xml")]
    except (zipfile.BadZipFile, OSError):
        # The old XLS, of which GDAL writes the numbers itself, and ends no fraction with a zero.
        return lambda text: (
            TrueNumber(text) if _FRACTION.fullmatch(text) and not _PADDED.fullmatch(text) else text
        )
    stored, typed = (
        {text.decode(errors="replace") for part in parts for text in pattern.findall(part)}
        for pattern in (_STORED, _TYPED)
    )
    numbers = {float(text) for text in stored if _FRACTION.fullmatch(text)}

    def as_cell(text: str) -> str:
        # What is a number in one cell and text in another matters only if it can be misread.
        is_typed = text in typed and is_doubtful(text)
        is_number = _FRACTION.fullmatch(text) and float(text) in numbers and not is_typed
        return TrueNumber(text) if is_number else text

    return as_cell
