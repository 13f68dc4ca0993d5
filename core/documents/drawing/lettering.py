"""How much room text takes in Arial. A text's height is that of its capitals, as in CAD."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

from ...tables.writing import printable

EM = 1.4  # the font's size, in heights
PITCH = 1.62  # from line to line, in heights
USUAL, SMALL = 2.5, 1.8
# A word is broken only where it does not fit a line at the least of the heights.
_HEIGHTS = (5.0, 3.5, 3.0, USUAL, 2.2, 2.0, SMALL)
# Of the font's size, rounded up. Any other letter counts as a square.
_LETTERS_BY_WIDTH = {
    0.23: "'ijl’",
    0.28: " !,./:;I[\\]ft|·\u00a0",
    0.34: "()-`r{}²³“”",
    0.42: '"г*°',
    0.48: "к^зт",
    0.51: "Jcksvxyzсух",
    0.56: "вчьэ#$0123456789?L_abdeghnopquГаеийнопряё–«»±≤≥−≈",
    0.59: "+<=>~Кбдлц×",
    0.64: "FTZЗТУъ",
    0.67: "&ABEKPSVXYАБВЕЛРХЧЬжЁΔφ",
    0.73: "ДмCDHNRUwИЙНПСЭЯы",
    0.79: "ЦюGOQОФ",
    0.84: "ЪшMmМфщ",
    0.95: "%ЫЖШWЩ",
    1.1: "@Ю№",
}
_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_LONGEST_TAIL = 3  # letters
_LEGIBLE = 1.2
_WORDS = re.compile("[^ ]+")


def width_of(text: str, height: float) -> float:
    """The width of one line of text."""
    return height * _width_in_heights(text)


@functools.lru_cache(4096)
def _width_in_heights(text: str) -> float:
    return EM * sum(_WIDTHS.get(letter, 1.0) for letter in text)


def longest_word(text: str, height: float) -> float:
    """The width of a text's longest word."""
    return max((width_of(word, height) for word in _WORDS.findall(printable(text))), default=0.0)


def wrapped(text: str, width: float, height: float) -> list[str]:
    """A text in lines no wider than `width`, unless a single letter is."""
    lines: list[str] = []
    for word in _WORDS.findall(printable(text)):
        if lines and width_of(f"{lines[-1]} {word}", height) <= width + 1e-9:
            lines[-1] += f" {word}"
        elif width_of(word, height) <= width + 1e-9:
            lines.append(word)
        else:
            lines += _broken(word, width, height)
    # Alone on a line, a number or a unit would be read as something else.
    if len(lines) > 1 and len(lines[-1]) <= _LONGEST_TAIL and " " in lines[-2]:
        before, word = lines[-2].rsplit(" ", 1)
        if width_of(f"{word} {lines[-1]}", height) <= width:
            lines[-2:] = before, f"{word} {lines[-1]}"
    return lines


def whole(text: str, width: float, room: float, height: float) -> tuple[Sequence[str], float]:
    """As `fitted`, for a text of which no letter may be lost: it is made as small as it takes."""
    height = fitted(text, width, room, height)[1]
    # A name is broken only at its hyphen, for as long as it stays legible.
    if longest := longest_word(text.replace("-", "- "), 1):
        height = min(height, max(width / longest, _LEGIBLE))
    while len(lines := wrapped(text, width + 1e-6, height)) * PITCH * height > room:
        height *= 0.95
    return lines, height


def fitted(text: str, width: float, room: float, height: float) -> tuple[Sequence[str], float]:
    """The lines and the greatest height at which text fits a box. What cannot fit is cut short."""
    for trial in [height, *(each for each in _HEIGHTS if each < height)]:
        lines = wrapped(text, width, trial)
        if len(lines) * PITCH * trial <= room and longest_word(text, trial) <= width + 1e-9:
            return lines, trial
    most = max(1, int(room / (PITCH * trial)))
    if len(lines) > most:
        last = lines[most - 1]
        while last and width_of(f"{last}…", trial) > width:
            last = last[:-1]
        lines = [*lines[: most - 1], f"{last}…"]
    return lines, trial


def _broken(word: str, width: float, height: float) -> list[str]:
    """After a hyphen, where both halves of a double name then fit; else wherever a line ends."""
    first, hyphen, second = word.partition("-")
    if first and second and max(width_of(e, height) for e in (first + hyphen, second)) <= width:
        return [first + hyphen, second]
    pieces = [""]
    for letter in word:
        if pieces[-1] and width_of(pieces[-1] + letter, height) > width:
            pieces.append("")
        pieces[-1] += letter
    return pieces


def shortened(text: str, letters: int) -> str:
    """A text cut to so many letters: in the middle, since addresses differ at their ends."""
    if len(text) <= letters:
        return text
    tail = letters // 3
    return f"{text[: letters - tail - 1]}…{text[-tail:]}"
