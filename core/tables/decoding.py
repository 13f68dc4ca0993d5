"""The text of a file whose encoding nobody has named."""

from __future__ import annotations

import codecs
import re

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


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data.count(0) > len(data) // 8:
        little_endian = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if little_endian else "utf-16-be", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    as_utf8 = data.decode("utf-8", errors="replace")
    # Mostly UTF-8 is damaged UTF-8, which a code page would turn into gibberish throughout.
    if 2 * as_utf8.count(UNREADABLE) <= len(_NOT_ASCII.findall(as_utf8)):
        return as_utf8
    readings = [data.decode(page, errors="replace") for page in _CODE_PAGES]
    return max(readings, key=lambda text: sum(map(len, _RUSSIAN_WORD.findall(text))))
