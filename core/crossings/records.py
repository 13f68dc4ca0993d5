"""The things on a map that a design must know of, and its crossings with them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from shapely.geometry.base import BaseGeometry

from ..grid import Floats, Points

SKEW, BENT = "angle", "bent"


class Kind(Enum):
    ROAD = "road"
    RAIL = "rail"
    TRAM = "tram"
    PIPE = "pipe"
    HEAT = "heat"
    CABLE = "cable"
    # These are only drawn.
    BUILDING = "building"
    PLOT = "plot"
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class MapFeature:
    kind: Kind
    shape: BaseGeometry  # in the plane: an axis with its width, or an area
    width: float = 0.0
    name: str = ""
    clearance: float = 0.0  # from its edge to a cable alongside; 0: the usual one for its kind
    is_driveway: bool = False
    is_cramped: bool = False  # a service that can be crossed only at the reduced gap


@dataclass(frozen=True, eq=False)
class Crossing:
    feature: MapFeature
    point: Floats
    trench: int
    angle_deg: float
    depth_m: float | None  # of the cable, where the clause sets one
    gap_m: float | None  # to the thing crossed, where the clause sets one
    pipes: int  # spares included; 0 where none is needed
    spare_pipes: int
    pipe_m: float  # of one pipe
    run_m: float  # with the crossings whose pipes run into its own, and share their length
    sleeve: Points  # the stretch of route that lies in the pipes
    clause: str
    status: str  # "ok", SKEW or BENT
    number: int = 0
