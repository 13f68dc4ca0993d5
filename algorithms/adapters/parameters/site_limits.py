"""The parameters that say where a substation may stand."""

from __future__ import annotations

from ....core.i18n import tr
from ....core.siting.ground import SiteLimits
from ..reading.features import read_features
from ..reading.frame import Frame
from ..run import Run
from . import declare


def allowed_parameter() -> declare.Parameter:
    return declare.features(
        "ALLOWED",
        tr("Permitted ground for a substation"),
        tr("Polygons within which a substation may stand. Empty: anywhere."),
        [declare.POLYGONS],
        optional=True,
    )


def clearance_parameter(default: float = 0) -> declare.Parameter:
    return declare.number(
        "SITE_CLEARANCE",
        tr("Room around a site, m"),
        tr(
            "The least distance from a site to forbidden ground, and to ground that is dearer "
            "than the ceiling on a site's price."
        ),
        default,
    )


def ceiling_parameter(if_empty: str = "") -> declare.Parameter:
    return declare.number(
        "MAX_SITE_COST",
        tr("Ceiling on the ground's price at a site, per m"),
        tr("Set it below the price of roads to keep a site off them.")
        + " "
        + (if_empty or tr("Empty: no ceiling.")),
        None,
    )


def site_limit_parameters() -> list[declare.Parameter]:
    return [allowed_parameter(), clearance_parameter(), ceiling_parameter()]


def read_site_limits(run: Run, frame: Frame) -> SiteLimits:
    polygons = read_features(run, "ALLOWED")
    allowed = None if polygons is None else [s for s in polygons.shapes(frame) if s is not None]
    return SiteLimits(allowed, run.number("SITE_CLEARANCE"), run.limit("MAX_SITE_COST"))
