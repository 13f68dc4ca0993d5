"""What ПУЭ, chapter 2.3, and practice ask where a cable meets something."""

from __future__ import annotations

from typing import NamedTuple

from ..i18n import tr
from ..surface.features import Kind, MapFeature

# The faults of a crossing, as its `status`.
SKEW, BENT = "angle", "bent"
TRACKS = (Kind.RAIL, Kind.TRAM)
TRACK_ANGLE = 75.0  # 2.3.97
# Our own figure for a track that is drawn as a bare axis: the length of a sleeper.
_TRACK_WIDTH = 2.75


class CrossingDemands(NamedTuple):
    """What a clause asks of a crossing, in metres."""

    clause: str
    depth: float
    gap: float | None = None
    overhang: float | None = None  # of the pipes past each edge; None where none are needed


_USUAL = {
    Kind.ROAD: CrossingDemands("2.3.97", 1.0, overhang=2.0),
    Kind.RAIL: CrossingDemands("2.3.97", 1.0, overhang=2.0),
    # The clause gives neither depth nor length, so those of a railway are taken.
    Kind.TRAM: CrossingDemands("2.3.98", 1.0, overhang=2.0),
    Kind.PIPE: CrossingDemands("2.3.95", 0.7, 0.5),
    Kind.HEAT: CrossingDemands("2.3.96", 0.7, 0.5),
    Kind.CABLE: CrossingDemands("2.3.94", 0.7, 0.5),
}
_CRAMPED = {
    Kind.PIPE: CrossingDemands("2.3.95", 0.7, 0.25, 2.0),
    Kind.HEAT: CrossingDemands("2.3.96", 0.7, 0.25),
    Kind.CABLE: CrossingDemands("2.3.94", 0.7, 0.15, 1.0),
}
_DRIVEWAY = CrossingDemands("2.3.99", 0.7, overhang=0.0)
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


def demands_of(feature: MapFeature) -> CrossingDemands:
    """What a crossing of a feature needs."""
    if feature.is_driveway:
        return _DRIVEWAY
    return (_CRAMPED.get(feature.kind) if feature.is_cramped else None) or _USUAL[feature.kind]


def width_of(feature: MapFeature) -> float:
    """A feature's width; that of a sleeper for a track drawn as a bare axis."""
    return feature.width or (_TRACK_WIDTH if feature.kind in TRACKS else 0.0)


def clearance_of(feature: MapFeature) -> float:
    """The clear distance that a cable alongside must keep."""
    return feature.clearance or ALONGSIDE[feature.kind][0]


def clearance_source(feature: MapFeature) -> str:
    """The clause behind a clearance. A figure of the user's own is not the norm's."""
    usual, clause = ALONGSIDE[feature.kind]
    is_norm = clearance_of(feature) in (usual, *_ALSO_ALONGSIDE.get(feature.kind, ()))
    return clause_label(clause) if is_norm else tr("the rule table")


def least_angle(feature: MapFeature, road_angle: float) -> float:
    """The least angle at which a feature may be crossed, in degrees; 0 where any will do."""
    if feature.kind in TRACKS:
        return TRACK_ANGLE
    return road_angle if feature.kind is Kind.ROAD else 0.0


def spare_pipes(feature: MapFeature, cables: int) -> int:
    """The spare pipes under ground that cannot be opened again: as in 2.3.104, by practice."""
    return max(1, int(0.15 * cables)) if feature.kind in (Kind.ROAD, *TRACKS) else 0


def clause_label(clause: str) -> str:
    """A clause of ПУЭ as the documents cite it."""
    return tr("ПУЭ {clause}", clause=clause)


def crossed_name(feature: MapFeature) -> str:
    """A feature's kind and name, in the user's language."""
    kind = kind_name(feature)
    return f"{kind}: {feature.name}" if feature.name and feature.name != kind else kind


def kind_name(feature: MapFeature) -> str:
    """What kind of thing is crossed, in the user's language."""
    return {
        Kind.ROAD: tr("Driveway") if feature.is_driveway else tr("Road"),
        Kind.RAIL: tr("Railway"),
        Kind.TRAM: tr("Tramway"),
        Kind.PIPE: tr("Pipeline"),
        Kind.HEAT: tr("Heat main"),
        Kind.CABLE: tr("Cable"),
    }[feature.kind]


def status_label(status: str) -> str:
    """A crossing's fault, in the user's language."""
    return {SKEW: tr("too oblique"), BENT: tr("not in one straight leg")}.get(status, status)
