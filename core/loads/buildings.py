"""The load and the reliability category of one building, by the tables."""

from __future__ import annotations

from typing import NamedTuple, cast

from ..errors import CableRouteError
from ..i18n import short_number, tr
from .load import Load
from .norm import ELECTRIC, GAS, Norm, Use, cooker_label
from .pooling import Housing, Pooling
from .wording import cite, housing_working, kilowatts, sources

# A working rule for buildings whose cookers are not known.
ELECTRIC_FROM_STOREYS = 11
_SAME_KW = 0.051


class BuildingFacts(NamedTuple):
    """What is known of a building. Zero or empty: not known."""

    use: Use | None = None
    flats: float = 0
    storeys: int = 0
    cooker: str = ""
    places: float = 0  # or square metres, as the use counts
    lifts: float | None = None


class StatedLoad(NamedTuple):
    """The kilowatts that a layer gives."""

    load_kw: float | None
    cos_phi: float
    is_edited: bool = False  # the user changed what the tables once gave
    is_calculated: bool = False  # it is still what the tables once gave


def by_tables(pooling: Pooling, facts: BuildingFacts) -> Load | None:
    """A building's load by the tables; None where too little is known of it."""
    use = facts.use
    if use and use.dwelling and (flats := facts.flats or int(use.is_one_dwelling)):
        cooker = facts.cooker or usual_cooker(facts.storeys)
        load = _dwelling_load(pooling, use, flats, facts.storeys, cooker, facts.lifts)
        sentences = [load.basis]
        if not facts.cooker:
            sentences.append(tr("The cookers are assumed."))
        if load.lifts and facts.lifts is None:
            sentences.append(tr("The lifts are assumed."))
        return load._replace(basis=" ".join(sentences))
    if use and use.kw_per_unit and facts.places:
        return _public_load(use, facts.places, facts.storeys, table_category(pooling.norm, facts))
    return None


def resolve_load(facts: BuildingFacts, tabled: Load | None, stated: StatedLoad) -> Load | None:
    """The load that holds: the stated kilowatts, or the tables' where flats are stated too.

    An edit of a calculated figure always holds. None where there is neither.
    """
    if tabled and not stated.is_edited:
        if stated.is_calculated and not tabled.flats:
            return tabled._replace(cos_phi=stated.cos_phi)
        # Our own outputs repeat a house's load by the tables, and it must still pool as a flat.
        is_repeated = tabled.flats and is_same_kw(stated.load_kw, tabled.load_kw)
        has_flats = tabled.flats and facts.flats
        if not stated.load_kw or stated.is_calculated or is_repeated or has_flats:
            return tabled
    if stated.load_kw is None:
        return None
    use = facts.use.key if facts.use else ""
    cooker = facts.cooker or usual_cooker(facts.storeys) if facts.use and facts.use.dwelling else ""
    return Load(stated.load_kw, stated.cos_phi, use=use, storeys=facts.storeys, cooker=cooker)


def is_same_kw(one: float | None, other: float | None) -> bool:
    """Whether two loads are known, and differ by no more than their rounding."""
    return one is not None and other is not None and abs(one - other) < _SAME_KW


def usual_cooker(storeys: int) -> str:
    """The cooker that is assumed for a building of this height."""
    return ELECTRIC if storeys >= ELECTRIC_FROM_STOREYS else GAS


def _dwelling_load(
    pooling: Pooling, use: Use, flats: float, storeys: int, cooker: str, lifts: float | None
) -> Load:
    """The load of one or more flats. Where `lifts` is None, they have the usual number."""
    norm = pooling.norm
    if norm.dwelling_row(use.key, cooker) is None:
        raise CableRouteError(
            tr(
                "The table of dwellings has no row for “{dwelling}” with the cooker “{cooker}”. "
                "Add one, or change the building's use or cooker.",
                dwelling=use.dwelling,
                cooker=cooker,
            )
        )
    category = table_category(norm, BuildingFacts(use, flats, storeys, cooker))
    if lifts is None:
        lifts = 0 if use.is_one_dwelling else norm.usual_lifts(flats, storeys)
    load = Load(0.0, 1.0, category, use.key, flats, storeys, cooker, lifts)
    (term,) = pooling.terms(pooling.pool(load))
    housing = cast(Housing, term.subject)
    subject = f"{use.label}, {cooker_label(cooker)}"
    basis = _basis(subject, housing_working(housing), term.power.real, cite(sources(term)))
    return load._replace(
        load_kw=term.power.real,
        cos_phi=term.power.real / abs(term.power),
        estimated=not housing.dwelling.source.confirmed,
        basis=basis,
    )


def table_category(norm: Norm, facts: BuildingFacts) -> int:
    """The reliability category that the tables ask for, by as much as is known of a building."""
    use = facts.use
    if use is None:
        return 3
    if not use.dwelling:
        return 2 if facts.places >= use.category_2_from else 3
    row = norm.dwelling_row(use.key, facts.cooker or usual_cooker(facts.storeys))
    if row is None:
        return 3
    dwelling = norm.dwellings[row]
    has_many_flats = facts.flats >= min(dwelling.category_2_flats, use.category_2_from)
    return 2 if has_many_flats or facts.storeys >= dwelling.category_2_storeys else 3


def _public_load(use: Use, units: float, storeys: int, category: int) -> Load:
    """The load of so many places or square metres, as the use counts."""
    load_kw, amount = use.kw_per_unit * units, short_number(units)
    if use.in_square_metres:
        amount = tr("{area} m²", area=amount)
    working = f"{amount} × {kilowatts(use.kw_per_unit)}"
    return Load(
        load_kw,
        use.cos_phi,
        category,
        use.key,
        storeys=storeys,
        estimated=not use.source.confirmed,
        basis=_basis(use.label, working, load_kw, use.source.label),
    )


def _basis(subject: str, working: str, load_kw: float, clauses: str) -> str:
    result = kilowatts(round(load_kw, 1))
    return f"{subject[:1].upper()}{subject[1:]}: {working} = {result} ({clauses})."
