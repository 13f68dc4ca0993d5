"""The signs on a map, and the legend that explains them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...grid import CostGrid, Floats, Points
from ...i18n import format_number, short_number, tr
from ..scales import round_step
from .backdrop import FORBIDDEN, Colour, field_colours, ground_colours
from .markup import Markup, join, tag
from .view import View

_STAR_TURNS = np.radians(36 * np.arange(10))
_STAR = np.column_stack([np.sin(_STAR_TURNS), -np.cos(_STAR_TURNS)]) * np.tile(
    [[11], [4.6]], (5, 1)
)
_SQUARE = np.array([(-1.0, -1.0), (1, -1), (1, 1), (-1, 1)])
_KEY_CENTRE = np.array([12.0, 11.0])

# Of feeders and of zones. Red and orange are kept for what fails or is flagged.
COLOURS = ("#12408a", "#0a7d4f", "#8a2a9e", "#6b4a1b", "#008fb0", "#708000", "#222222", "#5a5fe0")
SCALE_BAR_SIZE = np.array([190.0, 30.0])
NORTH_ARROW_SIZE = np.array([26.0, 46.0])


def path(lines: Iterable[Points], kind: str, **attributes: object) -> Markup:
    data = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) for line in lines)
    return tag("path", d=data, class_=kind, **attributes) if data else Markup()


def site(at: Floats, is_existing: bool, size: float = 1.0) -> Markup:
    corners = at + size * (6.5 * _SQUARE if is_existing else _STAR)
    return path([np.vstack([corners, corners[:2]])], "site")


def load_centre(at: Floats) -> Markup:
    cross = [at + 9 * np.array([-way, way]) for way in np.eye(2)]
    return join([tag("circle", cx=at[0], cy=at[1], r=5.5, class_="centre"), path(cross, "centre")])


def best_site(at: Floats, size: float = 1.0) -> Markup:
    return path([at + size * np.vstack([_STAR, _STAR[:2]])], "best")


def switchboard(at: Floats, kind: str = "", radius: float = 3.4, hint: str = "") -> Markup:
    return _circle(at, radius, f"board {kind}".strip(), hint)


def cabinet(at: Floats, hint: str = "") -> Markup:
    x, y = at[0] - 3.5, at[1] - 3.5
    return tag("rect", _hint(hint), x=x, y=y, width=7, height=7, class_="cabinet")


def joint(at: Floats, hint: str = "") -> Markup:
    return _circle(at, 1.9, "joint", hint)


def dots(points: Points, kind: str) -> Markup:
    """Any number in one element: the round ends of strokes that have no length."""
    data = "".join(f"M{x:.1f},{y:.1f}h0" for x, y in points.tolist())
    return tag("path", d=data, class_=kind) if data else Markup()


def flag(at: Floats, hint: str = "") -> Markup:
    """A ring, so that what is flagged stays in sight."""
    return join([_circle(at, 7.0, "flag-casing", ""), _circle(at, 7.0, "flag", hint)])


def failing(lines: Sequence[Points]) -> Markup:
    return join([path(lines, "alarm"), path(lines, "failing")])


def sleeves(lines: Sequence[Points]) -> Markup:
    return join([path(lines, "sleeve"), path(lines, "sleeve bore")])


def feeder_colour(number: int) -> str:
    return COLOURS[(number - 1) % len(COLOURS)]


def unreached(at: Floats) -> Markup:
    cross = [at + 4.5 * _SQUARE[::2], at + 4.5 * _SQUARE[1::2]]
    return join([path(cross, "casing", stroke_width=5), path(cross, "unreached")])


def trench_width(cables: int) -> float:
    return min(0.9 + 0.7 * cables**0.75, 6.0)


def scale_bar(pixels_per_metre: float, height: float) -> Markup:
    """In the lower left corner."""
    metres = round_step((SCALE_BAR_SIZE[0] - 40) / pixels_per_metre)
    length, left, y = metres * pixels_per_metre, 12.0, height - 12
    text = tr("{length} m", length=short_number(metres))
    return tag(
        "g",
        tag("rect", x=left, y=y, width=length, height=4, fill="#fff"),
        tag("rect", x=left, y=y, width=length / 2, height=4),
        tag("text", "0", x=left, y=y - 4, class_="middle halo"),
        tag("text", text, x=left + length, y=y - 4, class_="middle halo"),
        class_="scale",
    )


def north_arrow(view: View) -> Markup:
    """In the upper right corner."""
    tip = np.array([view.size[0] - 14, 20])
    arrow = path([tip + np.array([(0, 0), (6, 22), (0, 17), (-6, 22), (0, 0)])], "north")
    return join([arrow, tag("text", tr("N"), x=tip[0], y=tip[1] - 4, class_="middle halo strong")])


def point_keys() -> dict[str, Markup]:
    """The legend's entries for signs, by name."""
    stroke = [_KEY_CENTRE + np.array([(-11, 0), (11, 0)])]
    return {
        "site": _key(site(_KEY_CENTRE, False, 0.85), tr("new substation")),
        "existing": _key(site(_KEY_CENTRE, True, 0.85), tr("existing substation")),
        "best": _key(best_site(_KEY_CENTRE, 0.85), tr("best site found")),
        "centre": _key(load_centre(_KEY_CENTRE), tr("centre of loads")),
        "board": _key(switchboard(_KEY_CENTRE), tr("switchboard")),
        "estimated": _key(switchboard(_KEY_CENTRE, "estimated"), tr("its load is an estimate")),
        "trench": _key(
            path(stroke, "trench", stroke_width=2.5), tr("trench: wider with more cables")
        ),
        "lead_in": _key(path(stroke, "lead-in"), tr("lead-in")),
        "trunk": _key(path(stroke, "trunk"), tr("trunk: a colour for each feeder")),
        "service": _key(path(stroke, "service"), tr("service")),
        "tie": _key(path(stroke, "tie"), tr("open tie")),
        "cabinet": _key(cabinet(_KEY_CENTRE), tr("cabinet")),
        "joint": _key(joint(_KEY_CENTRE), tr("tee joint")),
        "sleeve": _key(sleeves(stroke), tr("pipes at a crossing")),
        "plot": _key(path(stroke, "plot"), tr("border of a plot")),
        "buried": _key(path(stroke, "buried"), tr("buried service")),
        "flag": _key(flag(_KEY_CENTRE), tr("flagged place, by its number")),
        "failing": _key(failing(stroke), tr("line that fails a check")),
        "other": _key(path(stroke, "other"), tr("trench of another zone")),
        "unreached": _key(unreached(_KEY_CENTRE), tr("consumer not connected")),
    }


