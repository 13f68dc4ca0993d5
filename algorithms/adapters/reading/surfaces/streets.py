"""The surface of streets, areas and obstacles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .....core.errors import CableRouteError
from .....core.grid import Floats, Mask
from .....core.i18n import tr
from .....core.progress import Progress
from .....core.surface.paint import FORBIDDEN, Overlay
from .....core.surface.values import parse_length, parse_price
from ...run import Run
from ...settings.ground import SurfaceSettings
from ..features import Features, read_features, read_layer_list
from ..frame import Coverage, Surface
from .drawing import (
    Coat,
    Sheet,
    are_polygons,
    blank_surface,
    draw,
    margin_round,
    parse_each,
)
from .rules import survey_coats

LAYER_PARAMETERS = ("STREETS", "AREAS", "OBSTACLES")
_STREET_COST = int(SurfaceSettings.STREET_COST.default)
_STREET_WIDTH = int(SurfaceSettings.STREET_WIDTH.default)


class GroundSheets(NamedTuple):
    streets: list[Sheet]
    areas: list[Sheet]
    ruled: list[Coat]
    obstacles: list[Sheet]
    buildings: list[Sheet]


def ground_sheets(run: Run) -> GroundSheets:
    def read() -> GroundSheets:
        areas, streets, buildings = (
            read_features(run, name) for name in ("AREAS", "STREETS", "BUILDINGS")
        )
        return GroundSheets(
            [] if streets is None else [_street_sheet(run, streets.with_geometry())],
            [] if areas is None else [_area_sheet(run, areas.with_geometry())],
            survey_coats(run),
            [_obstacle_sheet(run, each.features) for each in read_layer_list(run, "OBSTACLES")],
            [] if buildings is None else [_obstacle_sheet(run, buildings)],
        )

    return run.once(ground_sheets, read)


def build_surface(run: Run, progress: Progress, also_cover: Sequence[Coverage] = ()) -> Surface:
    """The surface that `SurfaceSettings` and `RasterSettings` describe.

    The default extent takes in `also_cover`, whose CRS serves where there are no other layers.
    """
    streets, areas, ruled, obstacles, buildings = ground_sheets(run)
    blocked = obstacles + buildings
    # In the dialog's order, since the first layer's CRS is preferred.
    sheets = [*streets, *areas, *blocked, *(sheet for coat in ruled for sheet in coat.sheets)]
    inputs = [sheet.layer.coverage() for sheet in sheets]
    coats = [Coat(areas), Coat(streets), *ruled, *_blocking(blocked, ruled)]
    coats = [coat for coat in coats if coat.sheets]
    surface = blank_surface(run, [*inputs, *also_cover], margin_round(run, coats))
    draw(surface, coats, progress)
    return surface


def add_buildings(run: Run, surface: Surface, progress: Progress) -> None:
    """Forbid BUILDINGS on a ready surface."""
    sheets = ground_sheets(run)
    if sheets.buildings:
        draw(surface, _blocking(sheets.buildings, sheets.ruled), progress)


def _blocking(blocked: Sequence[Sheet], ruled: Sequence[Coat]) -> list[Coat]:
    """Archways lead through a building, whichever parameter gave it."""
    passages = [coat for coat in ruled if coat.overlay is Overlay.PASSAGE]
    return [Coat(blocked), *passages] if blocked else []


def _street_sheet(run: Run, streets: Features) -> Sheet:
    prices = parse_each(streets, run.text("STREET_COST") or str(_STREET_COST), parse_price)
    width_text = run.text("STREET_WIDTH") or str(_STREET_WIDTH)
    widths = parse_each(streets, width_text, parse_length)
    if width_text.strip() != "0":
        # Shapefiles and CAD exports store an unknown width as zero.
        widths[widths == 0] = np.nan
    widths[are_polygons(streets)] = 0
    for parameter, values, default in (
        ("STREET_COST", prices, _STREET_COST),
        ("STREET_WIDTH", widths, _STREET_WIDTH),
    ):
        outcome = tr("They take the default, {default}.", default=default)
        values[_warn_of_blanks(streets, parameter, values, outcome)] = default
    return Sheet(streets, prices, widths, np.zeros(len(streets)))


def _area_sheet(run: Run, areas: Features) -> Sheet:
    expression = run.text("AREA_COST").strip()
    if not expression and areas.features and areas.field_index("cost") < 0:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “cost”. Give its price in {parameter}.",
                layer=areas.name,
                parameter=run.label("AREA_COST"),
            )
        )
    prices = parse_each(areas, expression or "cost", parse_price)
    _warn_of_blanks(areas, "AREA_COST", prices, tr("They count as open ground."))
    return Sheet(areas, prices, np.zeros(len(areas)), np.zeros(len(areas)))


def _obstacle_sheet(run: Run, obstacles: Features) -> Sheet:
    clearances = np.full(len(obstacles), SurfaceSettings.CLEARANCE.read(run))
    field = run.text("CLEARANCE_FIELD")
    column = obstacles.fields.lookupField(field) if field else -1
    if column >= 0:
        own = parse_each(obstacles, obstacles.fields[column].name(), parse_length)
        clearances = np.where(np.isnan(own), clearances, own)
        run.progress.info(
            tr(
                "Layer “{layer}” gives its own clearances in the field “{field}”.",
                layer=obstacles.name,
                field=field,
            )
        )
    return Sheet(
        obstacles, np.full(len(obstacles), FORBIDDEN), np.zeros(len(obstacles)), clearances
    )


def _warn_of_blanks(layer: Features, parameter: str, values: Floats, outcome: str) -> Mask:
    blank = np.isnan(values)
    if blank.any():
        layer.run.progress.warn(
            tr(
                "Layer “{layer}”: {parameter} is empty for {count} of {total} features. {outcome}",
                layer=layer.name,
                parameter=layer.run.label(parameter),
                count=int(blank.sum()),
                total=len(layer),
                outcome=outcome,
            )
        )
    return blank
