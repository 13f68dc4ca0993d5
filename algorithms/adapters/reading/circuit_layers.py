"""The single-line diagrams that a design's layers CABLES and SITES hold."""

from __future__ import annotations

from collections import Counter, defaultdict

from ....core.cables.transformer import OVERLOAD
from ....core.documents.drawing.circuit import Board, End, Link
from ....core.documents.drawing.lettering import natural
from ....core.i18n import tr
from ....core.network.model import NodeKind, State
from .features import Features
from .plan_layers import PlanFeature, substation_name


def read_boards(cables: Features, sites: Features | None) -> list[Board]:
    """None from lines that name no nodes: routes, drawn lines, and results of earlier releases."""
    if min(cables.field_index(name) for name in ("from_node", "to_node", "substation")) < 0:
        return []
    spans = _in_circuit(cables)
    spans.sort(key=lambda each: (each.count("is_open"), natural(each.text("mark"))))
    if not _are_trees(spans):
        cables.run.progress.warn(
            tr(
                "The diagram is left out: the nodes of “{layer}” do not lead from the substations. "
                "Run “Check a network” on the edited lines, and export its result.",
                layer=cables.name,
            )
        )
        return []
    known = _in_circuit(sites) if sites else []
    by_number = {each.count("substation"): each for each in known}
    ends = {each.count("to_node"): _end(each) for each in spans if not each.count("is_open")}
    for number in {each.count("substation") for each in spans} | set(by_number):
        site = by_number.get(number)
        name, state = (site.name, site.state) if site else ("", State.NEW)
        name = name or substation_name(str(number))
        ends.setdefault(number, End(number, NodeKind.BUSBAR, name, state))
    zones = defaultdict(list)
    for span in spans:
        zones[span.count("substation")].append(span)
    return [_board(ends[n], by_number.get(n), zones[n], ends) for n in sorted(zones)]


def _in_circuit(layer: Features) -> list[PlanFeature]:
    features = (PlanFeature(layer, index) for index in range(len(layer)))
    return [each for each in features if each.state is not State.REMOVED]


def _are_trees(spans: list[PlanFeature]) -> bool:
    """Each node is fed once. A busbar's node bears the number of its substation."""
    fed = Counter(each.count("to_node") for each in spans if not each.count("is_open"))
    busbars = {each.count("substation") for each in spans}
    return (
        0 not in {*fed, *busbars}
        and all(count == 1 and node not in busbars for node, count in fed.items())
        and all(
            each.count("from_node") in fed or each.count("from_node") in busbars for each in spans
        )
    )


def _end(span: PlanFeature) -> End:
    kind, name, state = span.end
    return End(span.count("to_node"), kind, name, state)


def _board(
    busbar: End, site: PlanFeature | None, spans: list[PlanFeature], ends: dict[int, End]
) -> Board:
    links = [_link(span, ends) for span in spans]
    if site is None:
        sections = max(link.feeders for link in links)
        return Board(busbar, links, sections, spans[0].number("trafo_kva"), None, None)
    count, rating, peak = (
        site.count("trafos") or 1,
        site.number("trafo_kva"),
        site.number("peak_kva"),
    )
    load = peak / rating if rating and peak is not None else None  # in transformers
    is_backed_up = count > 1 and any(link.feeders > 1 for link in links)
    return Board(
        busbar,
        links,
        transformers=count,
        rating_kva=rating,
        peak_kw=site.number("peak_kw"),
        peak_kva=peak,
        was=site.text("was"),
        is_overloaded=OVERLOAD in site.text("status"),
        loading=None if load is None else load / count,
        post_fault_loading=load / (count - 1) if load is not None and is_backed_up else None,
    )


def _link(span: PlanFeature, ends: dict[int, End]) -> Link:
    parallel = span.count("parallel") or 1
    return Link(
        mark=span.text("mark"),
        start=ends[span.count("from_node")],
        end=ends.get(span.count("to_node")) or _end(span),
        cable=span.text("cable"),
        parallel=parallel,
        length_m=(span.number("cable_m") or 0) / parallel,
        feeders=span.count("feeders") or 1,
        fuses=span.count("fuses"),
        fuse_a=span.number("fuse_a"),
        load_kw=span.number("load_kw"),
        current_a=span.number("current_a"),
        drop_pct=span.number("drop_pct"),
        fault_a=span.number("fault_a"),
        is_failing=span.is_failing,
        is_tie=bool(span.count("is_open")),
        state=span.state,
        was=span.text("was"),
    )
