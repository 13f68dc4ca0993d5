"""The forms of a design's layers: labels in the user's language, lists, and locked results."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from .....core.i18n import tr
from .....core.loads.norm import ELECTRIC, GAS, SOLID, cooker_label, shipped_norm
from .....core.network.model import Laying, NodeKind, State
from ...settings import layer_fields
from ...settings.loads import LoadSettings
from .qml import Choices, FormField, form

# Values of `status` on lines that no check has passed or failed.
EDITED, UNJOINED = "edited", "unjoined"

# Each layer's fields, and those of them that a check reads, in the order of its form.
_LAYERS = {
    "CABLES": (
        layer_fields.CABLE_FIELDS,
        "cable parallel is_open state was laying reroute mark fuse_a fuses phase feeder "
        "to_kind to_name to_state existing",
    ),
    "SITES": (
        layer_fields.SITE_FIELDS,
        "name substation trafos trafo_kva state existing was measured_kw",
    ),
    "NODES": (layer_fields.NODE_FIELDS, "name state"),
    "SUPPLY": (layer_fields.SUPPLY_FIELDS, ""),
    "TRENCHES": (layer_fields.TRENCH_FIELDS, ""),
    "CROSSINGS": (layer_fields.CROSSING_FIELDS, "number"),
    "PROBLEMS": (layer_fields.PROBLEM_FIELDS, ""),
    "UNREACHED": (layer_fields.UNREACHED_FIELDS, ""),
    "OPTIONS": (layer_fields.OPTION_FIELDS, ""),
    "SPARE": (layer_fields.SPARE_FIELDS, ""),
    "CONSUMERS": (
        layer_fields.CONSUMER_FIELDS,
        "name use storeys flats cooker places lifts load_kw cos_phi category part_of state "
        "existing phase",
    ),
}
# A cable has some forty fields. Its form has these, and its table all.
_CABLE_INPUTS = "cable parallel is_open state was laying reroute mark fuse_a"
_CABLE_RESULTS = "status load_kw current_a ampacity_a drop_pct fault_a length_m"


def form_of(output: str) -> str:
    """The form of an output other than a design's cables; empty for one that has none."""
    if output not in _LAYERS or output == "CABLES":
        return ""
    usual = {"cos_phi": LoadSettings.COS_PHI.default, "category": LoadSettings.CATEGORY.default}
    # Otherwise QGIS 3.22 opens the form with the cursor after the word NULL.
    usual["name"] = "''"
    return form(_fields(output, _choices()), on_adding=usual if output == "CONSUMERS" else {})


def cables_form(catalogue: Sequence[str]) -> str:
    """The form of a design's cables, with a list of the catalogue's."""
    cables = [(tr("(let the check size it)"), None), *zip(catalogue, catalogue)]
    groups = {
        tr("Yours to change"): _CABLE_INPUTS.split(),
        tr("At the last check"): _CABLE_RESULTS.split(),
    }
    fields = _fields("CABLES", {**_choices(), "cable": cables})
    return form(fields, groups, on_edit={"status": f"'{EDITED}'"})


def _fields(output: str, choices: Mapping[str, Choices]) -> list[FormField]:
    table, read = _LAYERS[output]
    inputs: Collection[str] = read.split()
    titles = _titles()
    return [
        FormField(name, titles.get(name, ""), choices.get(name, ()), name in inputs)
        for name in dict.fromkeys([*inputs, *table.columns()])
    ]


def _choices() -> dict[str, Choices]:
    unstated, yes_or_no = (tr("(not stated)"), None), [(tr("no"), 0), (tr("yes"), 1)]
    states = [
        unstated,
        (tr("new"), State.NEW.value),
        (tr("existing"), State.EXISTING.value),
        (tr("new in the place of an old one"), State.REPLACED.value),
        (tr("to be removed"), State.REMOVED.value),
    ]
    ends = {NodeKind.CABINET: tr("Cabinet"), NodeKind.JOINT: tr("Joint")}
    ends[NodeKind.CONSUMER] = tr("Consumer")
    return {
        "use": [unstated, *((use.label, use.key) for use in shipped_norm().uses.values())],
        "cooker": [unstated, *((cooker_label(each), each) for each in (GAS, SOLID, ELECTRIC))],
        "category": [("I", 1), ("II", 2), ("III", 3)],
        "state": states,
        "to_state": states,
        "to_kind": [unstated, *((title, kind.value) for kind, title in ends.items())],
        "laying": [(tr("buried"), Laying.BURIED.value), (tr("overhead"), Laying.OVERHEAD.value)],
        **dict.fromkeys(("is_open", "reroute", "existing", "estimated"), yes_or_no),
    }


