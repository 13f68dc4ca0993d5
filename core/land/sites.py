"""Where a substation may stand: with room, clear of buildings and plots, and near a street."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from scipy import ndimage
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ..errors import CableRouteError
from ..geometry.shapes import Nearby
from ..grid import CostGrid, Floats, Mask, Points
from ..i18n import format_number, short_number, tr
from ..network.model import Problem, State, Substation
from ..progress import Progress
from ..routing.access import Terrain
from ..surface.features import MapFeature
from ..surface.filling import centres_within
from ..surface.paint import Patch, cells_reached, painted
from .land import Land

# A tolerance, in metres: a rule that is missed by less is kept.
_TOLERANCE_M = 0.05

# Judgements; none is a norm.
# Half the side of a packaged substation, in metres. The search keeps its wall, and not only its
# middle, at the distance from buildings where it can.
_HALF_FOOTPRINT = 2.5
# The shares of that distance to fall back on.
_EASED = (1.0, 0.8, 0.6, 0.4, 0.0)
# A consumer can use the sites within this share of MAX_LENGTH, as the crow flies.
_DIRECT_SHARE = 0.5
# Eased ground lies within this share of the way to the nearest site so far, or within these metres.
_NEARER, _NEAR_M = 0.7, 30.0
# In metres: a cabinet nearer than this to its substation stands beside it.
BESIDE_SUBSTATION_M = 15.0
# Open ground costs up to this many times the price below which a quarter of the ground lies.
_OPEN_GROUND_MARGIN = 1.5


@dataclass(frozen=True)
class PricedSite:
    """A place for a substation, and the cost of its routes."""

    point: Floats  # the centre of a cell
    cost: float  # the weighted sum of the routes from it


@dataclass(frozen=True)
class SiteLimits:
    """What the ground of a site must be: allowed, cheap and roomy."""

    allowed: Sequence[BaseGeometry] | None = None  # None: anywhere
    clearance: float = 0.0  # metres of room, free of forbidden and of too dear ground
    max_cost: float = math.inf


@dataclass(frozen=True, eq=False)
class SiteRules:
    """The limits on a site, with its distances from buildings and from streets."""

    limits: SiteLimits = field(default_factory=SiteLimits)
    buildings: Sequence[BaseGeometry] = ()
    distance: float = 0.0  # from the buildings
    streets: Sequence[MapFeature] = ()
    access: float = 0.0  # the furthest from a street's edge; 0: any

    @property
    def asks_access(self) -> bool:
        """Whether a site must be near a street."""
        return bool(self.access and self.streets)

    @cached_property
    def nearby_buildings(self) -> Nearby:
        """An index of the buildings."""
        return Nearby(self.buildings)


def open_ground_ceiling(grid: CostGrid) -> float:
    """A price that parts open ground from roads, on a raster that does not say which is which.

    Soil is the cheapest ground that there is much of, and paving costs about twice as much.
    """
    prices = grid.cost[grid.passable]
    quartile = (len(prices) - 1) // 4
    return _OPEN_GROUND_MARGIN * float(np.partition(prices, quartile)[quartile])


def cheap_ground(grid: CostGrid, ceiling: float) -> Mask:
    """The passable cells that cost no more than a ceiling."""
    # A price that was stored as a 32-bit float may lie a hair above the ceiling that names it.
    return grid.passable & (grid.cost <= ceiling * (1 + 1e-6))


def permitted_ground(grid: CostGrid, limits: SiteLimits, progress: Progress) -> Mask:
    """The cells that meet all limits. Where none does, the error names the limit to blame."""
    cheap = cheap_ground(grid, limits.max_cost)
    if not cheap.any():
        raise CableRouteError(
            tr(
                "No ground is cheap enough for a substation: the lowest price is {lowest}, and "
                "MAX_SITE_COST is {ceiling}. Raise it.",
                lowest=format_number(float(grid.cost.min()), 2),
                ceiling=format_number(limits.max_cost, 2),
            )
        )
    permitted = cheap if limits.allowed is None else cheap & centres_within(grid, limits.allowed)
    if not permitted.any():
        raise CableRouteError(
            tr(
                "The polygons of ALLOWED hold no passable ground within MAX_SITE_COST. "
                "Check that they lie on the cost surface, enlarge them, or raise the ceiling."
            )
        )
    permitted = permitted & has_room(grid, cheap, limits.clearance, progress)
    if not permitted.any():
        raise CableRouteError(
            tr(
                "No permitted ground has room for a substation: none is {clearance:g} m clear of "
                "forbidden ground and of ground dearer than MAX_SITE_COST. Lower SITE_CLEARANCE, "
                "raise MAX_SITE_COST, or enlarge ALLOWED or the extent.",
                clearance=limits.clearance,
            )
        )
    return permitted


def has_room(grid: CostGrid, free: Mask, clearance: float, progress: Progress) -> Mask:
    """The cells from whose centres no cell but free ones lies within the clearance."""
    if clearance <= 0:
        return free
    # From centre to centre, so add half a diagonal to clear the blocked cell's nearest corner.
    needed = clearance + float(np.hypot(*grid.cell_size)) / 2
    if free.all():
        return free
    # A disc is a stack of rows, so the blocked cells are widened along rows and then shifted.
    roomy, widened, reach = free.copy(), free.copy(), 0
    for rows in range(min(math.ceil(needed / grid.cell_height), len(free)) - 1, -1, -1):
        progress.check()
        half_chord = math.sqrt(max(needed**2 - (rows * grid.cell_height) ** 2, 0.0))
        while reach + 1 < min(half_chord / grid.cell_width, free.shape[1]):
            reach += 1
            widened[:, reach:] &= free[:, :-reach]
            widened[:, :-reach] &= free[:, reach:]
        roomy[rows:] &= widened[: len(free) - rows]
        roomy[: len(free) - rows] &= widened[rows:]
    return roomy


def lawful_ground(
    grid: CostGrid,
    terrain: Terrain,
    rules: SiteRules,
    land: Land | None,
    consumers: Points,
    max_length: float | Floats,
    progress: Progress,
) -> Mask:
    """The cells that meet every rule, and the next best near consumers who have none in reach."""
    if not (rules.buildings or rules.asks_access or land):
        return permitted_ground(grid, rules.limits, progress)
    on_grid = consumers[grid.contains(consumers)]
    reach = min(_DIRECT_SHARE * float(np.max(max_length)), float(np.hypot(*grid.size)))
    stranded = [grid.window_around(point[None], reach) for point in on_grid]
    usable = terrain.open_ground(consumers)
    permitted = np.zeros(grid.shape, dtype=bool)
    wanted = np.ones(grid.shape, dtype=bool)
    for tier in _tiers(grid, rules, land, progress.quiet()):
        permitted |= tier & usable & wanted
        stranded = [window for window in stranded if not permitted[window].any()]
        if not stranded and permitted.any():
            break
        if permitted.any():
            wanted[:] = False
            for window in stranded:
                wanted[window] = True
    # Nothing at all: the plain limits name what is to blame.
    return permitted if permitted.any() else permitted_ground(grid, rules.limits, progress)


def eased_ground(
    grid: CostGrid,
    rules: SiteRules,
    land: Land | None,
    permitted: Mask,
    usable: Mask,
    consumers: Points,
    reaches: Floats,
    progress: Progress,
) -> Mask:
    """`permitted`, with the next best of the `usable` cells near consumers who need more sites.

    Each gets ground that is well nearer than what it has, so a second call eases further.
    """
    wanting = []
    for point, reach in zip(consumers, np.minimum(_DIRECT_SHARE * reaches, grid.size.max())):
        window = grid.window_around(point[None], reach)
        metres = grid.metres_from(point, window)
        radius = max(_NEARER * metres[permitted[window]].min(initial=reach / _NEARER), _NEAR_M)
        wanting.append((window, (metres <= radius) & (usable & ~permitted)[window]))
    eased = permitted.copy()
    for tier in _tiers(grid, rules, land, progress.quiet()):
        for window, near in wanting:
            eased[window] |= tier[window] & near
        if not (wanting := [(w, near) for w, near in wanting if not (tier[w] & near).any()]):
            break
    return eased


def _tiers(
    grid: CostGrid, rules: SiteRules, land: Land | None, progress: Progress
) -> Iterator[Mask]:
    """Ever larger ground. Access is given up first, then the distance, and the room last."""
    limits = rules.limits
    public = grid.passable if land is None else land.open_to_trunks
    anywhere = permitted_ground(grid, SiteLimits(limits.allowed), progress) & public
    cheap = cheap_ground(grid, limits.max_cost)
    free = cheap.copy() if land is None else cheap & (land.plot_labels == 0)
    # What lies beyond the surface is not known to be free.
    free[[0, -1]] = free[:, [0, -1]] = False
    roomy = anywhere & free & has_room(grid, free, limits.clearance, progress)
    unbuilt = ~cells_reached(grid, rules.buildings, progress)
    reaches = [_near_streets(grid, rules, progress), roomy] if rules.asks_access else [roomy]

    @cache
    def clear(distance: float) -> Mask:
        return roomy & has_room(grid, unbuilt, distance, progress)

    for near in reaches:
        yield clear(rules.distance and rules.distance + _HALF_FOOTPRINT) & near
        yield clear(rules.distance) & near
    for share in _EASED[1:]:
        for near in reaches:
            yield clear(share * rules.distance) & near
    yield anywhere & cheap & has_room(grid, free, limits.clearance / 2, progress)
    yield anywhere & cheap
    yield anywhere


def _near_streets(grid: CostGrid, rules: SiteRules, progress: Progress) -> Mask:
    patches = [Patch(street.shape, 1.0, street.width) for street in rules.streets]
    off_street = painted(grid, patches, progress) == 0
    # A site may be anywhere in its cell, and a street's edge anywhere in its own.
    reach = rules.access - 1.5 * float(np.hypot(*grid.cell_size))
    return ~has_room(grid, off_street, max(reach, 0.0), progress) | ndimage.binary_dilation(
        ~off_street
    )


def site_problems(
    substations: Sequence[Substation], grid: CostGrid, rules: SiteRules, land: Land | None
) -> list[Problem]:
    """Each rule that a new substation breaks."""
    return [
        Problem(kind, each.point, f"{each.name}: {detail}")
        for each in substations
        if each.state is State.NEW
        for kind, detail in (
            *_breaches(each.point, grid, rules, land),
            *_crowding(each, substations, rules.limits.clearance),
        )
    ]


def _crowding(
    site: Substation, substations: Sequence[Substation], room: float
) -> Iterator[tuple[str, str]]:
    for other in substations:
        gap = math.dist(site.point, other.point)
        if other is not site and gap < 2 * room - _TOLERANCE_M:
            yield (
                "site_room",
                tr(
                    "it stands {gap} m from {other}, and each needs {room} m around it "
                    "(SITE_CLEARANCE).",
                    gap=format_number(gap, 1),
                    other=other.name,
                    room=short_number(room),
                ),
            )


def _breaches(
    site: Floats, grid: CostGrid, rules: SiteRules, land: Land | None
) -> Iterator[tuple[str, str]]:
    point = Point(site)
    near = rules.nearby_buildings.within(point, rules.distance - _TOLERANCE_M)
    if near:
        gap = min(rules.buildings[index].distance(point) for index in near)
        yield (
            "site_distance",
            tr(
                "it stands {gap} m from a building, and SITE_DISTANCE is {limit} m.",
                gap=format_number(gap, 1),
                limit=short_number(rules.distance),
            ),
        )
    if rules.asks_access:
        gap = min(street.shape.distance(point) - street.width / 2 for street in rules.streets)
        if gap > rules.access + _TOLERANCE_M:
            yield (
                "site_access",
                tr(
                    "it stands {gap} m from a street, and SITE_ACCESS is {limit} m.",
                    gap=format_number(gap, 1),
                    limit=short_number(rules.access),
                ),
            )
    plots = land.plots_at(site) if land else []
    if land and plots:
        name = land.plots[plots[0] - 1].name
        yield "site_in_plot", tr("it stands in plot {plot}.", plot=name)
    near_plots = (
        land.nearby_plots.within(point, rules.limits.clearance - _TOLERANCE_M) if land else []
    )
    if (near_plots and not plots) or not _has_room_at(site, grid, rules.limits):
        yield (
            "site_room",
            tr(
                "it has not {room} m of open ground around it (SITE_CLEARANCE, MAX_SITE_COST).",
                room=short_number(rules.limits.clearance),
            ),
        )


def _has_room_at(site: Floats, grid: CostGrid, limits: SiteLimits) -> bool:
    part, origin = grid.crop(grid.window_around(site[None], limits.clearance))
    taken = part.centres(np.argwhere(~cheap_ground(part, limits.max_cost))) + origin
    return not (np.hypot(*(taken - site).T) < limits.clearance - 1e-6).any()
