"""Read a report as a browser would."""

import re
from xml.etree import ElementTree

import numpy as np

from cableroute.core.documents.report.html import render_report


def parsed(design):
    return parsed_html(render_report(design))


def parsed_html(html):
    """Strictly, so that a stray bracket or an unclosed tag fails."""
    return ElementTree.fromstring(re.sub("<meta [^>]*>", "", html))


def text(element):
    return "".join(element.itertext())


def of_class(element, name):
    return [each for each in element.iter() if name in each.get("class", "").split()]


def rows(page, first_cell):
    found = ([text(cell) for cell in each] for each in page.iter("tr"))
    return [cells for cells in found if cells[0] == first_cell]


def row(page, first_cell):
    return rows(page, first_cell)[0]


def numbers(element, *names):
    return np.array([float(element.get(name)) for name in names])


def shapes(svg, pen):
    """The points of each line that a pen drew; of a circle, its centre."""
    found = []
    for each in (shape for group in of_class(svg, pen) for shape in group):
        lines = each.get("d", f"M{each.get('cx')},{each.get('cy')}").split("M")[1:]
        found += [np.array([point.split(",") for point in line.split()], float) for line in lines]
    return found


def labels(svg, pen=""):
    return [text(each) for each in of_class(svg, f"{pen}-text" if pen else "label")]
