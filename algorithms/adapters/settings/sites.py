"""The substations: where they may stand, how many there are, and their transformers."""

from __future__ import annotations

from ....core.cables.lines import Winding
from ....core.cables.transformer import TransformerOptions
from ....core.district.job import TIME_LIMIT
from ....core.feeders.options import SITES_TRIED
from .kinds import (
    POLYGONS,
    ChoiceInput,
    ExpressionInput,
    FeaturesInput,
    FieldInput,
    LimitInput,
    NumberInput,
    PositiveInput,
    WholeInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject

_USUAL = TransformerOptions()
# A circle of this radius, in metres, has the 50 m² of a packaged substation's plot.
_ROOM = 4


class SiteRuleSettings(Section, subject=Subject.SITES):
    """A site's distances from buildings and streets."""

    SITE_DISTANCE = NumberInput(
        tr("Least distance from a site to a building, m"),
        tr(
            "From the layer of buildings. 10 m is usual for a closed substation beside masonry "
            "dwellings; check it against the fire and noise rules in force."
        ),
        10,
        listed=lambda run: run.is_given("BUILDINGS"),
    )
    SITE_ACCESS = NumberInput(
        tr("Greatest distance from a site to a street, m"),
        tr("So that a lorry can bring a transformer. No norm sets it. 0: any distance."),
        0,
    )


class SiteLimitSettings(Section, subject=Subject.SITES):
    """The ground on which a site may lie."""

    ALLOWED = FeaturesInput(
        tr("Permitted ground for a substation"),
        tr("Polygons within which a substation may stand. Empty: anywhere."),
        geometry=[POLYGONS],
    )
    SITE_CLEARANCE = NumberInput(
        tr("Room around a site, m"),
        tr(
            "The least distance from a site to forbidden ground, and to ground that is dearer than "
            "the ceiling on a site's price."
        ),
        _ROOM,
    )
    MAX_SITE_COST = LimitInput(
        tr("Ceiling on the ground's price at a site, per m"),
        tr("Set it below the price of roads to keep a site off them."),
        remark=tr("Empty: the price of open ground, which keeps it off roads. 0: no ceiling."),
    )


class DistrictSettings(Section, subject=Subject.SITES):
    """How a design chooses its substations."""

    SITES_TRIED = WholeInput(
        tr("Sites to rank by the finished cost"),
        tr(
            "So many leading places for each new substation are compared by the cost of the "
            "network from each. Empty: {count} with branching feeders, else 1.",
            count=SITES_TRIED,
        ),
        minimum=1,
        maximum=20,
    )
    FIXED_SITES = FeaturesInput(
        tr("Your own sites for new substations"),
        tr(
            "A new substation stands at each point, and no more are built unless COUNT is greater. "
            "The report gives what that costs against the best sites."
        ),
    )
    WEIGHT = FieldInput(
        tr("Weight of each consumer"),
        tr("How many times a consumer's route counts in siting."),
        remark=tr("Empty: by what its trench and its cables cost."),
    )
    EXISTING = FeaturesInput(
        tr("Existing substations"),
        tr(
            "One point or polygon for each; it may stand inside a building. They cost nothing, and "
            "are used where that pays."
        ),
    )
    SPARE_CAPACITY = ExpressionInput(
        tr("Spare capacity of an existing substation, kW"),
        tr("The load that each can still take on. Empty: as much as a new substation."),
        layer="EXISTING",
    )
    CAPACITY = NumberInput(
        tr("Capacity of a new substation, kW"),
        tr("The most that its consumers may draw: pooled by the tables, or else their plain sum."),
        remark=tr("Empty: what the largest transformers can carry."),
    )
    COUNT = WholeInput(
        tr("Number of new substations"),
        tr("Exactly this many are built; existing substations are not counted."),
        remark=tr("0: one where that will do, else as many as pay."),
        default=0,
        maximum=10_000,
        listed=lambda run: run.integer("COUNT") > 0,
    )
    MAX_LENGTH = LimitInput(
        tr("Longest feeder, m"),
        tr("The limit on each least-cost route, with its lead-ins. 0: no limit."),
        500,
    )
    TIME_LIMIT = NumberInput(
        tr("Time limit of the solver, s"),
        tr(
            "When it is up, the best plan so far is taken. The time for fields and routes comes on "
            "top."
        ),
        TIME_LIMIT,
        decimals=0,
        listed=False,
        subject=Subject.ENGINE,
    )


class TransformerSettings(Section, subject=Subject.SITES, listed=False):
    """The transformers, and how they are picked."""

    TRANSFORMER_KVA = NumberInput(
        tr("Transformer rating, kVA (0: pick from the loads)"),
        tr("Of one transformer. A smaller one gives less fault current, and so thicker cables."),
        0,
        decimals=0,
    )
    WINDING = ChoiceInput(
        tr("Transformer windings"),
        tr("Y/Yn gives much less single-phase fault current. Take Δ/Yn for Y/Zn too."),
        options={winding: winding.value for winding in Winding},
    )
    TRANSFORMER_IMPEDANCE = NumberInput(
        tr("Transformer's Zt/3, Ω"),
        tr(
            "Its impedance to a single-phase fault. Empty: a handbook's figure for the rating and "
            "windings."
        ),
        maximum=10,
        decimals=4,
    )
    MAX_TRANSFORMER_KVA = PositiveInput(
        tr("Largest transformer to pick, kVA"),
        tr("A substation gets one transformer or two."),
        _USUAL.max_rating_kva,
        minimum=25,
        decimals=0,
    )
    COINCIDENCE = PositiveInput(
        tr("Coincidence factor"),
        tr(
            "The share of its load that each consumer but the largest adds to the substation's "
            "peak (СП 256, 7.2.19)."
        ),
        _USUAL.pooling.coincidence,
        minimum=0.1,
        maximum=1,
        subject=Subject.LOADS,
    )
    MAX_LOADING = PositiveInput(
        tr("Greatest transformer loading, %"),
        tr("In normal service."),
        100 * _USUAL.max_loading,
        minimum=10,
        maximum=150,
        decimals=0,
    )
    POST_FAULT_LOADING = PositiveInput(
        tr("Greatest post-fault transformer loading, %"),
        tr(
            "Of one transformer when the other is out, where there are consumers of category I or "
            "II."
        ),
        100 * _USUAL.post_fault_loading,
        minimum=50,
        maximum=180,
        decimals=0,
    )
