"""The text of a file whose encoding nobody has named."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

# Stands for a byte that is no character.
UNREADABLE = "\ufffd"
# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What a Russian Excel writes as CSV, CSV (MS-DOS) and CSV (Macintosh). The first wins a tie.
_CODE_PAGES = ("cp1251", "cp866", "mac_cyrillic")
_RUSSIAN_WORD = re.compile("[А-Яа-яЁё]{2,}")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_BESIDE_LATIN = re.compile(r"(?<=[A-Za-z])[^\x00-\x7f]|[^\x00-\x7f](?=[A-Za-z])")
_UNUSUAL = re.compile(r"[^\x00-\x7fА-Яа-яЁё№«»„“”’°±·–—…\xa0]")
# KOI8-R read as Windows-1251 has its cases swapped, and the common letters turned into rare ones.
_CASES_SWAPPED = re.compile(r"\b[а-я][А-Я]{2,}")
_COMMON, _RARE = "оеаинтсрвлкмдпу", "фэщцюшжхйчъ"


class Encoding(NamedTuple):
    """A codec's name, and whether the text leaves no doubt of it."""

    name: str
    is_sure: bool = True


def find_encoding(data: bytes) -> Encoding:
    """The likeliest encoding of English or Russian text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return Encoding(encoding)
    if data.count(0) > len(data) // 8:
        return Encoding("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    as_utf8 = data.decode("utf-8-sig", errors="replace")
    # Mostly UTF-8 is damaged UTF-8, which a code page would turn into gibberish throughout.
    if 2 * as_utf8.count(UNREADABLE) <= len(_NOT_ASCII.findall(as_utf8)):
        return Encoding("utf-8")
    data = data.removeprefix(codecs.BOM_UTF8)
    readings = {page: data.decode(page, errors="replace") for page in _CODE_PAGES}
    page = max(readings, key=lambda page: sum(map(len, _RUSSIAN_WORD.findall(readings[page]))))
    text, count = readings[page], len(_NOT_ASCII.findall(readings[page]))
    if 2 * len(_BESIDE_LATIN.findall(text)) > count:
        return Encoding("cp1252", False)
    gain = _likeness(data.decode("koi8_r")) - _likeness(text)
    if page == "cp1251" and gain > count / 4 and _CASES_SWAPPED.search(text):
        return Encoding("koi8_r", False)
    return Encoding(page, 10 * len(_UNUSUAL.findall(text)) <= count and gain <= count / 2)


def decode(data: bytes, encoding: Encoding) -> str:
    """The text, with UNREADABLE for each byte that is no character."""
    return data.removeprefix(codecs.BOM_UTF8).decode(encoding.name, errors="replace")


def _likeness(text: str) -> int:
    """How much a text's letters look like those of Russian."""
    text = text.lower()
    return sum(map(text.count, _COMMON)) - sum(map(text.count, _RARE))
