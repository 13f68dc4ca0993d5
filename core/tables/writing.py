"""Tables as files that a Russian Excel opens correctly, whatever the interface language."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence

from ..errors import CableRouteError
from ..i18n import tr
from .sheet import Column, Sheet, Value, printable
from .workbook import encode_workbook

_MONTH = (
    "(янв|фев|мар|апр|ма[йя]|июн|июл|авг|сен|окт|ноя|дек)(р|т|та|(ар|рал|ел|т?я?бр)?[ья]|уста?)?"
    "|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(r?uary|ch|il|e|y|ust|t|(t?em|o)ber)?"
)
_FIGURES = r"[\d\s.,:/()%$€₽+-]"
# What Excel would take for a formula, or turn into a number, date or truth value.
_NOT_KEPT = re.compile(
    rf"\s*[=+@＝＋－＠-].*|(?=.*\d){_FIGURES}*(e|р|[ap]m|{_MONTH})?{_FIGURES}*"
    r"|true|false|истина|ложь",
    re.IGNORECASE,
)
_SHOWN_AS_TYPED = re.compile(r"0|[1-9][0-9]{0,10}")


def encode_sheets(sheets: Sequence[Sheet], suffix: str) -> bytes:
    """A CSV file holds the first sheet, and a workbook all of them."""
    if suffix.lower() == ".csv":
        return _encode_csv(sheets[0])
    if suffix.lower() == ".xlsx":
        return encode_workbook(sheets)
    raise CableRouteError(
        tr(
            "“{table}” cannot be saved as a “{suffix}” file. End its name with .xlsx or .csv.",
            table=sheets[0].title,
            suffix=suffix,
        )
    )


def _encode_csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow(spreadsheet_text(column.full_heading) for column in sheet.columns)
    for row in sheet.rows_with_total:
        writer.writerow(_csv_cell(row.get(column.key), column) for column in sheet.columns)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value, column: Column) -> str:
    if value is None or isinstance(value, str):
        return spreadsheet_text(value or "")
    return f"{value:.{column.decimals_of(value)}f}".replace(".", ",").replace("inf", "∞")


def spreadsheet_text(text: str) -> str:
    """CSV has no types, and quotes do not stop Excel's guessing. An apostrophe does."""
    text = printable(text)
    return f"'{text}" if _NOT_KEPT.fullmatch(text) and not _SHOWN_AS_TYPED.fullmatch(text) else text
