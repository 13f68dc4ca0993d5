"""The grey levels of a picture, however its file stores them."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ....core.errors import CableRouteError
from ....core.grid import Floats, NDArray
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.surface.grey import WHITE, full_scale, luma
from .rasters import Raster

_COLOURS = (gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand)


def read_grey(image: Raster, progress: Progress) -> Floats:
    """Levels from 0 to 255 as they look on white paper; NaN at no-data and where transparent."""
    palette = image.dataset.GetRasterBand(1).GetColorTable()
    grey = _from_bands(image, progress) if palette is None else _from_palette(image, palette)
    progress.advance(1)
    if missing := int(np.isnan(grey).sum()):
        progress.warn(
            tr(
                "Image “{layer}”: {share} % of the pixels are transparent or no-data. "
                "They are forbidden ground.",
                layer=image.name,
                share=format_number(100 * missing / grey.size, 1),
            )
        )
    return grey


def _from_palette(image: Raster, palette: gdal.ColorTable) -> Floats:
    entries = np.array([palette.GetColorEntry(index) for index in range(palette.GetCount())])
    # The extra level serves the values that the palette lacks.
    levels = np.append(_on_white(luma(*entries.T[:3]), entries[:, 3] / WHITE), np.nan)
    grey = levels[np.clip(image.band(1).astype(np.int32), -1, len(entries))]
    grey[~image.has_data(1)] = np.nan
    return grey


def _from_bands(image: Raster, progress: Progress) -> Floats:
    numbers = range(1, image.dataset.RasterCount + 1)
    kinds = {n: image.dataset.GetRasterBand(n).GetColorInterpretation() for n in numbers}
    alphas = [n for n in numbers if kinds[n] == gdal.GCI_AlphaBand and n > 1]
    others = [n for n in numbers if n not in alphas]
    named = [n for colour in _COLOURS for n in others if kinds[n] == colour]
    used = named if len(named) == 3 else others[: 3 if len(others) >= 3 else 1]
    if len(used) < len(others):
        progress.warn(
            tr(
                "Image “{layer}” has more bands than a picture needs. These are used: {bands}.",
                layer=image.name,
                bands=", ".join(map(str, used)),
            )
        )

    bands: list[NDArray] = [image.band(number) for number in progress.part(0, 0.6).each(used)]
    grey = luma(*bands) if len(bands) == 3 else bands[0].astype(np.float64)
    # A colour is no-data only where all its bands are: pure red has no green.
    known = np.logical_or.reduce([image.has_data(number) for number in used])
    # No grey is negative, so such a value is an undeclared filler like -9999.
    known &= np.isfinite(grey) & (grey >= 0)
    grey[~known] = np.nan
    lightest = max(float(np.max(band, where=known, initial=0)) for band in bands)
    white = _white(image, used[0], lightest)
    if white != WHITE:
        progress.info(tr("In this image white is {white:g}.", white=white))
        grey = grey * WHITE / white
    if not alphas:
        return grey
    alpha: NDArray = image.band(alphas[0])
    return _on_white(grey, alpha / _white(image, alphas[0], float(np.nanmax(alpha))))


def _white(image: Raster, number: int, lightest: float) -> float:
    band = image.dataset.GetRasterBand(number)
    if bits := band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE"):
        return float(2 ** int(bits) - 1)
    white = WHITE if band.DataType == gdal.GDT_Byte else full_scale(lightest)
    if white is None:
        raise CableRouteError(
            tr(
                "Raster “{layer}” holds values up to {value:g}, which are not grey levels. "
                "If they are prices, use it as the cost surface directly.",
                layer=image.name,
                value=lightest,
            )
        )
    return white


def _on_white(grey: Floats, opacity: Floats) -> Floats:
    return np.where(opacity > 0, grey * opacity + WHITE * (1 - opacity), np.nan)
