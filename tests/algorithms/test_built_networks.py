"""checknetwork on two utilities' networks as built, against pandapower's and OpenDSS's drops."""

import pytest

from support.built_networks import BY_PHASE, IDS, built_network, compared
from support.drawn_networks import QUICK, drops, kinds
from support.layers import run
from support.shared_data import shared

pytestmark = pytest.mark.usefixtures("provider")
LAYERS_ONLY = {**QUICK, "BILL": None, "PANDAPOWER": None}


def check(case, lines="cables", *, by_phase, **parameters):
    phases = BY_PHASE if by_phase else {}
    result = run(
        "checknetwork", **built_network(case, lines), **phases, **parameters, **LAYERS_ONLY
    )
    return result, compared(result, case, by_phase=by_phase)


@pytest.mark.slow
@pytest.mark.parametrize("by_phase", [False, True])
@pytest.mark.parametrize("case", ["tapejara", "manchester"])
def test_with_ids_every_drop_agrees_and_nothing_is_amiss_or_to_pay(case, by_phase):
    result, figures = check(case, by_phase=by_phase, **IDS)
    assert figures["agree"] == figures["consumers"] > 2700
    assert kinds(result) == [] and result["TOTAL_COST"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "lines"),
    [("tapejara", "cables"), ("manchester", "cables"), ("manchester", "segments")],
)
def test_with_circuits_alone_no_failing_consumer_passes_on_a_feeder_with_no_flag(case, lines):
    result, figures = check(case, lines, by_phase=True)
    assert figures["pass_unflagged"] == 0 and not result.rows("UNREACHED")
    assert figures["agree"] > 0.75 * figures["consumers"]


def reported(name, **parameters):
    layers = {
        key: str(shared(f"data/reports/{name}_{key.lower()}.geojson"))
        for key in ("LINES", "SUBSTATIONS", "CONSUMERS")
    }
    return run("checknetwork", **layers, LOAD="load_kw", CATEGORY="category", **QUICK, **parameters)


def test_the_reported_twin_cables_run_in_parallel():
    assert drops(reported("twin_cables")) == pytest.approx([3.61], abs=0.01)


def test_the_reported_consumer_on_a_shared_pole_fails_from_its_own_substation():
    first, _ = reported("one_pole", FROM_FIELD="from_node", TO_FIELD="to_node").rows("SUPPLY")
    assert first["substation"] == 1 and "drop" in first["status"]
