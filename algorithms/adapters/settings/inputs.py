"""The main inputs that algorithms share: consumers, substations, a drawn network and a map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ....core.loads.norm import ELECTRIC, GAS, SOLID
from ....core.network.drawn import USUAL_TOLERANCE
from .kinds import (
    LINES,
    POLYGONS,
    ActionInput,
    ChoiceInput,
    ExtentInput,
    FeaturesInput,
    FieldInput,
    FileInput,
    FlagInput,
    NumberInput,
    PositiveInput,
    RasterInput,
    TableInput,
    TextInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject
from .sites import DistrictSettings, SiteLimitSettings


class _NamedFileInput(FileInput):
    """A file that documents call by its name, without its folder."""

    def shown(self, value: Any) -> str:
        return Path(value).name


class MainInputs(Section, subject=Subject.INPUTS):
    """What the searches start from."""

    COST = RasterInput(
        tr("Cost surface"),
        tr("The price of one metre of trench in each cell. No-data is forbidden ground."),
        optional=False,
    )
    CONSUMERS = FeaturesInput(
        tr("Consumers (switchboards)"),
        tr(
            "One point for each switchboard; it may stand inside a building. A building's polygon "
            "serves too, and is fed at its middle."
        ),
        optional=False,
    )


class SubstationInputs(Section, subject=Subject.INPUTS):
    """Where the routing steps lead their cables from."""

    SUBSTATIONS = FeaturesInput(
        tr("Substations"),
        tr("One point or polygon for each substation; it may stand inside a building."),
        optional=False,
    )
    SUBSTATION_FIELD = FieldInput(
        tr("Field that names each consumer's substation"),
        tr(
            "Its values are looked up in the substations' field of the same name, or else in "
            "“substation”, “name” or their feature ids. Empty: the cheapest to reach."
        ),
    )


class NetworkInputs(Section, subject=Subject.INPUTS):
    """A network that is drawn or saved."""

    SAVED = FileInput(
        tr("Saved design"),
        tr(
            "A design file. It gives the lines, substations and consumers, and every setting that "
            "you leave at its default. Without it, choose those three layers."
        ),
        file_filter="GeoPackage (*.gpkg)",
        listed=False,
        is_passed_on=False,
    )
    LINES = FeaturesInput(
        tr("Cable lines"),
        tr(
            "An edited result, a drawing, or an existing network. Lines may run either way. An end "
            "that meets nothing else taps the line that it touches."
        ),
        geometry=[LINES],
    )
    SUBSTATIONS = FeaturesInput(
        tr("Substations"),
        tr(
            "One point or polygon for each. The fields “trafo_kva”, “trafos” and “existing” are "
            "used where the layer has them."
        ),
    )
    CONSUMERS = FeaturesInput(
        tr("Consumers"), tr("One point or polygon for each switchboard, at the end of its line.")
    )


class StandardSettings(Section, subject=Subject.INPUTS):
    """An office's rules, set once."""

    STANDARD = _NamedFileInput(
        tr("Office standard"),
        tr(
            "A file with your office's settings, catalogue, prices and names for the title block. "
            "A parameter that you give wins over it, and it wins over a saved design."
        ),
        file_filter="TXT (*.txt);;* (*.*)",
    )


