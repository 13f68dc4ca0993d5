"""Requests that no plan can meet, each named with its remedy."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..errors import CableRouteError
from ..grid import Indices
from ..i18n import format_number, tr
from .job import DistrictJob
from .problem import LOAD_TOLERANCE, LocationProblem

Label = Callable[[int], str]


def check_loads(job: DistrictJob, label: Label) -> None:
    """Refuse a consumer that is larger than any substation."""
    largest = max(job.options.capacity, job.spare.max(initial=0))
    too_large = np.flatnonzero(job.loads > largest + LOAD_TOLERANCE)
    if len(too_large):
        worst = int(job.loads.argmax())
        raise CableRouteError(
            tr(
                "{feature} needs {load} kW, but no substation can give more than {capacity} kW. "
                "Raise CAPACITY, or split the load among several switchboards. "
                "Consumers that are too large: {count}.",
                feature=label(worst),
                load=format_number(job.loads[worst], 1),
                capacity=format_number(largest, 1),
                count=len(too_large),
            )
        )


def check_count(job: DistrictJob, problem: LocationProblem) -> None:
    """Refuse a COUNT that plainly cannot be met. `problem` has those who can be connected."""
    count, sites = job.options.count, np.unique(problem.site)
    if count > len(problem.loads):
        raise CableRouteError(
            tr(
                "COUNT asks for {count} new substations, but only {consumers} consumers can be "
                "connected, so some would feed nothing. Lower COUNT.",
                count=count,
                consumers=len(problem.loads),
            )
        )
    places = int(problem.is_new[sites].sum())
    if count > places:
        raise CableRouteError(
            tr(
                "COUNT asks for {count} new substations, but the permitted ground within reach of "
                "the consumers offers {places} sites. Lower COUNT, or ease the limits on sites.",
                count=count,
                places=places,
            )
        )
    load, spare = problem.loads.sum(), job.spare[sites[~problem.is_new[sites]]].sum()
    if count and load > count * job.options.capacity + spare + LOAD_TOLERANCE:
        raise CableRouteError(
            tr(
                "Too little capacity: the consumers need {load} kW, but {count} new substations of "
                "{capacity} kW and {spare} kW to spare in existing ones give {total} kW. "
                "Raise CAPACITY, or raise COUNT to at least {needed}.",
                load=format_number(load, 1),
                count=count,
                capacity=format_number(job.options.capacity, 1),
                spare=format_number(spare, 1),
                total=format_number(count * job.options.capacity + spare, 1),
                needed=max(problem.fewest_new, count + 1),
            )
        )
    if 0 < count < problem.fewest_new:
        raise CableRouteError(
            tr(
                "The loads are too large to fit whole into {count} new substations of {capacity} "
                "kW. Raise CAPACITY, or raise COUNT to at least {needed}.",
                count=count,
                capacity=format_number(job.options.capacity, 1),
                needed=problem.fewest_new,
            )
        )


def why_no_plan(
    job: DistrictJob, problem: LocationProblem, feeds: Indices, linked: Indices, label: Label
) -> str:
    """Why the best solution that was found still has faults. `problem` is that of `linked`."""
    left, count = np.flatnonzero(feeds < 0), job.options.count
    if not len(left):
        return tr(
            "There is use for only {used} new substations on the permitted ground, and COUNT "
            "asks for {count}. Lower COUNT, or ease the limits on sites.",
            used=problem.new_used(feeds),
            count=count,
        )
    in_range = np.zeros(len(feeds), dtype=bool)
    in_range[problem.consumer[problem.used(feeds)[problem.site]]] = True
    stranded = left[~in_range[left]]
    if not problem.is_new[problem.site[np.isin(problem.consumer, left)]].any():
        cause = tr(
            "Only existing substations are within their reach, and those are full. Ease the limits "
            "on sites or raise MAX_LENGTH, so that a new one can stand there."
        )
    elif not count or problem.new_used(feeds) < count:
        cause = tr(
            "The substations that can stand within their reach are full. Raise CAPACITY or "
            "MAX_LENGTH, or ease the limits on sites."
        )
    elif len(stranded) and np.isfinite(job.limits).any():
        cause = tr(
            "COUNT = {count} is too few to bring a substation within MAX_LENGTH of each. Raise "
            "either, or set COUNT to 0.",
            count=count,
        )
    elif len(stranded):
        cause = tr(
            "Forbidden ground parts the district, and COUNT = {count} is too few to give each part "
            "a substation. Raise it, or set it to 0.",
            count=count,
        )
    else:
        cause = tr(
            "Their loads do not fit whole into the substations within their reach. Raise "
            "CAPACITY, COUNT or MAX_LENGTH, or set COUNT to 0."
        )
    return tr(
        "No plan was found that feeds every consumer. The best leaves out {count}, the first "
        "being: {feature}. {cause}",
        count=len(left),
        feature=label(int(linked[(stranded if len(stranded) else left)[0]])),
        cause=cause,
    )


def none_connected(job: DistrictJob, label: Label) -> CableRouteError:
    """The error for a job in which no consumer can be connected."""
    return CableRouteError(
        tr(
            "No consumer can be connected. {feature}: {reason}. Raise MAX_LENGTH, or ease the "
            "limits on sites.",
            feature=label(0),
            reason=why_left_out(job, 0),
        )
    )


def why_no_room(job: DistrictJob) -> str:
    """Why a consumer is left out although it has links."""
    if job.options.count:
        return tr(
            "the {count} new substations of COUNT cannot also reach it and carry its load",
            count=job.options.count,
        )
    return tr("the substations within its reach are full, and there is no site for another")


def why_left_out(job: DistrictJob, consumer: int) -> str:
    """Why a consumer has no link to any site."""
    if np.isinf(job.limits[consumer]):
        return tr("it can reach no permitted site, and no substation with enough capacity")
    return tr(
        "no permitted site, and no substation with enough capacity, is within a route of "
        "{limit} m (MAX_LENGTH)",
        limit=format_number(job.limits[consumer], 1),
    )
