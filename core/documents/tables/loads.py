"""The load calculation: each substation, then each of its feeders with its consumers."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...cables.lines import SizedLine
from ...finish.design import Design
from ...i18n import short_number, tr
from ...loads.load import Load
from ...loads.norm import Citation
from ...loads.pooling import Pool, Pooling
from ...loads.wording import kilowatts, pool_working
from ...network.model import Consumer
from ...tables.writing import SUBHEADING, Column, Record, Sheet, Value

_SAME_KW = 0.05


def load_sheet(design: Design) -> Sheet:
    """The load calculation of the whole design."""
    zones = range(len(design.network.substations))
    rows = [row for zone in zones for row in load_rows(design, zone)]
    return Sheet(
        tr("Load calculation"), _columns(), [*rows, *unfed_rows(design)], notes=load_notes()
    )


def without_doubts(loads: Sheet) -> Sheet:
    """The load calculation for a sheet that is signed: it cites only clauses that are confirmed."""
    mark, no_norm = Citation("@", False).label[1:], Citation("", False).label
    doubts = re.compile(rf"(?:(?<=\()|; )(?:[^;()]*{re.escape(mark)}|{re.escape(no_norm)})")

    def plain(working: Value) -> str:
        return doubts.sub("", str(working)).replace("(; ", "(").replace(" ()", "")

    return replace(loads, rows=[{**row, "working": plain(row["working"])} for row in loads.rows])


def _columns() -> list[Column]:
    whole, normal, after = tr("Design load"), tr("Normal service"), tr("Post-fault service")
    return [
        Column("kind", tr("Row"), width_mm=29),
        Column("subject", tr("Name"), width_mm=45),
        Column("category", tr("Category"), width_mm=18),
        Column("flats", tr("Flats"), 0, width_mm=15),
        Column("working", tr("Calculation and clauses"), width_mm=118),
        Column("estimated", tr("Load is an estimate"), width_mm=18),
        Column("kw", tr("P, kW"), 1, group=whole, width_mm=15),
        Column("kvar", tr("Q, kvar"), 1, group=whole, width_mm=15),
        Column("kva", tr("S, kVA"), 1, group=whole, width_mm=15),
        Column("supplies", tr("supplies"), 0, group=normal, width_mm=17),
        Column("normal_kw", tr("kW on each"), 1, group=normal, width_mm=15),
        Column("normal_a", tr("A on each"), 1, group=normal, width_mm=15),
        Column("normal_loading", tr("loading, %"), 0, group=normal, width_mm=16),
        Column("post_fault_kw", tr("kW"), 1, group=after, width_mm=14),
        Column("post_fault_a", tr("A"), 1, group=after, width_mm=14),
        Column("post_fault_loading", tr("loading, %"), 0, group=after, width_mm=16),
    ]


def load_notes() -> list[str]:
    """How to read the load calculation."""
    return [
        tr(
            "Loads do not add up: the flats and lifts of a feeder or a substation are counted "
            "together, and other buildings add their shares to the largest (СП 256.1325800, 7.1.2, "
            "7.1.10, 7.2.19). Each is tried as the largest, and the highest result is taken. "
            "Losses in the lines count only in the loading of transformers."
        ),
        tr(
            "Flats are written as the regional factor (table 7.5а), where it applies, × their "
            "number × the load of each. Lifts are their share of the peak × the demand factor × "
            "their number × a motor's rating."
        ),
        tr(
            "Supplies are the feeders or transformers that share a load; after a fault one of "
            "them is out. A feeder's currents come from the load flow, and the others from the "
            "nominal voltage. Loading is of the first cable's ampacity, or of a transformer's "
            "rating."
        ),
    ]


def load_rows(design: Design, zone: int) -> list[Record]:
    """A substation's row, then each of its feeders with its consumers."""
    network = design.network
    rows = [_substation(design, zone), *_transformers(design, zone)]
    rows += (_consumer(design, index, 1) for index in network.consumers_at[zone])
    for head in sorted(network.spans_from[zone], key=lambda span: network.spans[span].feeder):
        rows.append(_feeder(design, head))
        for index in dict.fromkeys(network.consumers_beyond[head]):
            last = design.checked.lines[network.span_into[network.consumers[index].nodes[0]]]
            rows.append(_consumer(design, index, last.demand.feeders))
    return rows


def unfed_rows(design: Design) -> Iterator[Record]:
    """A row for each consumer that is not connected."""
    for index in design.network.unfed:
        consumer = design.network.consumers[index]
        yield {**_own(consumer), "kind": tr("not connected")}


