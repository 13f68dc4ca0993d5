"""Reads each consumer's load, category and building's facts, and the norm's tables."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Callable, TypeVar

from ....core.buildings.tags import MAX_STOREYS, count
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.loads.buildings import (
    BuildingFacts,
    StatedLoad,
    by_tables,
    is_same_kw,
    resolve_load,
    table_category,
)
from ....core.loads.load import ANY_PHASE, PHASES, Load
from ....core.loads.norm import COLUMNS, Norm, find_cooker, norm_from_tables, shipped_norm
from ....core.loads.pooling import Pooling
from ....core.tables.numbers import parse_number
from ..files.tables import read_table
from ..files.vectors import read_numbers
from ..layers.features import Features
from ..layers.fields import stripped
from ..run import Run
from ..settings.loads import BuildingSettings, LoadSettings, NormSettings
from ..settings.sites import TransformerSettings

Meaning = TypeVar("Meaning")

# Each parameter, and its field in a layer of consumers made from buildings.
FIELDS = {each.name: each.name.lower() for each in BuildingSettings.ALL}
_MAX_COUNT = 1_000_000
_FIGURES = re.compile(r"(\d+(\s*[.,;/–-]\s*\d+)*)?")
TABLES = {
    "dwellings": "DWELLING_TABLE",
    "lifts": "LIFT_TABLE",
    "uses": "USE_TABLE",
    "participation": "PARTICIPATION_TABLE",
}
USUAL = {each.name: each.default for each in (LoadSettings.COS_PHI, LoadSettings.CATEGORY)}
# What consumersfrombuildings worked out. A `load_kw` that differs from it is the user's own.
CALCULATED_FIELD = "calc_kw"
# Switchboards with the same name in it are one building.
WHOLE_FIELD = "part_of"
_OWN_FIELDS = {**FIELDS, "LOAD": "load_kw", "COS_PHI": "cos_phi", "CATEGORY": "category"}
_CYRILLIC_PHASES = str.maketrans("АВС", "ABC")
_ROMAN = {"I": 1, "II": 2, "III": 3}
# By judgement: stated kilowatts that the flats overrule by a smaller share pass in silence.
_WORTH_A_WARNING = 0.05


def read_pooling(run: Run) -> Pooling:
    """The run's rules for combining loads, with any tables of the user's own."""
    tables = {name: read_table(run, parameter, COLUMNS[name]) for name, parameter in TABLES.items()}
    own = {name: table for name, table in tables.items() if table}
    return Pooling(
        TransformerSettings.COINCIDENCE.read(run) if _declares(run, "COINCIDENCE") else 1.0,
        NormSettings.REGION_FACTOR.read(run),
        norm_from_tables(own) if own else shipped_norm(),
    )


def read_loads(run: Run, features: Features) -> list[Load]:
    """Each feature's load: as it is stated, or by the tables."""
    texts = _expressions(run, features)
    pooling = read_pooling(run)
    facts = read_facts(run, features, texts, pooling.norm)
    kilowatts = _kilowatts(run, features, texts["LOAD"], may_be_empty=any(map(texts.get, FIELDS)))
    factors = _power_factors(run, features, texts["COS_PHI"], may_be_empty=bool(texts["USE"]))
    categories = _categories(run, features, texts["CATEGORY"])
    phases, generation = _phases(run, features), _generation(run, features)
    loads, overruled, underrated = [], [], []
    for index, known in enumerate(run.progress.quiet().each(facts)):
        given, calculated = kilowatts[index], _calculated(features, index)
        exported = max(-(given or 0.0), 0.0)
        given = 0.0 if exported else given
        is_edited = None not in (given, calculated) and not is_same_kw(given, calculated)
        stated = StatedLoad(given, factors[index], is_edited, is_same_kw(given, calculated))
        tabled = by_tables(pooling, known)
        load = resolve_load(known, tabled, stated)
        if load is None:
            raise CableRouteError(
                tr(
                    "{feature} has no load. Give it kilowatts in {parameter}, or a use with a "
                    "number of flats or places.",
                    feature=features.label(index),
                    parameter=run.label("LOAD"),
                )
            )
        if (
            given
            and calculated is None
            and not math.isclose(given, load.load_kw, rel_tol=_WORTH_A_WARNING)
        ):
            overruled.append(index)
        asked = table_category(pooling.norm, known)
        if asked < categories[index]:
            underrated.append(index)
        load = _with_origin(features, index, load, calculated, is_edited)
        whole = str(features.attribute(index, WHOLE_FIELD) or "") if load.use else ""
        load = load._replace(phases=phases[index], generation_kw=generation[index] + exported)
        loads.append(load._replace(category=categories[index], part_of=whole, table_category=asked))
    _warn(run, features, overruled, underrated if texts["CATEGORY"] == USUAL["CATEGORY"] else [])
    return loads


