"""The tutorial, followed in the real desktop on a virtual screen."""

import csv
import json
import subprocess

import pytest

from support.package import ROOT


def test_design_save_reopen_edit_check_and_compare(tmp_path):
    done = subprocess.run(
        [ROOT / "scripts/walk_tutorial", tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    outcome = json.loads((tmp_path / "outcome.json").read_text("utf-8"))
    assert "error" not in outcome, outcome["error"]

    designed, unedited, checked = outcome["costs"]
    assert unedited == pytest.approx(designed)
    assert outcome["failed"][:2] == [0, 0]
    assert outcome["edited"] == 2

    before, after = outcome["dragged"]["before_m"], outcome["dragged"]["after_m"]
    assert abs(after - before) > 0.5
    assert any(line["length_m"] == pytest.approx(after) for line in outcome["lines"])

    [thin] = [line for line in outcome["lines"] if "heating" in line["status"]]
    assert thin["cable"] == outcome["thin"]
    assert any(thin["cable"] in text and "\nheating" in text for text in outcome["labels"])
    verdict = (tmp_path / "checked.html").read_text("utf-8").split('class="verdict bad"')[1]
    assert thin["mark"] in verdict.split("<h2>Totals")[0]

    with (tmp_path / "comparison.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file, delimiter=";"))[:2]
    assert [(row["Design"], int(row["Total cost"])) for row in rows] == [
        ("sample", round(designed)),
        ("sample_2", round(checked)),
    ]
