"""Numbers as people type them and as spreadsheets save them."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from ..i18n import tr

_GAP = re.compile(r"[\s'’]")
_PLAIN = re.compile(r"(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_SPACED = re.compile(r"\d{1,3}( \d{3})+([.,]\d*)?", re.ASCII)
# One mark between the thousands and, perhaps, the other before the decimals.
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_POINTED = re.compile(r"\+?[1-9]\d{0,2}\.\d{3}(\s*[a-zа-я]+\.?)?")
# As a decimal mark: neither `1,500` nor `1.500` can be read.
UNSETTLED = "?"


class TrueNumber(str):
    """A cell that holds a number and not text. Its point says nothing of how its owner types."""

    __slots__ = ()


class AmbiguousNumber(ValueError):
    """The error for text such as `1,500`: 1.5 in Russian, but 1500 in English."""


def parse_number(value: object, decimal_mark: str | None = None) -> float:
    """The finite number that a value holds; ValueError, with text for the user, if there is none.

    `decimal_mark` is what the value's neighbours use (see `column_mark`). It matters only
    for text such as `1,500`, which is refused without it.
    """
    number = math.nan
    if isinstance(value, TrueNumber):
        number = float(value)
    elif isinstance(value, str):
        number = _parse_text(value, decimal_mark)
    elif isinstance(value, (Real, Decimal)) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            number = float(value)
    if not math.isfinite(number):
        raise ValueError(tr("“{value}” is not a number.", value=value))
    return number


def column_mark(values: Iterable[object], table_mark: str | None = None) -> str:
    """The decimal mark for one column's texts: its own, or else its table's, or else UNSETTLED.

    Among whole numbers, as in 340, 830 and 1.280, a mark may be for thousands even in a table that
    has it for decimals elsewhere.
    """
    texts = {value.strip() for value in values if type(value) is str}
    if own := decimal_marks(texts):
        return own.pop() if len(own) == 1 else UNSETTLED
    is_doubted = any(map(str.isdigit, texts)) and any(str(table_mark) in text for text in texts)
    return UNSETTLED if is_doubted else table_mark or UNSETTLED


def is_doubtful(value: object) -> bool:
    """Whether a value is text such as `1.280` or `1.280 m`, whose point may mark thousands."""
    return type(value) is str and bool(_POINTED.fullmatch(value.strip()))


def fraction_warning(value: object) -> str:
    """The warning that text such as `1.280` was read as a fraction."""
    return tr(
        "“{value}” is read as a fraction. If its point marks thousands, remove the point.",
        value=value,
    )


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of the numbers, among some texts, that can be read in only one way."""
    marks: set[str] = set()
    for text in texts:
        digits = _split_sign(text)[1]
        if _EITHER_WAY.fullmatch(digits) or isinstance(text, TrueNumber):
            continue
        if _PLAIN.fullmatch(digits) or _SPACED.fullmatch(digits):
            marks.update(mark for mark in ".," if mark in digits)
        elif grouped := _GROUPED.fullmatch(digits):
            marks.add("," if grouped["mark"] == "." else ".")
    return marks


def _split_sign(text: str) -> tuple[int, str]:
    text = _GAP.sub(" ", text).strip()
    if text[:1] in ("-", "−", "–"):
        return -1, text[1:]
    return 1, text.removeprefix("+")


def _parse_text(text: str, decimal_mark: str | None) -> float:
    sign, digits = _split_sign(text)
    if _EITHER_WAY.fullmatch(digits):
        digits = _settle(digits, decimal_mark)
    if _PLAIN.fullmatch(digits) or _SPACED.fullmatch(digits):
        return sign * float(digits.replace(" ", "").replace(",", "."))
    if grouped := _GROUPED.fullmatch(digits):
        return sign * float(digits.replace(grouped["mark"], "").replace(",", "."))
    return math.nan


def _settle(digits: str, decimal_mark: str | None) -> str:
    """Decide whether the mark before exactly three digits is a decimal one."""
    mark = digits[-4]
    if mark == (decimal_mark or "."):
        return digits
    if decimal_mark == ".":
        return digits.replace(mark, "")
    # With two decimals or four, the fraction can be read in only one way.
    fraction = digits[:-1] if digits.endswith("0") else digits + "0"
    raise AmbiguousNumber(
        tr(
            "“{value}” can be read in two ways. Write {whole} or {fraction}.",
            value=digits,
            whole=digits.replace(mark, ""),
            fraction=fraction.replace(mark, ",") if decimal_mark == "," else fraction,
        )
    )