def _declares(run: Run, parameter: str) -> bool:
    return parameter in run.algorithm.settings


def _expressions(run: Run, features: Features) -> dict[str, str]:
    """With no load and no use named, a layer made from buildings is read by its own fields."""
    texts = {name: run.text(name) for name in _OWN_FIELDS}
    if any(texts[name].strip() for name in ("USE", "FLATS")):
        return texts
    if texts["LOAD"].strip():
        if min(map(features.field_index, ("use", "flats", CALCULATED_FIELD))) >= 0:
            run.progress.warn(
                tr(
                    "Layer “{layer}” has uses and flats, but only its kilowatts are read, so the "
                    "loads of feeders and substations come out too large. Leave {load} empty.",
                    layer=features.name,
                    load=run.label("LOAD"),
                )
            )
        return texts
    if min(map(features.field_index, ("use", "load_kw"))) < 0:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no loads yet. Set {load}, or {use} and {flats}.",
                layer=features.name,
                load=run.label("LOAD"),
                use=run.label("USE"),
                flats=run.label("FLATS"),
            )
        )
    for name, field in _OWN_FIELDS.items():
        if texts[name].strip() in ("", USUAL.get(name)) and features.field_index(field) >= 0:
            texts[name] = field
    return texts


def _kilowatts(
    run: Run, features: Features, expression: str, may_be_empty: bool
) -> list[float | None]:
    if not expression.strip():
        return [None] * len(features)
    least, wanted = 0.0, tr("a number of kilowatts, zero or more")
    if _declares(run, "GENERATION"):
        least, wanted = -math.inf, tr("a number of kilowatts")
    if_null = math.nan if may_be_empty else None
    numbers = read_numbers(
        run, features, "LOAD", lambda kw: kw >= least, wanted, if_null, expression
    )
    return [None if math.isnan(each) else each for each in numbers.tolist()]


def _generation(run: Run, features: Features) -> list[float]:
    if not (_declares(run, "GENERATION") and run.text("GENERATION").strip()):
        return [0.0] * len(features)
    wanted = tr("a number of kilowatts, zero or more")
    return read_numbers(run, features, "GENERATION", lambda kw: kw >= 0, wanted, 0).tolist()


def _phases(run: Run, features: Features) -> list[str]:
    expression = run.text("PHASE") if _declares(run, "PHASE") else ""
    known = "A, B, C, AB, AC, BC, ABC, 1"
    return [each or "" for each in _words(run, features, "PHASE", expression, phases_in, known)]


def phases_in(text: str) -> str | None:
    """The phases that a text names, such as “AC” for “L3, L1”; None if it names none."""
    plain = re.sub(r"[\s,;+/-]|PEN|N|\.0$", "", text.upper()).translate(_CYRILLIC_PHASES)
    if plain in (ANY_PHASE, "3"):
        return PHASES if plain == "3" else ANY_PHASE
    letters = re.sub(r"[LЛ]([123])", lambda found: PHASES[int(found[1]) - 1], plain)
    is_known = letters and set(letters) <= set(PHASES)
    return "".join(sorted(set(letters))) if is_known else None


def _power_factors(
    run: Run, features: Features, expression: str, may_be_empty: bool
) -> list[float]:
    usual = float(USUAL["COS_PHI"])
    if not (expression and _declares(run, "COS_PHI")):
        return [usual] * len(features)
    wanted, if_null = tr("a number above 0 and up to 1"), usual if may_be_empty else None
    factors = read_numbers(
        run, features, "COS_PHI", lambda cos: 0 < cos <= 1, wanted, if_null, expression
    )
    return [float(each) for each in factors]


def _calculated(features: Features, index: int) -> float | None:
    try:
        return parse_number(features.attribute(index, CALCULATED_FIELD), ",")
    except ValueError:
        return None


def _with_origin(
    features: Features, index: int, load: Load, calculated: float | None, is_edited: bool
) -> Load:
    """What the layer says of a load's origin, as far as that still holds."""
    if is_edited or features.field_index("basis") < 0:
        return load
    mark = str(features.attribute(index, "estimated")).lower()
    is_current = not load.basis or is_same_kw(load.load_kw, calculated)
    return load._replace(
        estimated=load.estimated or mark in ("1", "1.0", "true"),
        basis=str((is_current and features.attribute(index, "basis")) or load.basis),
    )


