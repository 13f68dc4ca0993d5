"""What the report and the log of a large check start with."""

import re
from pathlib import Path

import pytest

from support.drawn_networks import line_layer
from support.layers import point_layer, run
from support.reports import of_class, parsed_html, text

pytestmark = pytest.mark.usefixtures("provider")


def test_the_worst_come_first_and_one_overloaded_trunk_is_one_finding():
    """Three streets of 25 houses. The second has the thinnest trunk, and the third the stoutest."""
    lines, cables, houses = [], [], []
    for y, section in ((0, 70), (100, 16), (200, 185)):
        for x in range(0, 250, 10):
            lines += [[(x, y), (x + 10, y)], [(x + 10, y), (x + 10, y + 12)]]
            cables += [f"АВБШв 4х{section}", "АВБШв 4х16"]
            houses.append((x + 10, y + 12))
    result = run(
        "checknetwork",
        LINES=line_layer(lines, cable=cables),
        SUBSTATIONS=point_layer([(0, 0), (0, 100), (0, 200)], trafo_kva=[400] * 3, trafos=[1] * 3),
        CONSUMERS=point_layer(houses),
        **{"LOAD": "2.2", "COINCIDENCE": 1, "AS_BUILT": True, "SCHEDULE": None},
    )
    assert sum("heating" in row["status"] for row in result.rows("CABLES")) > 2
    findings = [each for each in result.log.warnings if "fails a check" in each]
    assert sum("Heating" in each for each in findings) == 1 and len(findings) <= 2
    assert result["FAILED_LINES"] > 30

    page = parsed_html(Path(result["REPORT"]).read_text("utf-8"))
    _, substations, feeders, *_ = page.iter("table")
    for table in (substations, feeders):
        rows = [list(map(text, row)) for row in table.find("tbody")]
        assert [row[0] for row in rows] == ["TS-2", "TS-1", "TS-3"]
        assert [row[-1][:5] for row in rows] == ["FAILS", "passe", "passe"]
    assert f"{max(row['drop_pct'] for row in result.rows('SUPPLY')):.2f}" in rows[0]

    drawn = of_class(of_class(page, "map")[0], "trunk")
    counts = {each.get("stroke"): len(re.findall("M", each[0].get("d"))) for each in drawn}
    assert sum(counts.values()) == len(lines)
    assert counts["#c81018"] == sum(row["drop_pct"] > 5 for row in result.rows("CABLES"))
