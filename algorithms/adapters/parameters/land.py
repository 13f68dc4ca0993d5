"""The parameters of public land, plots and lawful sites."""

from __future__ import annotations

from ....core.i18n import tr
from . import declare

_SITE_DISTANCE = 10
# In the dialog: about as far as a lorry's crane or a short drive reaches.
SITE_ACCESS = 15


def land_parameters() -> list[declare.Parameter]:
    return [
        declare.features(
            "PUBLIC_LAND",
            tr("Public land"),
            tr(
                "Polygons on which trunks stay; only the last stretch to a consumer leaves them. "
                "Where there is no other way, the line is laid and flagged. Empty: all ground."
            ),
            [declare.POLYGONS],
            optional=True,
        ),
        declare.features(
            "PLOTS",
            tr("Private plots"),
            tr(
                "Gardens, and the grounds of schools and the like. A cable enters one only to "
                "reach a consumer in it, and no new substation stands there."
            ),
            [declare.POLYGONS],
            optional=True,
        ),
    ]


def buildings_parameter() -> declare.Parameter:
    return declare.features(
        "BUILDINGS",
        tr("Buildings"),
        tr("Obstacles from which a new substation also keeps its distance."),
        [declare.POLYGONS],
        optional=True,
    )


def site_rule_parameters() -> list[declare.Parameter]:
    access = declare.number(
        "SITE_ACCESS",
        tr("Greatest distance from a site to a street, m"),
        tr("So that a lorry can bring a transformer. No norm sets it. 0: any distance."),
        0,
    )
    access.setGuiDefaultValueOverride(SITE_ACCESS)
    return [
        declare.number(
            "SITE_DISTANCE",
            tr("Least distance from a site to a building, m"),
            tr(
                "From the layer of buildings. 10 m is usual for a closed substation beside "
                "masonry dwellings; check it against the fire and noise rules in force."
            ),
            _SITE_DISTANCE,
        ),
        access,
    ]


def fixed_sites_parameter() -> declare.Parameter:
    return declare.features(
        "FIXED_SITES",
        tr("Your own sites for new substations"),
        tr(
            "A new substation stands at each point, and no more are built unless COUNT is greater. "
            "The report gives what that costs against the best sites."
        ),
        [declare.POINTS, declare.POLYGONS],
        optional=True,
    )
