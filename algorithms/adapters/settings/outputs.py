"""The outputs that algorithms share."""

from __future__ import annotations

from . import layer_fields
from .kinds import (
    LINES,
    FileOutput,
    LayerOutput,
    NumberOutput,
    RasterOutput,
)
from .setting import Phrase as tr
from .setting import Section, Subject

TABLE_FILES = "XLSX (*.xlsx);;CSV (*.csv)"


class DesignOutputs(Section, subject=Subject.OUTPUTS):
    """The layers, documents and figures of a design, found or drawn."""

    DESIGN = FileOutput(
        tr("Design file"),
        tr(
            "One GeoPackage with the inputs, the results and every setting. Name a file to keep "
            "it: you can then open it, edit and check it, and compare it with others."
        ),
        file_filter="GeoPackage (*.gpkg)",
    )
    SITES = LayerOutput(
        tr("Substations"),
        tr("Each substation with its load and its transformers."),
        fields=layer_fields.SITE_FIELDS,
    )
    CABLES = LayerOutput(
        tr("Cables"),
        tr("The lines with their cables, currents, drops, fuses and the outcome of the checks."),
        geometry=LINES,
        fields=layer_fields.CABLE_FIELDS,
    )
    TRENCHES = LayerOutput(
        tr("Trenches"),
        tr("Each stretch once, split at junctions, with its cables and cost."),
        geometry=LINES,
        fields=layer_fields.TRENCH_FIELDS,
    )
    SUPPLY = LayerOutput(
        tr("Supply of the consumers"),
        tr("Each consumer that is fed, with its feeder, voltage drop and fault current."),
        fields=layer_fields.SUPPLY_FIELDS,
    )
    NODES = LayerOutput(
        tr("Nodes"),
        tr("Busbars, cabinets, joints and consumers: the places where cables end."),
        fields=layer_fields.NODE_FIELDS,
    )
    PROBLEMS = LayerOutput(
        tr("Problems"),
        tr("A point wherever the plan needs a look: a gap, a loop, private land, a site."),
        fields=layer_fields.PROBLEM_FIELDS,
    )
    CROSSINGS = LayerOutput(
        tr("Crossing points"),
        tr("A point wherever a trench crosses a road, a track or a service, with its pipes."),
        fields=layer_fields.CROSSING_FIELDS,
    )
    UNREACHED = LayerOutput(
        tr("Unreached consumers"),
        tr("The consumers that could not be connected, each with its reason."),
        fields=layer_fields.UNREACHED_FIELDS,
    )
    REPORT = FileOutput(
        tr("Report"),
        tr("One printable page with the map, the checks, the schedule and the assumptions."),
        file_filter="HTML (*.html)",
    )
    SCHEDULE = FileOutput(
        tr("Cable schedule"),
        tr(
            "One row for each line. As XLSX it also holds the bill of quantities, the cable "
            "journal, the specification and the other working tables."
        ),
        file_filter=TABLE_FILES,
    )
    DRAWINGS = FileOutput(
        tr("Drawings"),
        tr("The working sheets: general data, plan, single-line diagrams and tables."),
        file_filter="PDF (*.pdf)",
        create=False,
    )
    DRAWINGS_DXF = FileOutput(
        tr("Drawings for CAD"),
        tr("The same sheets as layouts, and the plan with its survey in model space."),
        file_filter="DXF (*.dxf)",
        create=False,
    )
    BILL = FileOutput(
        tr("Cost estimate"),
        tr("Every priced item with its quantity and amount, as a file of its own."),
        file_filter=TABLE_FILES,
        create=False,
    )
    PANDAPOWER = FileOutput(
        tr("pandapower network"),
        tr("The network as JSON, for a load flow of your own."),
        file_filter="JSON (*.json)",
        create=False,
    )
    TOTAL_COST = NumberOutput(tr("Total cost"))
    TRENCHES_COST = NumberOutput(tr("Cost of the trenches"))
    CABLES_COST = NumberOutput(tr("Cost of the cables"))
    FAILED_LINES = NumberOutput(tr("Lines that fail a check"))


class SearchOutputs(Section, subject=Subject.OUTPUTS):
    """What the search saw on its way to a design."""

    LOAD_CENTRE = LayerOutput(
        tr("Centre of loads"),
        tr("The classical site, with the cost of the routes from it."),
        fields=layer_fields.LOAD_CENTRE_FIELDS,
    )
    CUMULATIVE = RasterOutput(
        tr("Cumulative geodesic raster"),
        tr("In each cell, about what routes from there to the consumers would cost."),
    )
    COST_SURFACE = RasterOutput(tr("Cost surface"), tr("The prices that the design was made on."))


class ConnectionOutputs(Section, subject=Subject.OUTPUTS):
    """Where new consumers can join a network. Algorithms take these one by one."""

    OPTIONS = LayerOutput(
        tr("Ways to connect"),
        tr("Up to five ranked ways for each new consumer, and the nearer ones that are ruled out."),
        geometry=LINES,
        fields=layer_fields.OPTION_FIELDS,
    )
    CONNECTION_COST = RasterOutput(
        tr("Cost of connecting"),
        tr("In each cell, about what connecting the new load there would cost."),
    )
    SPARE = LayerOutput(
        tr("Spare capacity"),
        tr("The kilowatts that each busbar, cabinet and tap can still take, and what limits them."),
        fields=layer_fields.SPARE_FIELDS,
    )


class ConsumerOutputs(Section, subject=Subject.OUTPUTS):
    """The consumers that were made from buildings, and the buildings that got none."""

    CONSUMERS = LayerOutput(
        tr("Consumers"),
        tr(
            "A point for each switchboard, with its use, flats, load and category, and the "
            "arithmetic in “basis”. Estimates are drawn hollow."
        ),
        fields=layer_fields.CONSUMER_FIELDS,
    )
    SKIPPED = LayerOutput(
        tr("Buildings with no load"),
        tr("A point on each garage, shed, ruin or the like, with the reason."),
        create=False,
        fields=layer_fields.SKIPPED_FIELDS,
    )


class StepOutputs(Section, subject=Subject.OUTPUTS):
    """What the steps for surfaces and routes make. They take these one by one."""

    OUTPUT = RasterOutput(
        tr("Cost surface"),
        tr("The price of one metre of trench in each cell. No-data is forbidden ground."),
        optional=False,
    )
    ROUTES = LayerOutput(
        tr("Routes"),
        tr("One line for each consumer, from its substation, with its length and cost."),
        geometry=LINES,
        fields=layer_fields.ROUTE_FIELDS,
    )
    TOTAL_LENGTH = NumberOutput(tr("Total length, m"))