def _titles() -> dict[str, str]:
    """By field. A name means the same in every layer that has it."""
    return {
        "ampacity_a": tr("Ampacity, A"),
        "angle_deg": tr("Angle, °"),
        "basis": tr("Basis of the load"),
        "busbar_no": tr("Busbar section"),
        "cable": tr("Cable"),
        "cable_cost": tr("Cost of cable"),
        "cable_m": tr("Length of cable, m"),
        "cables": tr("Cables"),
        "calc_kw": tr("Load by the tables, kW"),
        "category": tr("Reliability category"),
        "clause": tr("Clause"),
        "consumer": tr("Consumer"),
        "cooker": tr("Cookers"),
        "cos_phi": tr("Power factor, cos φ"),
        "cost": tr("Cost"),
        "current_a": tr("Current, A"),
        "depth_m": tr("Depth, m"),
        "derating": tr("Derating factor"),
        "detail": tr("What is wrong"),
        "drop_pct": tr("Voltage drop, %"),
        "estimated": tr("Estimated load"),
        "existing": tr("Already built"),
        "fault_a": tr("Single-phase fault current, A"),
        "feeder": tr("Feeder"),
        "feeders": tr("Feeders that back one another"),
        "flats": tr("Number of flats"),
        "from_node": tr("First node"),
        "fuse_a": tr("Fuse, A"),
        "fuses": tr("Sets of fuses"),
        "gap_m": tr("Clear gap, m"),
        "governed_by": tr("What decided the cable"),
        "in_trench": tr("Cables in the trench"),
        "is_open": tr("Open in normal service"),
        "kind": tr("Kind"),
        "laying": tr("Laying"),
        "lead_in_m": tr("Lead-ins, m"),
        "length_m": tr("Length, m"),
        "lifts": tr("Number of lifts"),
        "limited_by": tr("Limited by"),
        "load_kw": tr("Load, kW"),
        "loss_cost": tr("Cost of losses"),
        "loss_kw": tr("Losses at the peak, kW"),
        "mark": tr("Marking"),
        "max_inlet_a": tr("Largest inlet device, A"),
        "measured_kw": tr("Measured peak, kW"),
        "n1_drop": tr("Post-fault drop, %"),
        "name": tr("Name"),
        "node": tr("Node"),
        "number": tr("Number on the plan"),
        "parallel": tr("Cables in parallel"),
        "part_of": tr("Part of the building"),
        "peak_kva": tr("Peak load, kVA"),
        "peak_kw": tr("Peak load, kW"),
        "phase": tr("Phases"),
        "pipe_m": tr("Length of a pipe, m"),
        "pipes": tr("Pipes"),
        "places": tr("Places, or floor area in m²"),
        "problem": tr("Code of the problem"),
        "rank": tr("Rank"),
        "reason": tr("Reason"),
        "reinforcement": tr("Cost of reinforcement"),
        "reroute": tr("Lay it anew"),
        "rise_pct": tr("Voltage rise, %"),
        "run_m": tr("Run of pipes, m"),
        "section": tr("Type of trench"),
        "section_mm2": tr("Section, mm²"),
        "source": tr("Point of connection"),
        "spare_kw": tr("Spare capacity, kW"),
        "spares": tr("Spare pipes"),
        "state": tr("State"),
        "status": tr("Outcome of the checks"),
        "storeys": tr("Number of storeys"),
        "substation": tr("Number of the substation"),
        "t1_kva": tr("Load of transformer 1, kVA"),
        "t2_kva": tr("Load of transformer 2, kVA"),
        "to_kind": tr("Kind of the last node"),
        "to_name": tr("Name of the last node"),
        "to_node": tr("Last node"),
        "to_state": tr("State of the last node"),
        "trafo_kva": tr("Transformer rating, kVA"),
        "trafos": tr("Number of transformers"),
        "trenches": tr("Trenches side by side"),
        "trespass_m": tr("On land where it may not lie, m"),
        "use": tr("Use of the building"),
        "vertices": tr("Setting-out points"),
        "was": tr("What it replaces"),
        "ways": tr("Outgoing ways"),
    }
