"""The ground: what a cost surface is made from, what routes cross, and whose land they take."""

from __future__ import annotations

from collections.abc import Callable

from ..run import Run
from .kinds import (
    LINES,
    POLYGONS,
    CrsInput,
    ExpressionInput,
    ExtentInput,
    FeaturesInput,
    LayersInput,
    NumberInput,
    PositiveInput,
    RasterInput,
    TableInput,
    TextInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject


def _priced_with(*layers: str) -> Callable[[Run], bool]:
    """Whether a run makes its own surface, and from one of these layers if any are named."""
    return lambda run: not run.is_given("COST") and (not layers or any(map(run.is_given, layers)))


class SurfaceSettings(Section, subject=Subject.GROUND):
    """The streets, areas and obstacles of a cost surface."""

    STREETS = FeaturesInput(
        tr("Streets"),
        tr("Roads and footways, as centre lines or polygons. They lie over the areas."),
        geometry=[LINES, POLYGONS],
        listed=_priced_with(),
    )
    STREET_COST = ExpressionInput(
        tr("Street price, per m"),
        tr(
            "One metre of trench under a street: a number, a field or an expression. The default "
            "is a placeholder, and also serves where the value is empty."
        ),
        "6000",
        layer="STREETS",
        listed=_priced_with("STREETS"),
    )
    STREET_WIDTH = ExpressionInput(
        tr("Street width, m"),
        tr(
            "The full width of a street drawn as a line: a number, a field or an expression. The "
            "default also serves where the value is empty."
        ),
        "6",
        layer="STREETS",
        listed=_priced_with("STREETS"),
    )
    AREAS = FeaturesInput(
        tr("Priced areas"),
        tr("Polygons with a price of their own, such as car parks and playgrounds."),
        geometry=[POLYGONS],
        listed=_priced_with(),
    )
    AREA_COST = ExpressionInput(
        tr("Area price, per m"),
        tr(
            "One metre of trench in an area: a number, a field or an expression. By default, the "
            "field “cost”. An area with no price counts as open ground."
        ),
        layer="AREAS",
        listed=_priced_with("AREAS"),
    )
    OBSTACLES = LayersInput(
        tr("Obstacles"),
        tr("Buildings, trees and whatever else no cable may cross, of any geometry."),
        listed=_priced_with(),
    )
    CLEARANCE = NumberInput(
        tr("Clearance from obstacles, m"),
        tr("No passable cell comes nearer. ПУЭ 2.3.85 asks for 0.6 m from a foundation."),
        0.6,
        listed=_priced_with("OBSTACLES"),
    )
    CLEARANCE_FIELD = TextInput(
        tr("Field with an obstacle's own clearance, m"),
        tr(
            "An obstacle that has a value in this field keeps that distance instead, such as the 2 "
            "m from a tree's trunk of ПУЭ 2.3.87."
        ),
        "clearance",
        listed=False,
    )


class RasterSettings(Section, subject=Subject.GROUND):
    """The cells of any new surface."""

    BASE_COST = PositiveInput(
        tr("Price of open ground, per m"),
        tr("One metre of trench where no feature lies. The default is a placeholder."),
        1500,
        listed=_priced_with(),
    )
    CELL_SIZE = PositiveInput(
        tr("Cell size, m"),
        tr(
            "Metres on the ground, whatever the CRS. A gap between obstacles needs about three "
            "cells to stay open."
        ),
        1,
    )
    EXTENT = ExtentInput(
        tr("Extent of the surface"),
        tr("The ground to cover. By default, that of the inputs."),
        listed=False,
    )
    CRS = CrsInput(
        tr("CRS of the surface"),
        tr("By default the inputs' CRS where it is true to scale, or else the local UTM."),
        listed=False,
    )


class GroundSettings(Section, subject=Subject.GROUND):
    """What a design's ground has besides streets, areas and obstacles."""

    BUILDINGS = FeaturesInput(
        tr("Buildings"),
        tr("Obstacles from which a new substation also keeps its distance."),
        geometry=[POLYGONS],
    )
    LAYERS = LayersInput(
        tr("Survey layers"),
        tr(
            "Roads, tracks, pipes, heat mains, cables and the like, or a CAD drawing of them. The "
            "rules price them, and their crossings and clearances are checked."
        ),
        by_cad_layer=True,
    )
    RULES = TableInput(
        tr("Rules for the survey layers"),
        tr(
            "A table as in “Layers and rules: cost surface”, whose column “kind” says what "
            "each row is. Empty: the shipped table for a utility survey."
        ),
    )
    COST = RasterInput(
        tr("Or a ready cost surface"),
        tr("Prices per metre of trench, in the place of streets, areas and obstacles."),
    )


class LandSettings(Section, subject=Subject.GROUND):
    """Whose ground a cable may take."""

    PUBLIC_LAND = FeaturesInput(
        tr("Public land"),
        tr(
            "Polygons on which trunks stay; only the last stretch to a consumer leaves them. Where "
            "there is no other way, the line is laid and flagged. Empty: all ground."
        ),
        geometry=[POLYGONS],
    )
    PLOTS = FeaturesInput(
        tr("Private plots"),
        tr(
            "Gardens, and the grounds of schools and the like. A cable enters one only to reach a "
            "consumer in it, and no new substation stands there."
        ),
        geometry=[POLYGONS],
    )


class CrossingSettings(Section, subject=Subject.GROUND):
    """How routes cross roads."""

    MIN_CROSSING_ANGLE = NumberInput(
        tr("Least angle of crossing a road, °"),
        tr(
            "Roads are crossed in one straight leg at this angle or more. 60° is practice; no norm "
            "sets it. 0: any angle. Tracks are always crossed at 75–90°."
        ),
        0,
        maximum=90,
        decimals=0,
        listed=lambda run: run.number("MIN_CROSSING_ANGLE") > 0,
    )
