"""The report, parsed as a browser would and its map measured as a reader would."""

import base64
import re
from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.cables.assumptions import list_assumptions
from cableroute.core.cables.options import SizingOptions
from cableroute.core.documents.drawing.ground import FORBIDDEN
from cableroute.core.documents.report.html import render_report
from cableroute.core.documents.report.maps import own_field
from cableroute.core.errors import Cancelled
from cableroute.core.finish.design import Placement, SiteComparison
from cableroute.core.grid import CostGrid
from cableroute.core.land.sites import PricedSite
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, State, Substation
from cableroute.core.progress import Progress
from support.drawn_designs import (
    AWKWARD_NAMES,
    NORTH_UP,
    block_grid,
    drawn_design,
    finished,
    with_network,
)
from support.reports import labels, numbers, of_class, parsed, row, rows, shapes, text

TWO_SITES = [(100, 100), (230, 150)]


def colour_under(sheet, at):
    from qgis.PyQt.QtGui import QImage

    image = sheet.find("image")
    picture = QImage.fromData(base64.b64decode(image.get("href").split(",")[1]))
    matrix = np.array(image.get("transform")[7:-1].split(), dtype=float).reshape(3, 2).T
    share = np.linalg.solve(matrix[:, :2], at - matrix[:, 2]) / numbers(image, "width", "height")
    x, y = (share * (picture.width(), picture.height())).astype(int).tolist()
    return picture.pixelColor(x, y).getRgb()[:3]


def test_a_good_design_passes_and_states_its_totals():
    design = drawn_design()
    page = parsed(design)
    assert text(of_class(page, "verdict")[0]).startswith("The design passes")
    assert row(page, "Length of trenches, m")[1] == "260"
    assert row(page, "Cost of trenches")[1] == "290,000"
    assert row(page, "Total cost")[1] == f"{design.total_cost:,.0f}"
    assert row(page, "TS-1")[1] == "410,100.0; 6,180,100.0"
    assert re.search(r"\d{4}-\d\d-\d\d with Cable Route \d+\.\d+", text(page))
    rules = design.checked.rules
    for assumption in list_assumptions(rules.sizing, rules.catalogue, rules.transformers):
        assert assumption.value in text(page) and assumption.source in text(page)


def test_nothing_is_fetched_or_run():
    html = render_report(drawn_design(sites=TWO_SITES))
    assert not re.search(r"<script|<link|@import|url\(|https?:|src=", html)
    assert set(re.findall(r'href="([^#][^,]*)', html)) == {"data:image/png;base64"}


def test_failures_come_first_with_their_figures():
    missed = [
        Consumer("Far", np.array([280.0, 20.0]), Load(12.0, 0.95), reason="it is walled in"),
        Consumer("Nowhere", np.full(2, np.nan), Load(3.0, 0.95), reason="it has no geometry"),
    ]
    design = replace(drawn_design(loads=(3000, 50, 20)), notes=["Mind the gap"])
    design = with_network(design, consumers=[*design.network.consumers, *missed])
    page = parsed(design)
    first = text(page.find("body")).split("Totals")[0]
    line = design.checked.lines[0]
    assert "does not pass" in first and "Mind the gap" in first
    assert f"{line.current_a:,.0f} A exceeds the ampacity of {line.ampacity_a:,.0f} A" in first
    assert "too much for 2 × 1000 kVA" in first
    assert row(page, "Nowhere") == ["Nowhere", "3.0", "it has no geometry"]
    (sheet,) = of_class(page, "map")
    assert len(shapes(sheet, "failing")) == len(shapes(sheet, "unfed")) / 2 == 1


@pytest.mark.parametrize("fault", ["line", "consumer", "transformer"])
def test_any_one_fault_fails_the_design(fault):
    design = drawn_design(sizing=SizingOptions(max_drop_pct=0.01 if fault == "line" else 5))
    if fault == "consumer":
        far = Consumer("Far", np.array([-9e3, 0]), Load(1.0, 0.95), reason="off the raster")
        design = with_network(design, consumers=[*design.network.consumers, far])
    if fault == "transformer":
        overloaded = [replace(design.checked.transformers[0], fits=False)]
        design = replace(design, checked=replace(design.checked, transformers=overloaded))
    assert "does not pass" in text(of_class(parsed(design), "verdict")[0])


def test_the_verdict_admits_a_check_that_was_turned_off():
    page = parsed(drawn_design(sizing=SizingOptions(check_fault=False)))
    assert "turned off" in text(of_class(page, "verdict")[0])


def compared(design, routes_cost, load_centre):
    sites = [SiteComparison(routes_cost, load_centre)]
    return replace(design, search=replace(design.search, sites=sites))


def test_savings_may_be_negative():
    design = drawn_design()
    network = design.trench_cost + design.cable_cost
    page = parsed(compared(design, 2 * network, None))
    assert row(page, "A separate trench for each line")[-1] == "50.0"
    page = parsed(compared(design, 290_000.0, PricedSite(np.array([130.0, 90.0]), 250_000.0)))
    expected = ["250,000", "290,000", "-40,000", "-16.0"]
    assert row(page, "A substation at the centre of loads")[1:] == expected
    assert "can cost more than the centre of loads" in text(page)


def test_a_site_at_the_centre_of_loads_explains_its_zero_saving():
    design = drawn_design()
    site = design.network.substations[0].point
    assert "the substation stands there" not in text(parsed(design))
    page = parsed(compared(design, 290_000.0, PricedSite(site, 290_000.0)))
    assert row(page, "A substation at the centre of loads")[-2:] == ["0", "0.0"]
    assert "the substation stands there" in text(page)