def _warn(run: Run, features: Features, overruled: list[int], underrated: list[int]) -> None:
    if overruled:
        run.progress.warn(
            tr(
                "Consumers whose load comes from their flats, and differs from {parameter}: "
                "{count}. The first: {feature}. To keep the kilowatts, leave its flats empty.",
                parameter=run.label("LOAD"),
                count=len(overruled),
                feature=features.label(overruled[0]),
            )
        )
    if underrated:
        run.progress.warn(
            tr(
                "Consumers taken as category III that the tables put in category II: {count}. The "
                "first: {feature}. Set {parameter}.",
                parameter=run.label("CATEGORY"),
                count=len(underrated),
                feature=features.label(underrated[0]),
            )
        )


def _categories(run: Run, features: Features, expression: str) -> list[int]:
    expression = expression.strip() or "3"
    # QGIS would take a bare numeral for the name of a field.
    if expression.upper() in _ROMAN and features.field_index(expression) < 0:
        expression = str(_ROMAN[expression.upper()])
    values = features.values(expression)
    texts = list(map(stripped, values))
    if blank := texts.count(""):
        run.progress.warn(
            tr(
                "Features with no reliability category, taken as category III: {count}.",
                count=blank,
            )
        )
    categories = []
    for index, text in enumerate(texts):
        try:
            category = _ROMAN.get(text.upper()) or parse_number(text or 3)
        except ValueError:
            category = 0
        if category not in _ROMAN.values():
            raise CableRouteError(
                tr(
                    "{feature}: “{value}” is no reliability category. Write 1, 2 or 3.",
                    feature=features.label(index),
                    value=text,
                )
            )
        categories.append(int(category))
    return categories


def read_facts(
    run: Run, features: Features, expressions: Mapping[str, str], norm: Norm
) -> list[BuildingFacts]:
    """What expressions say of each building. One with flats and no use is a block of flats."""

    def counts(parameter: str) -> list[float | None]:
        return read_counts(run, features, parameter, expressions[parameter])

    uses = _words(run, features, "USE", expressions["USE"], norm.find_use, ", ".join(norm.uses))
    cookers = _words(
        run, features, "COOKER", expressions["COOKER"], find_cooker, "gas, solid, electric"
    )
    return [
        BuildingFacts(
            use or (norm.uses.get("flats") if flats else None),
            flats or 0,
            round(storeys or 0),
            cooker or "",
            places or 0,
            lifts,
        )
        for use, flats, storeys, cooker, places, lifts in zip(
            uses,
            counts("FLATS"),
            _storeys(run, features, expressions["STOREYS"]),
            cookers,
            counts("PLACES"),
            counts("LIFTS"),
        )
    ]


def read_counts(
    run: Run, features: Features, parameter: str, expression: str, most: int = _MAX_COUNT
) -> list[float | None]:
    """An expression's number for each feature; None where it, or the expression, is empty."""
    if not expression.strip():
        return [None] * len(features)
    wanted = tr("a number from 0 to {most}", most=most)
    numbers = read_numbers(
        run, features, parameter, lambda each: 0 <= each <= most, wanted, -1, expression
    )
    return [None if each < 0 else each for each in numbers.tolist()]


def _storeys(run: Run, features: Features, expression: str) -> Sequence[float | None]:
    """A building of several heights, such as `9,12` or `5-9`, has the greatest."""
    if expression.strip():
        texts = [str(each or "").strip() for each in features.values(expression)]
        counts = [count(text, math.inf) for text in texts]
        if all(map(_FIGURES.fullmatch, texts)) and max(counts, default=0) <= MAX_STOREYS:
            return counts
    return read_counts(run, features, "STOREYS", expression, MAX_STOREYS)


def is_words(text: str) -> bool:
    """Whether a text is only words, and so no formula that merely holds a cooker's name."""
    return text.replace(" ", "").rstrip(".").isalpha()


def _words(
    run: Run,
    features: Features,
    parameter: str,
    expression: str,
    find: Callable[[str], Meaning | None],
    known: str,
) -> list[Meaning | None]:
    expression = expression.strip()
    if not expression:
        return [None] * len(features)
    # QGIS would take a bare word for the name of a field.
    is_bare = parameter in ("USE", "PHASE") or is_words(expression)
    if is_bare and features.field_index(expression) < 0 and find(expression):
        return [find(expression)] * len(features)
    meanings = []
    for index, value in enumerate(features.values(expression)):
        word = "" if value is None else str(value).strip(" \t\u00a0-–—")
        meanings.append(find(word) if word else None)
        if word and meanings[-1] is None:
            raise CableRouteError(
                tr(
                    "{feature}: {parameter} is “{value}”. Write one of: {known}.",
                    feature=features.label(index),
                    parameter=run.label(parameter),
                    value=word,
                    known=known,
                )
            )
    return meanings
