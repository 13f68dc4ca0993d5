"""Files are made whole in a hidden folder beside their targets, and then take their places."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from osgeo import gdal

from ....core.i18n import tr
from ..reading.gdal_files import gdal_options
from . import databases
from .formats import read_memory

# What describes a file, and would be wrong for the next one of its name.
_COMPANIONS = ("{name}.aux.xml", "{name}.ovr", "{name}.msk")
_OWN_COMPANIONS = {
    ".shp": ("shx", "dbf", "prj", "qpj", "cpg", "qix", "sbn", "sbx"),
    ".asc": ("prj",),
    ".csv": ("csvt",),
    ".gml": ("gfs",),
}
# These need a real file, and report a full disk themselves.
_MADE_ON_DISK = (*databases.SUFFIXES, ".nc")


def check_replaceable(target: Path) -> None:
    """Raises the OSError that writing would meet, before any work is done."""
    if databases.is_database(target):
        databases.try_locking(target)
    else:
        for path in filter(Path.exists, (target, *_companions(target))):
            if not path.is_file():
                raise OSError(tr("it is not a file"))
            path.open("r+b").close()
    _new_folder(target.parent).rmdir()


class Staging:
    """Nothing outside the hidden folders changes before `publish`, or stays changed if it fails."""

    def __init__(self) -> None:
        self.current: Path | None = None  # the target in hand, to name in an error
        self.rewritten: list[Path] = []  # the databases that were there already
        self._folders: dict[Path, Path] = {}
        self._staged: dict[Path, Path | None] = {}  # by target; None removes it

    def put(self, target: Path, data: bytes) -> None:
        with self._stage(target).open("wb") as file:
            file.write(data)

    @contextlib.contextmanager
    def for_gdal(self, target: Path) -> Iterator[str]:
        """Where GDAL is to write a target. For a database, a copy of it is there already.

        Most drivers do not notice a full disk, so they write to memory and Python to the disk.
        """
        self.current = target
        if target.suffix.lower() in _MADE_ON_DISK:
            is_first = target not in self._staged
            staged = self._stage(target)
            if is_first and databases.is_database(target):
                databases.copy_database(target, staged)
            # A staged database need not wait for the disk at every table.
            with _gdal_errors(), gdal_options(OGR_SQLITE_SYNCHRONOUS="OFF"):
                yield str(staged)
            return
        memory = f"/vsimem/{uuid.uuid4().hex}"
        gdal.Mkdir(memory, 0o755)
        try:
            with _gdal_errors(in_memory=True):
                yield f"{memory}/{target.name}"
            self._staged.update(dict.fromkeys(filter(Path.exists, _companions(target))))
            for name in gdal.ReadDirRecursive(memory) or []:
                if not name.endswith("/"):
                    self.put(target.parent / name, read_memory(f"{memory}/{name}"))
        finally:
            gdal.RmdirRecursive(memory)

    def publish(self) -> None:
        in_place = self.rewritten = [each for each in self._staged if databases.is_database(each)]
        # The largest goes last, and so needs no copy to go back to.
        in_place.sort(key=lambda each: each.stat().st_size)
        undo: list[Callable[[], object]] = []
        try:
            for target, staged in self._staged.items():
                self.current = target
                if target not in in_place:
                    self._replace(target, staged, undo)
            for target in in_place:
                staged = self._stage(target)
                if target != in_place[-1]:
                    old = self._spare(target)
                    databases.copy_database(target, old)
                    undo.append(partial(databases.copy_database, old, target))
                databases.copy_database(staged, target)
        except OSError:
            for step in reversed(undo):
                with contextlib.suppress(OSError):
                    step()
            raise

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)

    def _stage(self, target: Path) -> Path:
        self.current = target
        staged = self._staged.get(target) or self._spare(target)
        self._staged[target] = staged
        return staged

    def _spare(self, target: Path) -> Path:
        """A free name on the target's disk; a short one, since Windows limits a path's length."""
        home = next(each for each in target.parents if each.is_dir())
        if home not in self._folders:
            self._folders[home] = _new_folder(home)
        return self._folders[home] / f"{uuid.uuid4().hex[:8]}{target.suffix}"

    def _replace(self, target: Path, staged: Path | None, undo: list[Callable[[], object]]) -> None:
        if staged is not None:
            # A network disk may report that it is full only now.
            with staged.open("r+b") as file:
                os.fsync(file.fileno())
        if target.exists():
            old = self._spare(target)
            try:
                target.rename(old)
            except PermissionError:
                # Windows cannot move a file that QGIS has loaded, but lets it be rewritten.
                shutil.copyfile(target, old)
                undo.append(partial(shutil.copyfile, old, target))
                target.write_bytes(staged.read_bytes() if staged else b"")
                return
            undo.append(partial(old.replace, target))
            if staged is not None:
                with contextlib.suppress(OSError):
                    shutil.copymode(old, staged)
        if staged is not None:
            target.parent.mkdir(exist_ok=True)  # for a format that is a folder
            staged.rename(target)
            undo.append(target.unlink)


def _companions(target: Path) -> list[Path]:
    own = _OWN_COMPANIONS.get(target.suffix.lower(), ())
    return [
        *(target.with_name(each.format(name=target.name)) for each in _COMPANIONS),
        *(target.with_suffix(f".{suffix}") for suffix in own),
    ]


def _new_folder(parent: Path) -> Path:
    """Not by `tempfile`, which on Windows tries for hours in a folder that it may not write to."""
    folder = parent / f".cableroute-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    return folder


@contextlib.contextmanager
def _gdal_errors(*, in_memory: bool = False) -> Iterator[None]:
    """Raises GDAL's first failure, also one in closing a file, which QGIS does not pass on."""
    failures: list[str] = []

    def note(level: int, _: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(text)

    # A Python handler crashes on a warning that quotes half a letter, as of a name cut short.
    # Memory does not fill up halfway, so there the last message is enough.
    gdal.ErrorReset()
    gdal.PushErrorHandler("CPLQuietErrorHandler" if in_memory else note)
    try:
        yield
        if in_memory and gdal.GetLastErrorType() >= gdal.CE_Failure:
            failures.append(gdal.GetLastErrorMsg())
    except RuntimeError as error:  # where another plugin has turned GDAL's exceptions on
        failures.append(str(error))
    except Exception:
        if not failures:  # or else it only follows from them
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(errno.EIO, failures[0])
