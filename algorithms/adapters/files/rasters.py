"""Rasters and grey maps between files and the core's grids, through QGIS's own GDAL."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ....core.errors import CableRouteError
from ....core.grid import CostGrid, Floats, Mask, NDArray
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.surface.grey import WHITE, full_scale, luma
from ..layers.frame import Frame, Surface, raster_frame
from ..layers.sources import Source
from ..run import Run

NO_DATA = -9999.0
# Fillers that programs write without declaring them: -9999 and below, and the largest floats.
_LARGEST_PRICE = 1e30
_COLOURS = (gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand)


@dataclass(frozen=True)
class Raster:
    """An open raster. Its arrays come north-up, however the file stores them."""

    name: str
    source: Source
    dataset: gdal.Dataset
    frame: Frame
    cell_size: Floats
    _order: tuple[slice, slice]

    def band(self, number: int) -> NDArray[np.generic]:
        """A band's stored values."""
        return self._read(self.dataset.GetRasterBand(number))

    def has_data(self, number: int) -> Mask:
        """The cells that are neither transparent nor no-data, by the file or the layer."""
        known = self._read(self.dataset.GetRasterBand(number).GetMaskBand()) != 0
        for least, most in self.source.hidden.get(number, []):
            values = self.band(number).astype(float)
            known &= ~((values >= least) & (values <= most))
        return known

    def values(self) -> Floats:
        """The first band, scaled as the file says, and inf at no-data."""
        band = self.dataset.GetRasterBand(1)
        values = self.band(1).astype(np.float64)
        values *= band.GetScale() or 1.0
        values += band.GetOffset() or 0.0
        values[~(self.has_data(1) & np.isfinite(values))] = np.inf
        return values

    def surface(self, cost: Floats) -> Surface:
        """A cost surface with these prices on the raster's cells."""
        return Surface(CostGrid(cost, *self.cell_size.tolist()), self.frame)

    def _read(self, band: gdal.Band) -> NDArray[np.generic]:
        try:
            values = band.ReadAsArray()
        except RuntimeError:
            values = None
        if values is None:
            raise _unreadable(self.name)
        return values[self._order]


def open_raster(run: Run, parameter: str) -> Raster:
    """Open a raster parameter and check its size, without reading its cells."""
    layer = next(iter(run.sources(parameter)), None)
    if layer is None or not layer.provider:
        raise CableRouteError(run.algorithm.invalidRasterError(run.parameters, parameter))
    try:
        dataset = gdal.Open(layer.uri) if layer.provider == "gdal" else None
    except RuntimeError:
        dataset = None
    if dataset is None or not dataset.RasterCount:
        raise _unreadable(layer.name)
    geotransform = dataset.GetGeoTransform(can_return_null=True)
    if geotransform is None:
        raise CableRouteError(
            tr(
                "Raster “{layer}” is not georeferenced. "
                "Place it with the Georeferencer, or give it a world file.",
                layer=layer.name,
            )
        )
    shape = (dataset.RasterYSize, dataset.RasterXSize)
    matrix = np.array(geotransform).reshape(2, 3)
    order = [slice(None), slice(None)]
    mirrored = matrix[0, 1] < 0
    south_up = (np.linalg.det(matrix[:, 1:]) > 0) != mirrored
    for axis, flipped in enumerate((south_up, mirrored)):
        if flipped:
            order[axis] = slice(None, None, -1)
            matrix[:, 0] += matrix[:, 2 - axis] * shape[axis]
            matrix[:, 2 - axis] *= -1
    frame, cell_size = raster_frame(layer.name, layer.crs, matrix.ravel().tolist(), shape)
    return Raster(layer.name, layer, dataset, frame, cell_size, (order[0], order[1]))


def read_surface(run: Run, parameter: str) -> Surface:
    """The cost surface of a raster parameter: positive prices, and no-data where forbidden."""
    raster = open_raster(run, parameter)
    _check_bands(run, raster)
    cost = raster.values()
    fillers = (cost <= NO_DATA) | (np.isfinite(cost) & (cost >= _LARGEST_PRICE))
    if fillers.any():
        run.progress.warn(
            tr(
                "Raster “{layer}” holds {value:g} without declaring it as no-data. "
                "Those cells are taken as forbidden ground.",
                layer=raster.name,
                value=cost[fillers][0],
            )
        )
        cost[fillers] = np.inf
    surface = raster.surface(cost)
    _check_prices(raster.name, surface)
    return surface


def _unreadable(name: str) -> CableRouteError:
    return CableRouteError(
        tr(
            "Raster “{layer}” cannot be read as a file: it is damaged, or comes from a service. "
            "Export it to GeoTIFF.",
            layer=name,
        )
    )


def _check_bands(run: Run, raster: Raster) -> None:
    bands = [raster.dataset.GetRasterBand(n + 1) for n in range(raster.dataset.RasterCount)]
    kinds = [band.GetColorInterpretation() for band in bands]
    if kinds[0] == gdal.GCI_RedBand and bands[0].DataType == gdal.GDT_Byte:
        raise CableRouteError(
            tr(
                "Raster “{layer}” is a colour picture, not prices. "
                "Turn it into a cost surface with costsurfacefromimage first.",
                layer=raster.name,
            )
        )
    if len(kinds) - kinds.count(gdal.GCI_AlphaBand) > 1:
        run.progress.warn(
            tr("Raster “{layer}” has several bands. The first is used.", layer=raster.name)
        )


def _check_prices(name: str, surface: Surface) -> None:
    grid, frame = surface
    if not grid.passable.any():
        raise CableRouteError(
            tr(
                "Raster “{layer}” is all no-data, so all of its ground is forbidden. "
                "Give passable cells their price per metre.",
                layer=name,
            )
        )
    free = grid.cost <= 0
    if free.any():
        cell = np.unravel_index(free.argmax(), grid.shape)
        x, y = frame.to_crs(grid.centres(cell))
        raise CableRouteError(
            tr(
                "Raster “{layer}” has zero or negative prices (cells: {count}), such as {value:g} "
                "at {x:.10g}, {y:.10g}. Give them a positive price, or declare that value as "
                "no-data to forbid them.",
                layer=name,
                count=format_number(int(free.sum())),
                value=grid.cost[cell],
                x=x,
                y=y,
            )
        )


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
