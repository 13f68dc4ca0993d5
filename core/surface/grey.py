"""The published method's weight map: light is cheap, and black is forbidden."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..grid import Floats, NDArray

WHITE = 255
# 0 to 1, and 8, 12 and 16 bits. Files often hold fewer bits than their data type has.
_FULL_SCALES = (1, 255, 4095, 65535)


@dataclass(frozen=True)
class GreyScale:
    """The prices of greys: in a straight line from white down to `forbidden_below`."""

    white_cost: float
    dark_cost: float
    forbidden_below: float


def luma(red: NDArray, green: NDArray, blue: NDArray) -> Floats:
    """The grey of a colour, by ITU-R BT.601. Whole weights keep a pure grey exact."""
    grey = np.multiply(red, 299, dtype=np.float64)
    grey += np.multiply(green, 587, dtype=np.float64)
    grey += np.multiply(blue, 114, dtype=np.float64)
    return grey / 1000


def full_scale(lightest: float) -> float | None:
    """The value of white, judged by an image's lightest value; None where it is no image's."""
    return next((scale for scale in _FULL_SCALES if lightest <= scale), None)


def grey_prices(grey: Floats, scale: GreyScale) -> Floats:
    """Prices from grey levels of 0 to 255. NaN is forbidden too."""
    prices = np.interp(grey, (scale.forbidden_below, WHITE), (scale.dark_cost, scale.white_cost))
    prices[~(grey >= scale.forbidden_below)] = np.inf
    return prices
