"""The tutorial, followed by clicks in the real desktop on a virtual screen, in Russian."""

import csv
import json
import math
import subprocess

import pytest

from support.package import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    command = [ROOT / "scripts/walk_tutorial", folder, "ru"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def outcome(folder):
    outcome = json.loads((folder / "outcome.json").read_text("utf-8"))
    assert "error" not in outcome, outcome["error"]
    return outcome


def marks(state):
    """What each mark leads to."""
    return {line["mark"]: line["to_name"] for line in state["lines"]}


def assert_issued(state, before, house, sheets):
    assert marks(before).items() < marks(state).items()
    assert house in marks(state).values()
    assert {line["status"] for line in state["lines"]} == {"ok"}
    assert state["is_saved"] and sheets.read_bytes().startswith(b"%PDF")


def test_a_house_is_connected_and_printed_in_ten_clicks(outcome, folder):
    connected = outcome["connected"]
    assert connected["clicks"] == 10 + 1  # and Save
    assert_issued(connected, outcome["designed"], "Дом 30", folder / "sample-documents/sample.pdf")


def test_a_revision_is_issued_in_eighteen_with_every_mark_as_it_was(outcome, folder):
    before, revised = outcome["connected"], outcome["revised"]
    assert revised["clicks"] == 18
    assert_issued(revised, before, "Дом 31", folder / "sample-documents/sample-rev1.pdf")
    assert math.dist(before["site"], revised["site"]) == pytest.approx(8, abs=1)
    was, now = revised["from_via_m"]
    assert now < 2 < 5 < was


def test_a_thin_cable_fails_in_the_panel_and_on_the_map(outcome):
    checked = outcome["checked"]
    [thin] = [line for line in checked["lines"] if "heating" in line["status"].split(", ")]
    assert "не проходит" in checked["verdict"]
    assert checked["finding"].startswith(thin["mark"])
    assert any(thin["cable"] in text and "\nнагрев" in text for text in checked["labels"])
    assert outcome["warnings"] == []


def test_the_two_variants_are_compared(outcome, folder):
    with (folder / "comparison.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file, delimiter=";"))[1:3]
    assert [row[0] for row in rows] == ["thin", "sample"]
