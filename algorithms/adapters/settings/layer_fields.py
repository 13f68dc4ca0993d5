"""The fields of each output layer, in their order. The layers and the reference follow from these.

A Shapefile cuts names to ten letters, so those of one layer must differ within the first ten.
"""

from __future__ import annotations

from typing import NamedTuple


class OutputField(NamedTuple):
    """A field of ours. The unit and the meaning are Markdown for the reference."""

    name: str
    kind: type  # int, float or str
    unit: str
    meaning: str


class FieldTable:
    """The fields of one layer, under its heading in the reference."""

    def __init__(self, heading: str, about: str, *fields: tuple[str, type, str, str]) -> None:
        self.heading, self.about = heading, about
        self.fields = [OutputField(*field) for field in fields]

    def columns(self, *without: str) -> dict[str, type]:
        """Each field's type by its name, less the fields that a run leaves out."""
        return {field.name: field.kind for field in self.fields if field.name not in without}


_SUBSTATION = "substation", int, "", "The number of its substation"
_LENGTH = "length_m", float, "m", "Of the route, with its lead-ins"
_LEAD_IN = "lead_in_m", float, "m", "The part of that length which is lead-ins"
_COST = "cost", float, "money", "Of the route in a trench of its own, without the cable"
_TRESPASS = "trespass_m", float, "m", "On [land](land.md) where it may not lie"
_FEEDER = "feeder", int, "", "The number of its feeder at the substation"
_STATE = "state", str, "", "`new`, `existing`, `replaced` or `removed`"
_WAS = "was", str, "", "What a `replaced` one, or new fuses on an old line, take the place of"
_RISE = "rise_pct", float, "%", "With generation: the rise from the busbar on the worst phase"
_SIZING = (
    ("cable", str, "", "The catalogue's name of the cable"),
    ("section_mm2", float, "mm²", "Of one phase conductor"),
    ("parallel", int, "", "All the cables laid, in both feeders where there are two"),
    ("current_a", float, "A", "The load current"),
    ("ampacity_a", float, "A", "The ampacity after derating"),
    ("drop_pct", float, "%", "From the busbar to the far end; NULL if the load cannot be carried"),
    ("loss_kw", float, "kW", "The loss at the peak"),
    ("fuse_a", float, "A", "The rating that protects it, in one set of fuses; NULL if not known"),
    ("fault_a", float, "A", "The least fault current through that fuse"),
    ("governed_by", str, "", "The check that [decided the cable](electrical.md#the-choice)"),
    ("status", str, "", "`ok`, or the [checks](electrical.md#the-choice) that fail"),
    ("feeders", int, "", "1, or 2 where the cables make up a pair of feeders"),
    ("fuses", int, "", "Its own sets of three fuses"),
    ("cable_m", float, "m", "All its cable, with slack and ends"),
    ("in_trench", int, "", "The cables that it is rated among"),
    ("derating", float, "", "The product of all factors on the ampacity"),
    ("n1_drop", float, "%", "The worst drop after a fault; NULL where nothing backs it"),
    ("trafo_kva", float, "kVA", "The transformer behind `fault_a`; NULL where it is not known"),
    ("cable_cost", float, "money", "The price of its cable"),
    ("loss_cost", float, "money", "The present value of its losses"),
)
_TOGETHER = (
    "Currents, ampacities, losses and costs are for all the cables of a line together, in normal "
    "service."
)

