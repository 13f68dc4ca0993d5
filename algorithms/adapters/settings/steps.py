"""The inputs and outputs that belong to one step or tool."""

from __future__ import annotations

from enum import IntEnum

from ....core.cables.grouping import SAME_TRENCH_M
from ....core.routing.routes import TracedBy
from ....core.surface.grey import WHITE
from . import layer_fields
from .cables import FeederSettings
from .ground import RasterSettings
from .kinds import (
    LINES,
    POINTS,
    POLYGONS,
    BackgroundInput,
    ChoiceInput,
    CrsInput,
    ExpressionInput,
    FeaturesInput,
    FieldInput,
    FileOutput,
    FilesInput,
    FlagInput,
    LayerOutput,
    LayersInput,
    NumberInput,
    NumberOutput,
    PositiveInput,
    RasterInput,
    TableInput,
    WholeInput,
)
from .loads import LoadSettings
from .outputs import TABLE_FILES, DesignOutputs, SearchOutputs
from .prices import PriceSettings
from .setting import Phrase as tr
from .setting import Section, Subject
from .sheets import SheetSettings
from .sites import DistrictSettings


class LengthSource(IntEnum):
    """Where a drawn line's length is taken from."""

    LONGER = 0
    GEOMETRY = 1
    FIELD = 2


class RuleSurfaceStep(Section, subject=Subject.INPUTS):
    """The inputs of costsurfacefromrules."""

    LAYERS = LayersInput(
        tr("Layers"),
        tr("Vector layers of any geometry. Rules find them by layer, table or file name."),
        by_cad_layer=True,
        optional=False,
    )
    RULES = TableInput(
        tr("Rules"),
        tr(
            "A table with the columns layer, where (an expression), width (m), clearance (m) and "
            "cost (per m, or “forbidden”). With “add” in the optional column overlay, the cost is "
            "added to that of the ground beneath."
        ),
        optional=False,
    )
    COVER = FeaturesInput(
        tr("Also cover"),
        tr("The default extent takes in these features too, such as the consumers."),
    )


class GreyMapStep(Section, subject=Subject.INPUTS):
    """The inputs of costsurfacefromimage."""

    IMAGE = RasterInput(
        tr("Grey map"), tr("A georeferenced grey, RGB or paletted image."), optional=False
    )
    WHITE_COST = PositiveInput(
        tr("Price of white, per m"),
        tr("One metre of trench on white ground. The default is a placeholder."),
        RasterSettings.BASE_COST.default,
    )
    DARK_COST = PositiveInput(
        tr("Price of the darkest passable grey, per m"),
        tr("Lighter greys are priced evenly between this and white. The default is a placeholder."),
        12000,
    )
    FORBIDDEN_BELOW = NumberInput(
        tr("Forbidden below grey level, 0–254"),
        tr(
            "Black is 0 and white is 255, whatever the image's depth. The default allows for the "
            "impure black of scans and JPEG files; 0 forbids nothing."
        ),
        32,
        maximum=WHITE - 1,
        decimals=0,
    )


class BuildingsStep(Section, subject=Subject.INPUTS):
    """The inputs of consumersfrombuildings."""

    BUILDINGS = FeaturesInput(
        tr("Buildings"),
        tr("Their outlines. Give these or an OpenStreetMap file."),
        geometry=[POLYGONS],
    )
    LOAD = ExpressionInput(
        tr("Known load, kW"),
        tr("Of a whole building. Where it is not empty, it holds instead of the tables."),
        layer="BUILDINGS",
    )
    STREETS = FeaturesInput(
        tr("Streets"),
        tr("A switchboard stands at the wall that faces the nearest one."),
        geometry=[LINES, POLYGONS],
    )
    ENTRANCES = FeaturesInput(
        tr("Entrances"),
        tr("Points on the walls. A switchboard stands at one, where its building has any."),
        geometry=[POINTS],
    )


