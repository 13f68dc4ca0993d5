"""A set of sheets with its ink as tables of features, ready to be shown by layouts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from .....core.documents.drawing.page import PAPERS, DrawingSet
from .....core.grid import Floats
from .....core.progress import Progress
from ..formats import Layer
from .fonts import Typeface
from .ink_layers import Part, ink_tables

# The sheets' own ink lies in one set of layers, in metres of paper, with the sheets in a row.
PAPER_UNIT = 0.001
_PAGE_STEP = PAPER_UNIT * (PAPERS[-1].width + 100)


class Content(NamedTuple):
    drawings: DrawingSet
    paper: Mapping[Part, Layer]
    plan: Mapping[Part, Layer]


def page_origin(index: int) -> Floats:
    return np.array([index * _PAGE_STEP, 0.0])


def content_of(
    drawings: DrawingSet, crs: QgsCoordinateReferenceSystem, progress: Progress
) -> Content:
    typeface, site, no_crs = Typeface(), drawings.site, QgsCoordinateReferenceSystem()
    inks = [(page.ink, page_origin(index)) for index, page in enumerate(drawings.pages)]
    crs = crs if site.is_in_crs else no_crs
    return Content(
        drawings,
        ink_tables(inks, PAPER_UNIT, no_crs, typeface, progress),
        ink_tables([(drawings.plan, site.origin)], site.unit, crs, typeface, progress),
    )