CABLE_FIELDS = FieldTable(
    "CABLES",
    "A line for each span of a design, drawn away from the substation. One that is not to be dug "
    f"has a `cost` of 0, and a `removed` one no electrical figures. {_TOGETHER}",
    _SUBSTATION,
    ("mark", str, "", "Its name on the plans and in the tables"),
    _LENGTH,
    _LEAD_IN,
    _COST,
    *_SIZING,
    ("from_node", int, "", "The `node` at its start"),
    ("to_node", int, "", "The `node` at its end"),
    ("to_kind", str, "", "The `kind` of that node"),
    ("to_name", str, "", "The `name` of that node"),
    _FEEDER,
    ("kind", str, "", "`radial`, `trunk` or `service`"),
    ("load_kw", float, "kW", "The design load that it carries"),
    ("is_open", int, "", "1 where a loop is open in normal service"),
    _TRESPASS,
    _STATE,
    _WAS,
    ("laying", str, "", "`buried` or `overhead`"),
    ("to_state", str, "", "The `state` of the node at its end"),
    ("busbar_no", int, "", "Of two busbar sections, the one that a single line leaves"),
    ("phase", str, "", "With PHASE: its phases. A consumer that may take any one keeps this"),
    _RISE,
    (
        "reroute",
        int,
        "",
        "1 asks `extendnetwork` to [lay it anew](../guides/connecting.md#amending)",
    ),
    ("existing", int, "", "NULL, and there only to keep a consumer's own off its new line"),
)
SITE_FIELDS = FieldTable(
    "SITES",
    "A point for each substation of a design.",
    ("substation", int, "", "Its number"),
    ("name", str, "", "Its name on the plans and in the tables"),
    ("existing", int, "", "1 if it stands already"),
    ("load_kw", float, "kW", "The plain sum of its consumers' loads"),
    ("peak_kva", float, "kVA", "Their coincident peak"),
    ("trafos", int, "", "The number of its transformers"),
    ("trafo_kva", float, "kVA", "The rating of one; NULL where it is not known"),
    ("status", str, "", "`ok`, or [what it fails](electrical.md#transformers)"),
    ("ways", int, "", "Its outgoing ways"),
    ("peak_kw", float, "kW", "The active power of that peak"),
    _STATE,
    _WAS,
    ("t1_kva", float, "kVA", "What the first transformer carries in normal service"),
    ("t2_kva", float, "kVA", "What the second carries; NULL where there is one"),
    ("measured_kw", float, "kW", "The measured peak; the field is there if any substation has one"),
)
NODE_FIELDS = FieldTable(
    "NODES",
    "A point wherever cables end.",
    ("node", int, "", "Its number"),
    ("kind", str, "", "`busbar`, `cabinet`, `joint` or `consumer`"),
    _SUBSTATION,
    ("name", str, "", "Its name on the plans and in the tables"),
    _STATE,
)
SUPPLY_FIELDS = FieldTable(
    "SUPPLY",
    "A point for each consumer that is fed or `removed`. Of two inlets, the worse counts.",
    _SUBSTATION,
    _FEEDER,
    ("drop_pct", float, "%", "From the busbar to the consumer, on its worst phase"),
    ("fault_a", float, "A", "The single-phase fault current at the consumer"),
    ("status", str, "", "`ok`, or the checks that fail on its way from the busbar, or `inlet`"),
    _STATE,
    ("node", int, "", "The `node` at which it is fed"),
    ("phase", str, "", "With PHASE: its phases, as given or as chosen"),
    ("max_inlet_a", float, "A", "The largest inlet device that is selective with its line's fuse"),
    _RISE,
)
TRENCH_FIELDS = FieldTable(
    "TRENCHES",
    "A line for each stretch between junctions. Of lead-ins, only the parts across sealed yards "
    "are trenches. `sharetrenches` leaves out `section` and `vertices`.",
    ("cables", int, "", "The cables in it"),
    ("trenches", int, "", "Side by side, where the cables are too many for one"),
    ("length_m", float, "m", "Of one trench"),
    ("cost", float, "money", "Of digging them all"),
    ("section", str, "", "The type of the trench"),
    ("vertices", str, "", "The setting-out number of each vertex, or `-`"),
)
CROSSING_FIELDS = FieldTable(
    "CROSSINGS",
    "A point for each [crossing](crossings.md) of a road, a track or a service.",
    ("number", int, "", "As in the table of crossings and on the plan"),
    ("kind", str, "", "`road` (driveways too), `rail`, `tram`, `pipe`, `heat` or `cable`"),
    ("name", str, "", "Of the thing crossed"),
    ("angle_deg", float, "°", "From 0 to 90"),
    ("depth_m", float, "m", "Of the cable, where the clause sets one"),
    ("gap_m", float, "m", "To the thing crossed, where the clause sets one"),
    ("pipes", int, "", "All the pipes"),
    ("spares", int, "", "The spare ones among them"),
    ("pipe_m", float, "m", "The length of one"),
    ("run_m", float, "m", "The whole run of pipes; longer than `pipe_m` where crossings share it"),
    ("clause", str, "", "The clause of ПУЭ that applies"),
    ("status", str, "", "`ok`; `angle` if too oblique; `bent` if it should be one straight leg"),
)
PROBLEM_FIELDS = FieldTable(
    "PROBLEMS",
    "A point wherever the plan needs a look.",
    ("problem", str, "", "Its kind, as a code that is the same in every language"),
    ("detail", str, "", "What is wrong, in words"),
)
UNREACHED_FIELDS = FieldTable(
    "UNREACHED",
    "A point for each consumer that is not connected.",
    ("reason", str, "", "Why not, in words"),
)
OPTION_FIELDS = FieldTable(
    "OPTIONS",
    "A line for each [way to connect](../guides/connecting.md#the-options) a new consumer.",
    ("consumer", str, "", "Its name"),
    ("rank", int, "", "From 1, which is the way that was taken; NULL where it is ruled out"),
    ("source", str, "", "The point of connection, in words"),
    ("cost", float, "money", "What it adds to the work"),
    ("reinforcement", float, "money", "The part of that which mends the old network"),
    ("drop_pct", float, "%", "From the busbar to the consumer"),
    ("reason", str, "", "Why it is ruled out, or needs reinforcement"),
    ("length_m", float, "m", "Of the new line"),
)
SPARE_FIELDS = FieldTable(
    "SPARE",
    "A point for each busbar, cabinet and tap of [the map](../guides/connecting.md#the-map).",
    ("node", int, "", "Its number"),
    ("spare_kw", float, "kW", "On top of the peak; NULL where nothing that is known limits it"),
    ("limited_by", str, "", "The [check](electrical.md#the-choice) that then reaches its limit"),
    ("kind", str, "", "`busbar`, `cabinet` or `joint`"),
    ("name", str, "", "Its name on the plans and in the tables"),
)
LOAD_CENTRE_FIELDS = FieldTable(
    "LOAD_CENTRE",
    "A point at the classical centre of each substation's loads.",
    _SUBSTATION,
    ("cost", float, "money", "Of the routes from it"),
)
CONSUMER_FIELDS = FieldTable(
    "CONSUMERS",
    "A point for each switchboard [made from buildings](../guides/osm.md#consumers). The fields "
    "that its load is worked out from are for its own part of the building.",
    ("name", str, "", "The address, or else the name or a number; numbered within a building"),
    ("use", str, "", "A row of the table of uses"),
    ("storeys", int, "", "Of the building"),
    ("flats", int, "", "Of a dwelling"),
    ("cooker", str, "", "`gas`, `solid` or `electric`"),
    ("load_kw", float, "kW", "The design load"),
    ("cos_phi", float, "", "The power factor"),
    ("category", int, "", "The reliability category of the whole building"),
    ("estimated", int, "", "1 where the load rests on a guess"),
    ("basis", str, "", "The arithmetic in words, with the clauses and what is assumed"),
    ("places", float, "", "Of a public building: its places, or m² of floor"),
    ("lifts", int, "", "NULL: the usual number"),
    ("calc_kw", float, "kW", "The load by the tables, by which your edit of `load_kw` is known"),
    ("part_of", str, "", "One name for the switchboards of a building; their loads add in full"),
)
SKIPPED_FIELDS = FieldTable(
    "SKIPPED",
    "A point on each building that has no load.",
    ("name", str, "", "Of the building"),
    ("reason", str, "", "[Why it has none](../guides/osm.md#consumers), as a code"),
)
BEST_SITE_FIELDS = FieldTable(
    "SITE",
    "The point that `sitesubstation` chooses. Each route's cost is multiplied by its weight.",
    ("substation", int, "", "Always 1"),
    ("load_kw", float, "kW", "The plain sum of the loads; NULL without LOAD"),
    ("cost", float, "money", "Of the routes from it"),
    ("saving", float, "money", "Against the routes from the centre of loads"),
    ("saving_pct", float, "%", "The same, as a share of their cost"),
)
ALTERNATIVE_FIELDS = FieldTable(
    "ALTERNATIVES",
    "A point for each runner-up site.",
    ("rank", int, "", "From 2"),
    ("cost", float, "money", "Of the routes from it"),
    ("extra_cost", float, "money", "Over that of the best site"),
)
ROUTE_FIELDS = FieldTable(
    "ROUTES",
    "A line for each consumer, drawn from its substation. `trespass_m` is there if land is given.",
    (
        "substation",
        int,
        "",
        "The substation's own `substation` or `name` where that tells them apart, and else its "
        "feature id. It is text where those are",
    ),
    _LENGTH,
    _LEAD_IN,
    _COST,
    ("traced_by", str, "", "`least_cost`, `sobel`, `sobel+least_cost` or `shared`"),
    _TRESPASS,
)
SIZED_LINE_FIELDS = FieldTable(
    "CABLES of sizecables",
    "The given lines. `substation`, `lead_in_m` and `cost` are their own, or NULL if they have "
    f"none. {_TOGETHER}",
    _SUBSTATION,
    _LEAD_IN,
    _COST,
    _LENGTH,
    *_SIZING,
)
PLANNED_SITE_FIELDS = FieldTable(
    "SITES of plandistrict",
    "A point for each substation that feeds anything. Existing ones come first.",
    ("substation", int, "", "Its number, from 1"),
    ("load_kw", float, "kW", "The load that counts against its capacity"),
    ("existing", int, "", "1 if it stands already"),
    ("name", str, "", "An existing one's name, or its feature id"),
    ("consumers", int, "", "How many it feeds"),
    ("cost", float, "money", "Of its routes"),
)
ASSIGNED_FIELDS = FieldTable(
    "ASSIGNED", "A point for each consumer of a district plan.", _SUBSTATION, _LENGTH, _COST
)