class SitingStep(Section, subject=Subject.INPUTS):
    """The inputs of sitesubstation."""

    WEIGHT = DistrictSettings.WEIGHT.but(remark=tr("Empty: once, as in the published method."))
    LOAD = FieldInput(
        tr("Load for the centre of loads, kW"),
        tr("It moves the centre of loads, but not the site. Empty: the weights."),
    )
    RUNNERS_UP = WholeInput(
        tr("Number of runner-up sites"),
        tr("How many distinct sites to offer besides the best."),
        3,
        maximum=20,
    )


class SitingOutputs(Section, subject=Subject.OUTPUTS):
    """The outputs of sitesubstation."""

    CUMULATIVE = SearchOutputs.CUMULATIVE
    SITE = LayerOutput(
        tr("Substation site"),
        tr("The best site, with the cost of its routes and its saving."),
        fields=layer_fields.BEST_SITE_FIELDS,
    )
    LOAD_CENTRE = SearchOutputs.LOAD_CENTRE
    ALTERNATIVES = LayerOutput(
        tr("Runner-up sites"),
        tr("The next best sites that stand apart, each with what it costs more."),
        fields=layer_fields.ALTERNATIVE_FIELDS,
    )
    UNREACHED = DesignOutputs.UNREACHED
    SITE_COST = NumberOutput(tr("Cost of the routes from the site"))
    LOAD_CENTRE_COST = NumberOutput(tr("Cost of the routes from the centre of loads"))


class PlanningStep(Section, subject=Subject.INPUTS):
    """The inputs of plandistrict."""

    LOAD = LoadSettings.LOAD.but(
        label=tr("Load of each consumer, kW"),
        help=tr("A field, a number or an expression. A substation carries the plain sum."),
    )
    CAPACITY = DistrictSettings.CAPACITY.but(default=1000, remark=tr("0: any load."))
    COUNT = DistrictSettings.COUNT.but(remark=tr("0: as many as pay, which may be none."))
    SUBSTATION_COST = PriceSettings.SUBSTATION_COST
    MAX_LENGTH = DistrictSettings.MAX_LENGTH.but(default=None)


class PlanningOutputs(Section, subject=Subject.OUTPUTS):
    """The outputs of plandistrict."""

    SITES = LayerOutput(
        tr("Substations of the plan"),
        tr("The new substations and the existing ones that are used, with their loads."),
        fields=layer_fields.PLANNED_SITE_FIELDS,
    )
    ASSIGNED = LayerOutput(
        tr("Assigned consumers"),
        tr("Each consumer with its substation, and the length and cost of its route."),
        fields=layer_fields.ASSIGNED_FIELDS,
    )
    UNREACHED = DesignOutputs.UNREACHED
    TOTAL_COST = DesignOutputs.TOTAL_COST
    ROUTES_COST = NumberOutput(tr("Cost of the routes alone"))
    GAP = NumberOutput(tr("Solver's gap, %"))


class TracingStep(Section, subject=Subject.INPUTS):
    """The inputs of traceroutes."""

    METHOD = ChoiceInput(
        tr("Method"),
        tr(
            "Sobel descent is the published way. Where it stalls, the route is finished by least "
            "cost, and its field “traced_by” says so."
        ),
        options={
            TracedBy.LEAST_COST: tr("Least cost"),
            TracedBy.SOBEL: tr("Sobel descent of the cumulative raster"),
        },
    )
    CUMULATIVE = RasterInput(
        tr("Cumulative geodesic raster"),
        tr("For Sobel descent only: the output of siting on this cost surface."),
    )


class SharingStep(Section, subject=Subject.INPUTS):
    """The inputs of sharetrenches."""

    CABLE_COST = NumberInput(
        tr("Cable price, per m"),
        tr("The dearer the cable, the fewer the detours. The default is a placeholder."),
        1500,
    )
    MAX_CABLES = FeederSettings.MAX_CABLES


