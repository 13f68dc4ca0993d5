"""The cables: their catalogue and laying, the feeders that they form, and their routes."""

from __future__ import annotations

from ....core.cables.catalogue import COLUMNS, shipped_catalogue_names
from ....core.cables.options import Paralleling, SizingOptions, paralleling_label
from ....core.feeders.options import MAX_WAYS, FeederOptions, Scheme
from ....core.fields.engine import EngineChoice
from ....core.network.model import NodeKind
from ..run import Run
from .kinds import (
    ChoiceInput,
    FlagInput,
    NumberInput,
    OptionalInput,
    PositiveInput,
    TableInput,
    WholeInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject

_USUAL = SizingOptions()


class CableSettings(Section, subject=Subject.CABLES, listed=False):
    """The catalogue, the limit on the drop, and the soil that cools the cables."""

    CABLE_TYPE = ChoiceInput(
        tr("Cable type"),
        tr("A shipped catalogue of four-core cables. Its prices are placeholders."),
        options=lambda: dict(enumerate(shipped_catalogue_names())),
    )
    MAX_DROP = PositiveInput(
        tr("Greatest voltage drop, %"),
        tr("From the substation to the switchboard. РД 34.20.185 suggests 4–6 %."),
        _USUAL.max_drop_pct,
        maximum=50,
    )
    CATALOGUE = TableInput(
        tr("Own cable catalogue"),
        tr(
            "A file or layer that replaces the cable type. Its columns: {columns}.",
            columns=", ".join(COLUMNS),
        ),
    )
    VOLTAGE = PositiveInput(
        tr("Busbar voltage, V"),
        tr("Line to line, at the substation."),
        _USUAL.voltage,
        minimum=100,
        maximum=1000,
        decimals=0,
    )
    SLACK = NumberInput(
        tr("Cable slack, %"),
        tr("Added to the length of the route for laying in a snake."),
        _USUAL.slack_pct,
        maximum=100,
    )
    END_ALLOWANCE = NumberInput(
        tr("More cable at each end, m"),
        tr(
            "For the rise from the trench and the termination, at a substation, a cabinet or a "
            "switchboard."
        ),
        _USUAL.end_allowance_m,
        maximum=100,
        decimals=1,
    )
    CONDUCTOR_TEMPERATURE = OptionalInput(
        tr("Conductor temperature, °C"),
        tr("For drop and losses. Empty: the insulation's limit, 70 °C for PVC and 90 °C for XLPE."),
        minimum=-20,
        maximum=130,
        decimals=0,
    )
    MAX_PARALLEL = WholeInput(
        tr("Most parallel cables in a feeder"),
        tr("1 forbids cables in parallel. Categories I and II still get two feeders."),
        _USUAL.max_parallel,
        minimum=1,
        maximum=12,
    )
    PARALLEL_RULE = ChoiceInput(
        tr("Parallel cables"),
        tr(
            "Several thin cables often cost less than a few thick ones, but need more terminations "
            "and more room in the trench."
        ),
        _USUAL.paralleling.value,
        options=lambda: {rule: paralleling_label(rule) for rule in Paralleling},
    )
    SOIL_TEMPERATURE = OptionalInput(
        tr("Soil temperature, °C"),
        tr("Empty: that of the catalogue, 15 °C by ГОСТ and 20 °C by IEC."),
        minimum=-5,
        maximum=50,
        decimals=0,
    )
    SOIL_RESISTIVITY = OptionalInput(
        tr("Thermal resistivity of the soil, K·m/W"),
        tr("Empty: that of the catalogue, 1.2 by ГОСТ and 2.5 by IEC."),
        minimum=0.5,
        maximum=3,
    )
    CABLE_GAP = NumberInput(
        tr("Clear gap between cables, mm"),
        tr("In a shared trench. A wider gap cools them better."),
        _USUAL.cable_gap_mm,
        minimum=100,
        decimals=0,
    )
    SEPARATE_TRENCHES = FlagInput(
        tr("A trench for each of two feeders"),
        tr(
            "For categories I and II. Otherwise both lie in one trench, with a partition between "
            "them."
        ),
        _USUAL.separate_trenches,
    )


def _may_branch(run: Run) -> bool:
    """Whether trunks may branch in this run. A check has no scheme, and takes them as drawn."""
    return "SCHEME" not in run.algorithm.settings or run.option("SCHEME") == Scheme.BRANCHING.value


class NetworkRuleSettings(Section, subject=Subject.CABLES):
    """The rules for cables that only a whole network has."""

    MAX_RISE = PositiveInput(
        tr("Greatest voltage rise, %"),
        tr("From the substation, at full generation and a quarter of the load. It is no norm."),
        _USUAL.max_rise_pct,
        maximum=50,
        listed=False,
    )
    HOUSE_POWER = NumberInput(
        tr("What any one house may draw, kW"),
        tr(
            "A private house's new service, its fuses and its drop allow for this, while trunks "
            "keep the pooled load. It is no norm. 0: the load by the tables."
        ),
        _USUAL.house_power_kw,
        decimals=1,
    )
    MIN_TRUNK_SECTION = NumberInput(
        tr("Least section of a trunk, mm²"),
        tr("For trunks whose cable is not named. It is no norm. 0: any."),
        _USUAL.min_trunk_mm2,
        decimals=0,
    )
    MAX_SECTIONS = WholeInput(
        tr("Most sections among new cables"),
        tr("Fewer are easier to order and to keep spares for. It is no norm. 0: any number."),
        _USUAL.max_sections,
        maximum=100,
        zero_is_no_limit=True,
    )


class FeederSettings(Section, subject=Subject.CABLES):
    """The shape of the feeders. Algorithms take these one by one."""

    SCHEME = ChoiceInput(
        tr("Scheme of the feeders"),
        tr(
            "Branching feeders are trunks with a short service to each house. Large consumers "
            "still get lines of their own where that pays."
        ),
        optional=True,
        options={
            Scheme.RADIAL: tr("A line for each consumer"),
            Scheme.BRANCHING: tr("Branching where it pays"),
        },
    )
    MAX_WAYS = WholeInput(
        tr("Most outgoing ways for each transformer"),
        tr("Branching feeders keep to it; a line for each consumer only warns. 0: any number."),
        MAX_WAYS,
        maximum=1000,
        zero_is_no_limit=True,
    )
    CABINET_WAYS = WholeInput(
        tr("Most outgoing ways of a cabinet"),
        tr("Its services, and the trunks that go on from it."),
        FeederOptions().cabinet_ways,
        minimum=2,
        maximum=24,
        listed=_may_branch,
    )
    TAPS = ChoiceInput(
        tr("What stands where a trunk branches"),
        tr("A cabinet has a fuse for each service. A buried tee joint is cheaper, and has none."),
        options={NodeKind.CABINET: tr("Cabinets"), NodeKind.JOINT: tr("Tee joints")},
        listed=_may_branch,
    )
    MAX_CABLES = WholeInput(
        tr("Most cables in one trench (0: any)"),
        tr("A stretch with more is priced as further trenches. ПУЭ 2.3.25 recommends six."),
        _USUAL.max_cables_in_trench,
        listed=False,
    )


class RoutingSettings(Section, subject=Subject.CABLES):
    """What a design's routes are weighed by."""

    SHARE_TRENCHES = FlagInput(
        tr("Make detours to share trenches"),
        tr("Off: each cable takes its least-cost route. Common stretches still count once."),
        True,
        remark=tr(
            "Branching feeders always share trenches, but the choice still moves their site."
        ),
    )
    ALIGNMENT = NumberInput(
        tr("Surcharge on trench that follows no street or wall, %"),
        tr(
            "Routes then run along kerbs, walls and plot lines, and turn and cross square, unless "
            "a short cut saves more than this. It is never billed. 0: the cheapest routes."
        ),
        0,
        maximum=1000,
        decimals=0,
        listed=lambda run: run.number("ALIGNMENT") > 0,
    )
    CABLE_COST = OptionalInput(
        tr("Cable price for routing, per m"),
        tr("It weighs cable against digging. Empty: the price of each line's own cable."),
        remark=tr(
            "It counts in both schemes: in siting, and for lines that feed one consumer each."
        ),
    )


class SolvingSettings(Section, subject=Subject.ENGINE):
    """What every search over a surface takes."""

    MAX_LEAD_IN = NumberInput(
        tr("Longest lead-in, m"),
        tr(
            "A switchboard or substation on forbidden or sealed ground is joined by a straight "
            "lead-in to the nearest open ground. One that is farther than this stays unconnected."
        ),
        100,
        subject=Subject.GROUND,
    )
    ENGINE = ChoiceInput(
        tr("Engine"),
        tr(
            "What solves the fields. All engines give the same fields; numba is much faster on "
            "large jobs. Automatic takes the fastest of those installed."
        ),
        options=dict(zip(EngineChoice, (tr("Automatic"), "scikit-fmm", "numba", "numpy"))),
        listed=False,
    )
