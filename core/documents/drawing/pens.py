"""The kinds of line and text. Each is a layer in CAD, and a class of the style in QGIS."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from ...i18n import tr


class Pen(Enum):
    """A kind of line, sign or text. They are listed from the bottom of a drawing to its top."""

    DEAR_GROUND = auto()
    PLOT = auto()
    ROAD = auto()
    FORBIDDEN = auto()
    BUILDING = auto()
    OBSTACLE = auto()
    TRACK = auto()
    PIPE = auto()
    HEAT = auto()
    OTHER_CABLE = auto()
    SURVEY_FILL = auto()
    SURVEY = auto()
    RED_LINE = auto()
    GRID = auto()
    GROUND_LABEL = auto()
    SHADE = auto()
    TRENCH = auto()
    HIGHLIGHT = auto()  # under a failing line, on a small map
    OTHER_ZONE = auto()
    EXISTING = auto()
    EXISTING_TIE = auto()
    SLEEVE = auto()
    RING = auto()
    SERVICE = auto()
    CABLE = auto()
    TRUNK = auto()
    TIE = auto()
    FAILING = auto()
    OVERHEAD = auto()  # the arrowheads along such a line
    THIN = auto()
    THICK = auto()
    DASHED = auto()
    MATCH = auto()
    CIRCUIT = auto()
    BUSBAR = auto()
    TRENCH_LABEL = auto()
    CABLE_LABEL = auto()
    CROSSING_LABEL = auto()
    DIMENSION = auto()
    NAME = auto()
    TURN = auto()
    BLANK = auto()  # under a sign, to hide the cables that meet there
    EXISTING_SIGN = auto()
    SWITCHBOARD = auto()
    ESTIMATED = auto()
    UNFED = auto()
    JOINT = auto()
    CABINET = auto()
    SUBSTATION = auto()
    REMOVED = auto()  # the crosses over what is to be removed
    BEST_SITE = auto()
    LOAD_CENTRE = auto()
    PROBLEM = auto()
    SOLID = auto()


# The surroundings that are drawn as areas.
FILLED = (Pen.ROAD, Pen.FORBIDDEN, Pen.BUILDING)


class Look(NamedTuple):
    """How a pen draws."""

    name: str
    colour: str
    cad_colour: int  # AutoCAD's index
    width: float  # mm
    dashes: tuple[float, ...] = ()
    fill: str = ""  # of areas; their outlines alone where it is empty


BLACK, WHITE = "#000000", "#ffffff"
_GREY, _OLD, _BLUE, _RED = "#808080", "#6e6e6e", "#0b3fa8", "#d40000"


def looks() -> dict[Pen, Look]:
    """The look of each pen, with its layer's name in the user's language."""
    return {
        Pen.DEAR_GROUND: Look(tr("CR Dearer ground"), "#a0a0a0", 9, 0.13, (1.5, 1)),
        Pen.PLOT: Look(tr("CR Plots"), _GREY, 8, 0.13, (4, 1, 0.5, 1)),
        Pen.ROAD: Look(tr("CR Roads"), _GREY, 8, 0.18, fill="#f5f5f5"),
        Pen.FORBIDDEN: Look(tr("CR Forbidden ground"), _GREY, 8, 0.18, fill="#e2e9ef"),
        Pen.BUILDING: Look(tr("CR Buildings"), "#505050", 8, 0.25, fill="#e2e2e2"),
        Pen.OBSTACLE: Look(tr("CR Other features"), _GREY, 8, 0.13),
        Pen.TRACK: Look(tr("CR Tracks"), "#505050", 8, 0.35, (6, 0.8)),
        Pen.PIPE: Look(tr("CR Pipelines"), "#2e8b57", 103, 0.25, (5, 1.2)),
        Pen.HEAT: Look(tr("CR Heat mains"), "#a0409a", 213, 0.25, (5, 1, 1, 1)),
        Pen.OTHER_CABLE: Look(tr("CR Other cables"), "#8a6a2a", 33, 0.25, (2, 1)),
        Pen.SURVEY_FILL: Look(tr("CR Fills of the survey"), "#707070", 8, 0.13, fill="#d8d8d8"),
        Pen.SURVEY: Look(tr("CR Survey"), "#707070", 8, 0.13),
        Pen.RED_LINE: Look(tr("CR Red lines"), "#e07070", 1, 0.25),
        Pen.GRID: Look(tr("CR Coordinate grid"), "#2e8b57", 103, 0.18),
        Pen.GROUND_LABEL: Look(tr("CR Names of features"), "#606060", 8, 0.13),
        Pen.SHADE: Look(tr("CR Shading"), BLACK, 9, 0.18, fill="#c8c8c8"),
        Pen.TRENCH: Look(tr("CR Trenches"), "#f3ddb0", 41, 1.8),
        Pen.HIGHLIGHT: Look(tr("CR Highlights"), "#ffa8a8", 11, 3.0),
        Pen.OTHER_ZONE: Look(tr("CR Other zones"), "#7d93b5", 153, 0.35),
        Pen.EXISTING: Look(tr("CR Existing lines"), _OLD, 8, 0.25, fill=_OLD),
        Pen.EXISTING_TIE: Look(tr("CR Existing open ties"), _OLD, 8, 0.25, (3, 1.5)),
        Pen.SLEEVE: Look(tr("CR Crossings"), BLACK, 7, 0.3),
        Pen.RING: Look(tr("CR Crossings with no pipes"), BLACK, 7, 0.3),
        Pen.SERVICE: Look(tr("CR Services"), _BLUE, 140, 0.35),
        Pen.CABLE: Look(tr("CR Cables"), _BLUE, 160, 0.6),
        Pen.TRUNK: Look(tr("CR Trunks"), _BLUE, 170, 0.9),
        Pen.TIE: Look(tr("CR Open ties"), _BLUE, 150, 0.6, (3, 1.5)),
        Pen.FAILING: Look(tr("CR Failing cables"), _RED, 1, 0.9),
        Pen.OVERHEAD: Look(tr("CR Signs of overhead lines"), "#404040", 7, 0.25),
        Pen.THIN: Look(tr("CR Thin lines and text"), BLACK, 7, 0.18),
        Pen.THICK: Look(tr("CR Thick lines"), BLACK, 7, 0.6),
        Pen.DASHED: Look(tr("CR Enclosures"), BLACK, 7, 0.18, (3, 1, 0.5, 1)),
        Pen.MATCH: Look(tr("CR Match lines"), BLACK, 7, 1.0, (12, 3, 1.5, 3)),
        Pen.CIRCUIT: Look(tr("CR Diagram"), BLACK, 7, 0.35),
        Pen.BUSBAR: Look(tr("CR Busbars"), BLACK, 7, 1.0),
        Pen.TRENCH_LABEL: Look(tr("CR Trench labels"), "#7a4a00", 30, 0.18),
        Pen.CABLE_LABEL: Look(tr("CR Cable labels"), _BLUE, 7, 0.18),
        Pen.CROSSING_LABEL: Look(tr("CR Crossing labels"), BLACK, 7, 0.18),
        Pen.DIMENSION: Look(tr("CR Dimensions"), BLACK, 7, 0.13),
        Pen.NAME: Look(tr("CR Names"), BLACK, 7, 0.18),
        Pen.TURN: Look(tr("CR Turning points"), BLACK, 7, 0.18, fill=WHITE),
        Pen.BLANK: Look(tr("CR Blanks under signs"), WHITE, 7, 0.13, fill=WHITE),
        Pen.EXISTING_SIGN: Look(tr("CR Existing equipment"), _OLD, 8, 0.25, fill="#c4c4c4"),
        Pen.SWITCHBOARD: Look(tr("CR Switchboards"), BLACK, 94, 0.35, fill=BLACK),
        Pen.ESTIMATED: Look(
            tr("CR Switchboards with estimated loads"), BLACK, 94, 0.35, fill=WHITE
        ),
        Pen.UNFED: Look(tr("CR Switchboards not connected"), _RED, 1, 0.5),
        Pen.JOINT: Look(tr("CR Joints"), BLACK, 6, 0.35, fill=BLACK),
        Pen.CABINET: Look(tr("CR Cabinets"), BLACK, 6, 0.35, fill=WHITE),
        Pen.SUBSTATION: Look(tr("CR Substations"), BLACK, 6, 0.5, fill=WHITE),
        Pen.REMOVED: Look(tr("CR Removal"), BLACK, 7, 0.35),
        Pen.BEST_SITE: Look(tr("CR Best sites"), BLACK, 7, 0.35, fill=WHITE),
        Pen.LOAD_CENTRE: Look(tr("CR Centres of loads"), "#8a1a9e", 202, 0.55),
        Pen.PROBLEM: Look(tr("CR Flagged places"), "#c85000", 30, 0.8),
        Pen.SOLID: Look(tr("CR Solid signs"), BLACK, 7, 0.18, fill=BLACK),
    }