class DrawnLineSettings(Section, subject=Subject.INPUTS):
    """How drawn lines are read and joined into a network."""

    CABLE_FIELD = TextInput(
        tr("Field that names each line's cable"),
        tr(
            "A name from the catalogue is kept, with the number of cables in the field “parallel”. "
            "A line with an empty value is sized."
        ),
        "cable",
    )
    OPEN_FIELD = FieldInput(
        tr("Field that marks where a loop is open"),
        tr(
            "1 on a span that is switched off in normal service. Its loop is also checked when fed "
            "from each end alone. Empty: the field “is_open”, if there is one."
        ),
        layer="LINES",
    )
    AS_BUILT = FlagInput(
        tr("The network is already built"),
        tr(
            "Lines, substations and consumers that have no “state” are existing: they cost "
            "nothing, and a line may have a dead end. Otherwise they are new."
        ),
        False,
    )
    FROM_FIELD = FieldInput(
        tr("Field with the id of each line's first node"),
        tr(
            "Ends with one id join, and ends with different ids do not, wherever they are drawn. "
            "An end with no id joins by geometry."
        ),
        layer="LINES",
    )
    TO_FIELD = FieldInput(
        tr("Field with the id of each line's last node"),
        tr("It goes with FROM_FIELD. A line may be drawn in either direction."),
        layer="LINES",
    )
    NODE_FIELD = FieldInput(
        tr("Field with the node of each consumer and substation"),
        tr("The id that the lines have for it in FROM_FIELD or TO_FIELD."),
    )
    CIRCUIT_FIELD = FieldInput(
        tr("Field with the circuit of each line, consumer and substation"),
        tr(
            "A zone or a feeder, for example. Different values never join, and node ids count "
            "within one value."
        ),
        layer="LINES",
    )
    TOLERANCE = NumberInput(
        tr("Tolerance of joining, m"),
        tr("Ends this near one another, a consumer or a substation are joined."),
        USUAL_TOLERANCE,
        maximum=50,
    )
    RENUMBER = ActionInput(
        tr("Number everything afresh"),
        tr(
            "Lines, cabinets, joints and crossings lose their marks and numbers, and take new ones "
            "in order. Otherwise they keep them, and only what is new takes the next free ones."
        ),
        False,
        listed=False,
    )


class ExtensionInputs(Section, subject=Subject.INPUTS):
    """What is asked of a given network."""

    NEW_CONSUMERS = FeaturesInput(
        tr("New consumers"),
        tr(
            "One point or polygon for each applicant's switchboard. Their loads are read as those "
            "of the consumers are, and the design file keeps them among its consumers."
        ),
        is_passed_on=False,
    )
    VIA = FeaturesInput(
        tr("Points for rerouted lines to pass"),
        tr("Each point draws to itself the nearest line whose “reroute” is 1."),
        is_passed_on=False,
    )
    REINFORCE = FlagInput(
        tr("Reinforce the network where needed"),
        tr(
            "Larger fuses, cables and transformers, new feeders and moved open points. Off: a new "
            "consumer joins only where the network can take it as it is."
        ),
        True,
    )


class ConnectionMapInputs(Section, subject=Subject.INPUTS):
    """What a map of the cost of connecting is made for."""

    NEW_LOAD = PositiveInput(
        tr("Load to connect, kW"), tr("It is added to the network's peak in full."), 15, maximum=1e4
    )


class MapInputs(Section, subject=Subject.INPUTS):
    """An OpenStreetMap extract, and what to take from it."""

    OSM = FileInput(
        tr("OpenStreetMap file"),
        tr("An extract in the .osm or .osm.pbf format, also packed as .gz or .bz2."),
        optional=False,
        file_filter="OpenStreetMap (*.osm *.pbf *.gz *.bz2);;* (*.*)",
    )
    AREA = FeaturesInput(
        tr("Outline of the works"),
        tr("The buildings whose middle lies in these polygons are fed. Empty: by the extent."),
        geometry=[POLYGONS],
    )
    EXTENT = ExtentInput(
        tr("Extent"), tr("Only the buildings whose middle lies in it. Empty: all.")
    )
    USE_EXISTING = FlagInput(
        tr("Use the substations on the map"),
        tr("They cost nothing, and are used where that pays. The map does not tell their load."),
        False,
    )
    COOKERS = ChoiceInput(
        tr("Cookers"),
        tr("The map does not tell them. Electric ones nearly double a dwelling's load."),
        options={
            "": tr("By height: gas up to 10 storeys"),
            GAS: tr("Gas"),
            SOLID: tr("Bottled gas or solid fuel"),
            ELECTRIC: tr("Electric"),
        },
    )
    RULES = TableInput(
        tr("Rules"),
        tr(
            "Your own rule table, in place of the shipped one. Its layers are points, lines and "
            "multipolygons, and every tag serves as a field."
        ),
    )
    MAX_SITE_COST = SiteLimitSettings.MAX_SITE_COST.but(
        remark=tr("Empty: open or green ground; with your own rules, only open. 0: no ceiling.")
    )
    SPARE_CAPACITY = NumberInput(
        DistrictSettings.SPARE_CAPACITY.label, DistrictSettings.SPARE_CAPACITY.help
    )
