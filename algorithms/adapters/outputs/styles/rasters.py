"""How raster results look. Their classes come from a sample of the cells, to be quick."""

from __future__ import annotations

import math

import numpy as np

from .....core.grid import Floats
from .....core.i18n import format_price, tr
from .qml import RampStop, raster_style

_SAMPLED_CELLS = 40_000
_FORBIDDEN = "#262b33"
# A layer's opacity leaves no-data alone, and switchboards lie under it.
_FORBIDDEN_SEE_THROUGH = "#cc262b33"
_MOST_PRICE_CLASSES = 10
_PRICE_RAMP = ("#f4f8e6", "#fde9a9", "#f7b977", "#e07f5f", "#a8466b")
_FIELD_RAMP = ("#fffbd1", "#d3eec0", "#9fd8c8", "#8dbfdc", "#9fa3d1")
_CONNECTION_RAMP = ("#4daf62", "#b5df7c", "#fff7ae", "#fdb768", "#e0603f")
_ROUND_SUMS, _MOST_COST_CLASSES = (1, 1.5, 2, 3, 5, 7), 8
_CONTOURS = 12
_CONTOUR_COLOUR = "#5d7785"
# Half a contour's width, as a share of the distance between two.
_CONTOUR_HALF_WIDTH = 0.04


def style_of_raster(output: str, values: Floats) -> str:
    """The style of a raster result, by the name of its output."""
    styles = {"CUMULATIVE": field_style, "CONNECTION_COST": connection_style}
    return styles.get(output, cost_style)(values)


def connection_style(costs: Floats) -> str:
    """Classes between round sums, from green for the cheapest to red."""
    sample = _sample(costs)
    low, high = np.quantile(sample, [0.02, 0.98]) if len(sample) else (1.0, 1.0)
    sums = np.outer(10.0 ** np.arange(-2, 13), _ROUND_SUMS).ravel()
    within = sums[(sums > low) & (sums < high)]
    ends = within[:: math.ceil(len(within) / _MOST_COST_CLASSES) or 1].tolist() or [high]
    labels = [*(f"≤ {format_price(end)}" for end in ends), f"> {format_price(ends[-1])}"]
    stops = [
        RampStop(end, _blend(_CONNECTION_RAMP, index / len(ends)), text)
        for index, (end, text) in enumerate(zip([*ends, math.inf], labels))
    ]
    return raster_style(stops, 0.6, smooth=False)


def cost_style(cost: Floats) -> str:
    """A class for each price, or for each range of them where they are many."""
    sample = _sample(cost)
    prices = np.unique(sample)
    if len(prices) <= _MOST_PRICE_CLASSES:
        ends = (prices[:-1] + prices[1:]) / 2
        labels = [format_price(price) for price in prices]
    else:
        ends = np.unique(np.quantile(prices, np.linspace(0, 1, _MOST_PRICE_CLASSES + 1)[1:-1]))
        labels = [*(f"≤ {format_price(end)}" for end in ends), f"> {format_price(ends[-1])}"]
    stops = [
        RampStop(
            end, _blend(_PRICE_RAMP, index / max(len(ends), 1)), tr("{price} per m", price=text)
        )
        for index, (end, text) in enumerate(zip([*ends.tolist(), math.inf], labels))
    ]
    # No price falls in this class: it shows no-data's colour in the legend.
    forbidden = RampStop(0, _FORBIDDEN, tr("Forbidden ground"))
    return raster_style([forbidden, *stops], 0.8, smooth=False, no_data=_FORBIDDEN_SEE_THROUGH)


def field_style(field: Floats) -> str:
    """A ramp with contours. A raster has one renderer, so they are thin dark bands of the ramp."""
    sample = _sample(field)
    radii, colours = [0.0], [_FIELD_RAMP[0]]
    for contour in range(1, _CONTOURS):
        ground = _blend(_FIELD_RAMP, contour / _CONTOURS)
        radii += [contour - _CONTOUR_HALF_WIDTH, contour, contour + _CONTOUR_HALF_WIDTH]
        colours += [ground, _CONTOUR_COLOUR, ground]
    radii.append(_CONTOURS)
    colours.append(_FIELD_RAMP[-1])
    # The area inside a contour grows as its radius squared, so these lie about evenly apart.
    levels = np.quantile(sample, (np.array(radii) / _CONTOURS) ** 2)
    stops = [RampStop(*stop, format_price(stop[0])) for stop in zip(levels.tolist(), colours)]
    return raster_style(stops, 0.6, smooth=True)


def _sample(values: Floats) -> Floats:
    step = math.ceil(math.sqrt(values.size / _SAMPLED_CELLS))
    sample = values[::step, ::step]
    if not np.isfinite(sample).any():
        sample = values
    return sample[np.isfinite(sample)]


def _blend(ramp: tuple[str, ...], share: float) -> str:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp]).T
    places = np.linspace(0, 1, len(ramp))
    return "#" + bytes(int(np.interp(share, places, channel)) for channel in channels).hex()