class SizingStep(Section, subject=Subject.INPUTS):
    """The inputs and the output of sizecables."""

    ROUTES = FeaturesInput(
        tr("Lines to size"),
        tr("One line for each consumer, from its substation: traced routes, or your own drawing."),
        geometry=[LINES],
        optional=False,
    )
    TRANSFORMER_FIELD = FieldInput(
        tr("Field with each line's transformer rating, kVA"),
        tr("For lines from different substations. Where it is empty, the common rating applies."),
        layer="ROUTES",
    )
    TRENCH_DISTANCE = NumberInput(
        tr("Lines share a trench within, m"),
        tr(
            "Lines nearer than this for more than 10 m heat one another. 0: each line has its own "
            "trench."
        ),
        SAME_TRENCH_M,
        maximum=10,
    )
    MAX_CABLES = WholeInput(
        tr("Most cables that heat one another (0: any)"),
        tr("Further cables are taken to lie in another trench. ПУЭ 2.3.25 recommends six in one."),
        FeederSettings.MAX_CABLES.default,
    )
    LENGTH_SOURCE = ChoiceInput(
        tr("Length of a line"),
        tr(
            "Matters where the field “length_m” and the geometry disagree, as after a route was "
            "edited."
        ),
        options={
            LengthSource.LONGER: tr("The longer of the two"),
            LengthSource.GEOMETRY: tr("From the geometry"),
            LengthSource.FIELD: tr("From the field “length_m”"),
        },
    )
    CABLES = DesignOutputs.CABLES.but(optional=False, fields=layer_fields.SIZED_LINE_FIELDS)


class DxfStep(Section, subject=Subject.INPUTS):
    """The inputs and the output of exportdxf."""

    CABLES = FeaturesInput(
        tr("Cables or routes"),
        tr("Each line is labelled with its marking, cable type and length."),
        geometry=[LINES],
        optional=False,
    )
    TRENCHES = FeaturesInput(
        tr("Trenches"),
        tr("Drawn as wide lines under the cables, with their types and turning points."),
        geometry=[LINES],
    )
    SITES = FeaturesInput(
        tr("Substations"), tr("Labelled by the field “name”, or else “substation”.")
    )
    CONSUMERS = FeaturesInput(
        tr("Consumers"),
        tr("Labelled by the field “name”. Empty: a switchboard at the end of each cable."),
    )
    CROSSINGS = FeaturesInput(
        tr("Crossings"), tr("Drawn with their numbers and pipes."), geometry=[POINTS]
    )
    BACKGROUND = BackgroundInput(
        tr("Background layers"),
        tr("Layers, drawn whole and in outline; or drawings, with their own layers and text."),
    )
    SCALE = SheetSettings.SCALE.but(
        help=tr("Sets the size of labels and signs. The drawing itself is always full size.")
    )
    DIAGRAM = FlagInput(
        tr("Add the single-line diagrams"),
        tr("To the right of the plan, where the cables are those of a whole design."),
        True,
    )
    TEXT_HEIGHT = NumberInput(
        tr("Text height, mm"),
        tr("The height of capital letters on paper, at the plan's scale."),
        2.5,
        minimum=1,
        maximum=20,
        decimals=1,
    )
    CRS = CrsInput(
        tr("CRS of the drawing"),
        tr("In metres. Empty: the cables' where it is true to scale, else local UTM."),
    )
    OUTPUT = FileOutput(
        tr("Drawing"),
        tr("A DXF file in the format of AutoCAD 2000."),
        file_filter=tr("DXF files (*.dxf)"),
        optional=False,
    )


class ComparingStep(Section, subject=Subject.INPUTS):
    """The input and the outputs of comparedesigns."""

    DESIGNS = FilesInput(
        tr("Design files"), tr("The others are measured against the first."), optional=False
    )
    REPORT = FileOutput(
        tr("Report"),
        tr("One printable page with the figures, the settings and the plans."),
        file_filter="HTML (*.html)",
    )
    TABLE = FileOutput(
        tr("Table of the designs"),
        tr("A row for each design, with its figures and the settings that differ."),
        file_filter=TABLE_FILES,
    )