def test_users_text_stays_text():
    names = [*AWKWARD_NAMES, "</style><script>", "{x}&amp;"]
    ends = [(20 + 15 * n, 150) for n in range(len(names))]
    design = drawn_design(ends, [3000] + [5] * (len(names) - 1), names)
    design = with_network(design, substations=[replace(design.network.substations[0], name="<i>")])
    page = parsed(replace(design, title="<u>", notes=["<s>"], settings=[("<q>", "&")]))
    assert not {"b", "i", "u", "s", "q", "script"} & {element.tag for element in page.iter()}
    expected = {name.replace("\x00\x1b", "\ufffd\ufffd") for name in names}
    assert expected <= {text(cell) for cell in of_class(page, "to")}


def test_russian_has_its_own_words_and_numbers(russian):
    page = parsed(drawn_design())
    assert page.get("lang") == "ru"
    assert row(page, "Стоимость траншей")[1] == "290\u00a0000"
    assert ["150,0", "0,0", "153,0"] in [cells[5:8] for cells in rows(page, "Н1")]


def test_bars_are_to_the_scale_of_the_limit():
    design = drawn_design()
    (chart,) = of_class(parsed(design), "chart")
    (limit,) = numbers(of_class(chart, "limit")[0], "x1")
    for bar, line in zip(chart.iter("rect"), design.checked.lines):
        left, width = numbers(bar, "x", "width")
        assert 5 * width / (limit - left) == pytest.approx(line.drop_pct, abs=0.01)


@pytest.mark.parametrize(
    ("axes", "thinning"),
    [
        (NORTH_UP.axes, 1),
        (np.eye(2), 1),
        (np.array([[0.8, 0.6], [0.6, -0.8]]), 1),
        (NORTH_UP.axes, 5),
    ],
    ids=["north up", "south up", "rotated", "oblong cells"],
)
def test_the_map_is_north_up_true_to_its_scale_bar_and_on_its_ground(axes, thinning):
    grid = CostGrid(block_grid().cost[::thinning], 1.0, thinning)
    ends = np.array([(250.0, 100), (100, 10), (60, 130)])
    design = drawn_design(ends, grid=grid, placement=replace(NORTH_UP, axes=axes))
    (sheet,) = of_class(parsed(replace(design, search=None)), "map")
    # The bar's second half is the only thin outline.
    (half_bar,), (length,) = shapes(sheet, "thin"), labels(sheet, "thin")[:1]
    pixels = 2 * np.ptp(half_bar[:, 0]) / float(length.split()[0])
    boards = np.vstack(shapes(sheet, "switchboard"))

    def on_sheet(points):
        return boards[0] + pixels * (np.array(points) - ends[0]) @ axes.T * (1, -1)

    assert boards == pytest.approx(on_sheet(ends), abs=0.13)
    corner, size = np.array(sheet.get("viewBox").split(), float).reshape(2, 2)
    assert (boards > corner).all() and (boards < corner + size).all()
    assert colour_under(sheet, on_sheet((112, 47))) == FORBIDDEN
    assert colour_under(sheet, on_sheet((108, 47))) != FORBIDDEN
    road, verge = (sum(colour_under(sheet, on_sheet((x, 120)))) for x in (205, 196))
    assert road < 0.9 * verge


def test_without_a_crs_there_is_no_north():
    nowhere = Placement("", np.zeros(2), NORTH_UP.axes)
    assert "N" in labels(parsed(drawn_design()))
    assert "N" not in labels(parsed(drawn_design(placement=nowhere)))


def test_each_of_several_zones_has_its_map_chart_and_schedule():
    page = parsed(drawn_design(sites=TWO_SITES))
    assert len(of_class(page, "map")) == 3
    for zone, houses in zip(of_class(page, "zone"), (["House 2", "House 3"], ["House 1"])):
        assert len(shapes(of_class(zone, "map")[0], "switchboard")) == len(houses)
        assert len(of_class(zone, "chart")[0].findall("rect")) == len(houses)
        assert [text(cell) for cell in of_class(zone, "to") if cell.tag == "td"] == houses


def test_a_zone_shows_only_its_own_part_of_the_field():
    design = drawn_design(sites=TWO_SITES)
    field = own_field(design.search, 1, (slice(50, 200), slice(70, 300)))
    assert field[150 - 50, 230 - 70] == design.search.cumulative[150, 230]
    assert field[100 - 50, 100 - 70] == np.inf


def test_a_line_that_cannot_carry_its_load_has_no_drop_to_show():
    page = parsed(drawn_design(loads=(90_000, 50, 20)))
    assert row(page, "Largest drop / limit, %")[1] == "∞ / 5"
    assert "cannot carry this load at all" in text(page)


def test_lines_with_a_fuse_for_each_cable_are_named_on_the_first_page():
    design = drawn_design(loads=(450, 50, 20))
    assert design.checked.lines[0].is_split
    assert "equal share of the load: W1." in text(parsed(design)).split("Totals")[0]


def test_a_consumer_at_its_substation_and_an_idle_substation_are_reported():
    design = drawn_design(ends=[(100, 100)], loads=[0], sites=TWO_SITES)
    idle = Substation("Old", np.array([230.0, 150.0]), state=State.EXISTING)
    network = replace(design.network, substations=[design.network.substations[0], idle])
    page = parsed(replace(finished(network), search=design.search, trenches=[]))
    assert row(page, "Old")[2:4] == ["existingtransformers not known", "0"]
    assert not re.search(r"\b(nan|inf)\b", text(page))


def test_a_long_report_can_be_cancelled():
    with pytest.raises(Cancelled):
        render_report(drawn_design(sites=TWO_SITES), Progress(is_cancelled=lambda: True))
