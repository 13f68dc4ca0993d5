"""The arithmetic of a design load, in words."""

from __future__ import annotations

from collections.abc import Iterable

from ..i18n import short_number, tr
from .norm import Citation, Norm, cooker_label
from .pooling import Housing, LoadTerm, Pool, Pooling


def pool_working(pooling: Pooling, pool: Pool) -> str:
    """The arithmetic of a pool's load.

    Such as “200 kW (school) + 0.5 × 54 kW (shop) = 227 kW (…, табл. 7.13).”
    """
    parts, terms = [], pooling.terms(pool)
    for term in terms:
        subject = _subject(term, pooling.norm)
        if isinstance(term.subject, Housing):
            subject += f": {housing_working(term.subject)}"
        load_kw = round(term.power.real, 1)
        product = kilowatts(load_kw) if term.factor == 1 else kilowatts(term.factor, load_kw)
        parts.append(f"{product} ({subject})")
    result = kilowatts(round(pooling.power(pool).real, 1))
    text = f"{' + '.join(parts)} = {result}" if parts else result
    clauses = cite(source for term in terms for source in sources(term))
    return f"{text} ({clauses})." if clauses else f"{text}."


def _subject(term: LoadTerm, norm: Norm) -> str:
    if not isinstance(term.subject, Housing):
        return norm.uses[term.subject].label if term.subject else tr("other loads")
    dwelling = term.subject.dwelling
    name = next(use.label for use in norm.uses.values() if use.dwelling == dwelling.kind)
    return f"{name}, {cooker_label(dwelling.cooker)}" if dwelling.cooker else name


def housing_working(housing: Housing) -> str:
    """The arithmetic of flats, such as “0.91 × 144 × 1.438 kW + lifts 0.9 × 0.7 × 4 × 7 kW”."""
    regional = [housing.regional] if housing.regional != 1 else []
    parts = [kilowatts(*regional, housing.flats, housing.kw_each)]
    for row, count, demand in housing.lifts:
        parts.append(tr("lifts {load}", load=kilowatts(row.share, demand, count, row.motor_kw)))
    return " + ".join(parts)


def sources(term: LoadTerm) -> list[Citation]:
    """The clauses that a term rests on."""
    found = [term.source] if term.source else []
    if isinstance(term.subject, Housing):
        lifts = (row.source for row, _, _ in term.subject.lifts)
        return [term.subject.dwelling.source, *lifts, *found]
    return found


def cite(cited: Iterable[Citation]) -> str:
    """A list of clauses: each once, and a norm's name only before its first."""
    parts, last = [], None
    for label in dict.fromkeys(source.label for source in cited):
        name, comma, clause = label.partition(", ")
        parts.append(clause if comma and name == last else label)
        last = name
    return "; ".join(filter(None, parts))


def kilowatts(*factors: float) -> str:
    """A product in kilowatts, such as “0.9 × 7 kW”."""
    return tr("{figure} kW", figure=" × ".join(short_number(each, 3) for each in factors))