def ground_keys(grid: CostGrid, steps: Floats) -> tuple[Markup, Markup]:
    """Of forbidden ground and of dear ground. Each is empty where there is none."""
    forbidden = _key(_swatch(FORBIDDEN, 2, 4, 20, 14), tr("forbidden ground"))
    prices = _ramp(tr("Price of a metre of trench"), ground_colours(), map(short_number, steps))
    is_dear = (grid.passable & (grid.cost > steps[0])).any()
    return Markup() if grid.passable.all() else forbidden, prices if is_dear else Markup()


def field_key(levels: Floats) -> Markup:
    if not len(levels):
        return Markup()
    if levels[-1] >= 1e6:
        title, unit = tr("Cumulative field, millions"), 1e6
    elif levels[-1] >= 1e4:
        title, unit = tr("Cumulative field, thousands"), 1e3
    else:
        title, unit = tr("Cumulative field"), 1.0
    step = np.diff(levels).min(initial=levels[0]) / unit
    decimals = max(0, int(np.ceil(-np.log10(step) - 1e-6)))
    texts = (format_number(level / unit, decimals) for level in levels)
    return _ramp(title, field_colours(len(levels) + 1), texts)


def _circle(at: Floats, radius: float, kind: str, hint: str) -> Markup:
    return tag("circle", _hint(hint), cx=at[0], cy=at[1], r=radius, class_=kind)


def _hint(text: str) -> Markup:
    """Shown under the pointer."""
    return tag("title", text) if text else Markup()


def _key(sign: Markup, text: str) -> Markup:
    return tag("span", tag("svg", sign, width=24, height=22), text, class_="key")


def _swatch(colour: Colour, x: int, y: int, width: int, height: int) -> Markup:
    fill = "#" + bytes(colour).hex()
    return tag("rect", x=x, y=y, width=width, height=height, fill=fill, class_="swatch")


def _ramp(title: str, colours: Sequence[Colour], bounds: Iterable[str]) -> Markup:
    texts = list(bounds)
    width = max(26, 7 * max(map(len, texts)) + 4)
    parts = [_swatch(colour, 1 + width * n, 1, width, 9) for n, colour in enumerate(colours)]
    parts += [
        tag("text", t, x=1 + width * n, y=21, class_="middle") for n, t in enumerate(texts, 1)
    ]
    ramp = tag("svg", *parts, width=width * len(colours) + 2, height=23)
    return tag("span", title, ramp, class_="key ramp")
