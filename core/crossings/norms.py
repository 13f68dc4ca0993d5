"""What ПУЭ, chapter 2.3, and practice ask where a cable meets something."""

from __future__ import annotations

from typing import NamedTuple

from ..i18n import tr
from .records import BENT, SKEW, Kind, MapFeature

TRACKS = (Kind.RAIL, Kind.TRAM)
TRACK_ANGLE = 75.0  # 2.3.97
# Our own figure for a track that is drawn as a bare axis: the length of a sleeper.
_TRACK_WIDTH = 2.75


class Demands(NamedTuple):
    """In metres."""

    clause: str
    depth: float
    gap: float | None = None
    overhang: float | None = None  # of the pipes past each edge; None where none are needed


_USUAL = {
    Kind.ROAD: Demands("2.3.97", 1.0, overhang=2.0),
    Kind.RAIL: Demands("2.3.97", 1.0, overhang=2.0),
    # The clause gives neither depth nor length, so those of a railway are taken.
    Kind.TRAM: Demands("2.3.98", 1.0, overhang=2.0),
    Kind.PIPE: Demands("2.3.95", 0.7, 0.5),
    Kind.HEAT: Demands("2.3.96", 0.7, 0.5),
    Kind.CABLE: Demands("2.3.94", 0.7, 0.5),
}
_CRAMPED = {
    Kind.PIPE: Demands("2.3.95", 0.7, 0.25, 2.0),
    Kind.HEAT: Demands("2.3.96", 0.7, 0.25),
    Kind.CABLE: Demands("2.3.94", 0.7, 0.15, 1.0),
}
_DRIVEWAY = Demands("2.3.99", 0.7, overhang=0.0)
CROSSED = frozenset(_USUAL)

# The clear distance to a cable alongside, and its clause. A railway counts as electrified.
ALONGSIDE = {
    Kind.PIPE: (1.0, "2.3.88"),
    Kind.HEAT: (2.0, "2.3.89"),
    Kind.CABLE: (0.5, "2.3.86"),
    Kind.RAIL: (10.75, "2.3.90"),
    Kind.TRAM: (2.75, "2.3.91"),
}
# The other figures of those clauses.
_ALSO_ALONGSIDE = {Kind.PIPE: (0.25, 0.5, 2.0), Kind.CABLE: (0.1, 0.25), Kind.RAIL: (3.25,)}


def demands_of(feature: MapFeature) -> Demands:
    if feature.is_driveway:
        return _DRIVEWAY
    return (_CRAMPED.get(feature.kind) if feature.is_cramped else None) or _USUAL[feature.kind]


def width_of(feature: MapFeature) -> float:
    return feature.width or (_TRACK_WIDTH if feature.kind in TRACKS else 0.0)


def clearance_of(feature: MapFeature) -> float:
    return feature.clearance or ALONGSIDE[feature.kind][0]


def clearance_source(feature: MapFeature) -> str:
    """A figure of the user's own is not the norm's."""
    usual, clause = ALONGSIDE[feature.kind]
    is_norm = clearance_of(feature) in (usual, *_ALSO_ALONGSIDE.get(feature.kind, ()))
    return clause_label(clause) if is_norm else tr("the rule table")


def least_angle(feature: MapFeature, road_angle: float) -> float:
    """In degrees; 0 where any will do."""
    if feature.kind in TRACKS:
        return TRACK_ANGLE
    return road_angle if feature.kind is Kind.ROAD else 0.0


def spare_pipes(feature: MapFeature, cables: int) -> int:
    """Where the ground cannot be opened again: as for a duct bank (2.3.104), by practice."""
    return max(1, int(0.15 * cables)) if feature.kind in (Kind.ROAD, *TRACKS) else 0


def clause_label(clause: str) -> str:
    return tr("ПУЭ {clause}", clause=clause)


def crossed_name(feature: MapFeature) -> str:
    kind = {
        Kind.ROAD: tr("Driveway") if feature.is_driveway else tr("Road"),
        Kind.RAIL: tr("Railway"),
        Kind.TRAM: tr("Tramway"),
        Kind.PIPE: tr("Pipeline"),
        Kind.HEAT: tr("Heat main"),
        Kind.CABLE: tr("Cable"),
    }[feature.kind]
    return f"{kind}: {feature.name}" if feature.name else kind


def status_label(status: str) -> str:
    return {SKEW: tr("too oblique"), BENT: tr("not in one straight leg")}.get(status, status)
