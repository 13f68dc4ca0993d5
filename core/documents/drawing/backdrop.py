"""The picture under a map: forbidden ground, dear ground in grey, and the field in colour."""

from __future__ import annotations

import math
import struct
import zlib
from typing import NamedTuple

import numpy as np

from ...grid import CostGrid, Floats, NDArray, Window

Colour = tuple[int, int, int]
Pixels = NDArray[np.uint8]
Samples = NDArray[np.float32]

FORBIDDEN: Colour = (172, 152, 142)
_PLAIN: Colour = (255, 255, 255)
# From the field's least to its greatest. Pale, so that the ground shows through.
_FIELD_RAMP = np.array([(255, 214, 102), (255, 240, 170), (226, 243, 205), (226, 240, 250)])
# Ground is shaded by how many times dearer it is than the cheap ground.
_DEARER = (1.25, 2.0, 3.5)
_SHADES = (1.0, 0.93, 0.86, 0.78)
_CONTOUR_SHADE = 0.84
_MOST_ZOOM = 4


class Backdrop(NamedTuple):
    png: bytes
    origin: Floats  # in the plane
    size: Floats


def price_steps(grid: CostGrid) -> Floats:
    """The prices at which the shade of the ground deepens, the same for all maps of a design."""
    stride = max(1, max(grid.shape) // 300)
    prices = grid.cost[::stride, ::stride]
    prices = prices[np.isfinite(prices)]
    cheap = np.sort(prices)[len(prices) // 10] if len(prices) else 1.0
    return np.array([float(f"{cheap * times:.2g}") for times in _DEARER])


def ground_colours() -> list[Colour]:
    return [_shaded(_PLAIN, shade) for shade in _SHADES]


def field_colours(count: int) -> list[Colour]:
    stops, along = np.linspace(0, 1, len(_FIELD_RAMP)), np.linspace(0, 1, count)
    red, green, blue = (
        np.interp(along, stops, each).astype(int).tolist() for each in _FIELD_RAMP.T
    )
    return list(zip(red, green, blue))


def paint_backdrop(
    grid: CostGrid, window: Window, steps: Floats, field: Floats | None, levels: Floats, pixels: int
) -> Backdrop:
    """`field` covers the window, and changes colour at `levels`. `pixels` is the longer side."""
    cells = max(grid.cost[window].shape)
    stride, zoom = math.ceil(cells / pixels), min(max(pixels // cells, 1), _MOST_ZOOM)
    cost = grid.cost[window][::stride, ::stride]

    ground = _classes(
        _smoothed(np.searchsorted(steps, cost), np.isfinite(cost), zoom), (0.5, 1.5, 2.5)
    )
    tints = [_PLAIN]
    if field is not None:
        field = field[::stride, ::stride]
        values = _smoothed(field, np.isfinite(field), zoom)
        band = np.where(np.isnan(values), 0, 1 + _classes(values, levels)).astype(np.uint8)
        colours = field_colours(len(levels) + 1)
        tints += colours + [_shaded(colour, _CONTOUR_SHADE) for colour in colours]
        band[_is_contour(band)] += len(colours)
        ground += np.uint8(len(_SHADES)) * band
    palette = [_shaded(tint, shade) for tint in tints for shade in _SHADES]
    ground[_enlarged(np.isinf(cost).astype(np.float32), zoom) >= 0.5] = len(palette)
    size = np.array(cost.shape[::-1]) * stride * grid.cell_size
    return Backdrop(_png(ground, [*palette, FORBIDDEN]), grid.crop(window)[1], size)


def _shaded(colour: Colour, shade: float) -> Colour:
    return int(colour[0] * shade), int(colour[1] * shade), int(colour[2] * shade)


def _classes(values: Samples, bounds: Floats | tuple[float, ...]) -> Pixels:
    classes = np.zeros(values.shape, dtype=np.uint8)
    for bound in bounds:
        classes += values >= np.float32(bound)
    return classes


def _is_contour(band: Pixels) -> NDArray[np.bool_]:
    edge = np.zeros(band.shape, dtype=bool)
    edge[1:] = (band[1:] != band[:-1]) & (band[:-1] > 0)
    edge[:, 1:] |= (band[:, 1:] != band[:, :-1]) & (band[:, :-1] > 0)
    return edge & (band > 0)


def _smoothed(values: NDArray[np.generic], known: NDArray[np.bool_], zoom: int) -> Samples:
    """Enlarge the known values alone; NaN away from them."""
    with np.errstate(invalid="ignore"):
        sums = _enlarged(np.where(known, values, 0).astype(np.float32), zoom)
        return sums / _enlarged(known.astype(np.float32), zoom)


def _enlarged(values: Samples, zoom: int) -> Samples:
    """Bilinear, so that slanting walls do not print as stairs. Far quicker than scipy's zoom."""
    if zoom == 1:
        return values
    shifts = (np.arange(zoom, dtype=np.float32) + 0.5) / zoom - 0.5
    for _ in range(2):
        values = values.T
        padded = np.concatenate([values[:1], values, values[-1:]])
        grown = np.empty((len(values), zoom, values.shape[1]), dtype=np.float32)
        for part, shift in enumerate(shifts):
            neighbour = padded[2:] if shift > 0 else padded[:-2]
            grown[:, part] = (1 - abs(shift)) * padded[1:-1] + abs(shift) * neighbour
        values = grown.reshape(-1, values.shape[1])
    return values


def _png(pixels: Pixels, palette: list[Colour]) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    height, width = pixels.shape
    # Each row starts with its filter's number; 0 is none.
    rows = np.pad(pixels, ((0, 0), (1, 0)))
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0))
        + chunk(b"PLTE", bytes(part for colour in palette for part in colour))
        + chunk(b"IDAT", zlib.compress(rows.tobytes()))
        + chunk(b"IEND", b"")
    )