def _substation(design: Design, zone: int) -> Record:
    network, choice = design.network, design.checked.transformers[zone]
    loads = network.loads_of(zone)
    pooling, count = _pooling(design), choice.count
    pool = pooling.gather(loads)
    power = pooling.power(pool)
    row: dict[str, Value] = {
        SUBHEADING: 1,
        "kind": tr("substation"),
        "subject": f"{network.substations[zone].name}, {choice.label}",
        "working": pool_working(pooling, pool),
        **_of_group(loads, power),
    }
    if choice.loading is None:
        return row
    row |= {
        "supplies": count,
        "normal_kw": power.real / count,
        "normal_a": _amperes(design, power) / count,
        "normal_loading": 100 * choice.loading,
    }
    if choice.post_fault_loading is None:
        return row
    return {
        **row,
        "post_fault_kw": power.real / (count - 1),
        "post_fault_a": _amperes(design, power) / (count - 1),
        "post_fault_loading": 100 * choice.post_fault_loading,
    }


def _transformers(design: Design, zone: int) -> Iterator[Record]:
    """Each of two transformers, with the single lines on its section."""
    network, checked = design.network, design.checked
    choice, sections = checked.transformers[zone], checked.busbar_sections
    if choice.count == 1 or not choice.is_known:
        return
    heads = sorted(network.spans_from[zone], key=lambda span: network.spans[span].feeder)
    for number, kva in enumerate(checked.transformer_kva(zone), 1):
        marks = ", ".join(network.spans[head].mark for head in heads if sections[head] == number)
        singles = tr("The single lines of its section: {lines}.", lines=marks)
        yield {
            "kind": tr("transformer"),
            "subject": tr("Transformer {number}", number=number),
            "working": tr("Half of each pair of feeders.") + (" " + singles if marks else ""),
            "estimated": None,
            "kva": kva,
            "normal_a": _amperes(design, kva),
            "normal_loading": 100 * kva / choice.transformer.rating_kva,
        }


def _feeder(design: Design, head: int) -> Record:
    network, line, pooling = design.network, design.checked.lines[head], _pooling(design)
    beyond, feeders = network.consumers_beyond[head], line.demand.feeders
    counts = Counter(network.consumers[each] for each in beyond)
    # A consumer whose other node is on another feeder draws half of its load here.
    pool = sum((pooling.pool(c.load, n / len(c.nodes)) for c, n in counts.items()), Pool())
    loads = [each.load for each in counts]
    power = Load(line.demand.load_kw, line.demand.cos_phi).power
    working = tr("That of its consumer.") if len(beyond) == 1 else pool_working(pooling, pool)
    if any(count < len(each.nodes) for each, count in counts.items()):
        halves = tr("Consumers that have another feeder count by half.")
        working = f"{pool_working(pooling, pool)} {halves}"
    if power.real > pooling.power(pool).real + _SAME_KW:
        raised = kilowatts(round(power.real, 1))
        working += " " + tr("Raised to {load}, which a span beyond it carries.", load=raised)
    mark = network.spans[head].mark
    return {
        "kind": tr("feeder"),
        "is_feeder": True,
        "subject": mark,
        "working": working,
        **_of_group(loads, power),
        "supplies": feeders,
        "normal_kw": power.real / feeders,
        "normal_a": line.current_a / feeders,
        "normal_loading": 100 * line.current_a / line.ampacity_a,
        **_after_a_fault(line, None if network.ties else max(pooling.peak(loads).real, power.real)),
    }


def _after_a_fault(line: SizedLine, load_kw: float | None) -> Record:
    if line.post_fault is None:
        return {}
    return {
        "post_fault_kw": load_kw,
        "post_fault_a": line.post_fault.current_a,
        "post_fault_loading": 100 * line.post_fault.current_a / line.post_fault.ampacity_a,
    }


def _consumer(design: Design, index: int, feeders: int) -> Record:
    consumer, pooling = design.network.consumers[index], _pooling(design)
    load, supplies = consumer.load, max(feeders, len(consumer.nodes))
    each = load.power / supplies
    if len(consumer.nodes) > 1:
        each = pooling.power(pooling.pool(load, 1 / supplies))
    row = {
        **_own(consumer),
        "supplies": supplies,
        "normal_kw": each.real,
        "normal_a": _amperes(design, each),
    }
    if supplies == 1:
        return row
    return {**row, "post_fault_kw": load.load_kw, "post_fault_a": _amperes(design, load.power)}


def _own(consumer: Consumer) -> Record:
    load = consumer.load
    given = tr("Given, at cos φ {cos}.", cos=short_number(load.cos_phi, 3))
    return {
        "kind": tr("consumer"),
        "subject": consumer.name,
        "working": load.basis or given,
        **_of_group([load], load.power),
    }


def _of_group(group: Iterable[Load], power: complex) -> Record:
    loads = list(group)
    return {
        "category": "I" * min((load.category for load in loads), default=0),
        "flats": sum(load.flats for load in loads) or None,
        "estimated": tr("yes") if any(load.estimated for load in loads) else None,
        "kw": power.real,
        "kvar": power.imag,
        "kva": abs(power),
    }


def _pooling(design: Design) -> Pooling:
    return design.checked.rules.transformers.pooling


def _amperes(design: Design, power: complex) -> float:
    return 1000 * abs(power) / (math.sqrt(3) * design.checked.rules.sizing.voltage)
