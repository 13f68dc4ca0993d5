"""Opens a file with QGIS's GDAL directly, under settings that touch no other thread."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from osgeo import gdal, ogr


@contextmanager
def gdal_options(**options: str) -> Iterator[None]:
    """Set GDAL's options for this thread alone."""
    before = {key: gdal.GetThreadLocalConfigOption(key) for key in options}
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)


@contextmanager
def gdal_messages() -> Iterator[list[str]]:
    """Collects what GDAL would print, and keeps it from becoming an exception."""
    messages: list[str] = []
    # From GDAL 3.7 on, exceptions can be turned off for one thread.
    with ExitStack() as stack:
        for module in (gdal, ogr) if hasattr(gdal, "ExceptionMgr") else ():
            stack.enter_context(module.ExceptionMgr(useExceptions=False))
        gdal.PushErrorHandler(lambda _level, _number, text: messages.append(text))
        stack.callback(gdal.PopErrorHandler)
        yield messages


def gdal_address(path: Path) -> str:
    """The name by which GDAL opens a file, or what a ZIP holds."""
    return f"/vsizip/{path}" if path.suffix.lower() == ".zip" else str(path)


def open_vectors(path: Path) -> gdal.Dataset | None:
    """A file's vector dataset; None where GDAL cannot open it."""
    try:
        return gdal.OpenEx(gdal_address(path), gdal.OF_VECTOR)
    except RuntimeError:  # Raised, and not None, once any plugin turns GDAL's exceptions on.
        return None


def spatial_tables(path: Path) -> dict[str, int]:
    """The names and numbers of a file's layers that have a geometry."""
    dataset = open_vectors(path)
    layers = [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())] if dataset else []
    return {
        each.GetName(): i
        for i, each in enumerate(layers)
        if each.GetLayerDefn().GetGeomFieldCount()
    }
