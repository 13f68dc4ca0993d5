"""The two utilities' networks in the shared data, and how a check of them compares with theirs."""

import json

from support.shared_data import shared

VOLTS = {"tapejara": 380, "manchester": 400}
IDS = {"FROM_FIELD": "bus_a", "TO_FIELD": "bus_b", "NODE_FIELD": "bus"}
BY_PHASE = {"PHASE": "phase"}


def built_network(case, lines="cables"):
    """checknetwork's parameters, with circuits but no ids. The raw `segments` are of one zone."""
    folder = shared(f"data/cases/{case}")
    subset = "|subset=zone = 'N1'" if lines == "segments" else ""
    layers = {"LINES": lines, "SUBSTATIONS": "substations", "CONSUMERS": "consumers"}
    return {
        **{key: f"{folder}/network.gpkg|layername={name}{subset}" for key, name in layers.items()},
        "AS_BUILT": True,
        "CIRCUIT_FIELD": "zone",
        "LOAD": "load_kw",
        "CATALOGUE": str(folder / "catalogue.csv"),
        "VOLTAGE": VOLTS[case],
        "CONDUCTOR_TEMPERATURE": 20,
        "SLACK": 0,
        "COINCIDENCE": 1,
        "CHECK_FAULT": False,
    }


def compared(result, case, *, by_phase, limit=5.0):
    """How many drops agree with the published ones, and what is wrong with no word of warning."""
    file, within = ("drops_unbalanced", 0.05) if by_phase else ("drops", 0.02)
    true = json.loads(shared(f"data/cases/{case}/{file}.json").read_text("utf-8"))
    places = [row["geometry"].buffer(0.01, 2) for row in result.rows("PROBLEMS")]
    flagged = {
        (row["substation"], row["feeder"])
        for row in (result.rows("CABLES") if places else ())
        if any(place.intersects(row["geometry"]) for place in places)
    }
    supply = result.rows("SUPPLY")
    wrong = [row for row in supply if abs(row["drop_pct"] - true[row["name"]]) > within]
    unflagged = [row for row in wrong if (row["substation"], row["feeder"]) not in flagged]

    def passes_wrongly(row):
        return row["status"] == "ok" and true[row["name"]] > limit

    return {
        "consumers": len(supply) + len(result.rows("UNREACHED")),
        "agree": len(supply) - len(wrong),
        "problems": len(places),
        "fail": sum(true[row["name"]] > limit for row in supply),
        "pass_wrongly": sum(map(passes_wrongly, wrong)),
        "pass_unflagged": sum(map(passes_wrongly, unflagged)),
        "differ_unflagged": len(unflagged),
    }
