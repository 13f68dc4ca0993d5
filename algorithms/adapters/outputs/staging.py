"""Files are made whole in a hidden folder beside their targets, and then take their places."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from osgeo import gdal
from qgis.PyQt.QtCore import QLockFile

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..layers import databases
from ..layers.gdal_files import gdal_options
from .formats import memory_folder, read_memory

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
_FOLDER_PREFIX, _LOCK = ".cableroute-", "in-use.lock"
# A folder with no lock is an older release's, or is being made just now.
_UNLOCKED_FOLDER_SECONDS = 600


def check_replaceable(target: Path) -> None:
    """Raise the OSError that writing a file would meet, before any work is done."""
    if databases.is_database(target):
        databases.try_locking(target)
    else:
        for path in filter(Path.exists, (target, *_companions(target))):
            if not path.is_file():
                raise OSError(tr("it is not a file"))
            path.open("r+b").close()
    _new_folder(target.parent).rmdir()


def clear_abandoned(parent: Path) -> None:
    """Remove the staging folders of runs that were killed."""
    for folder in parent.glob(_FOLDER_PREFIX + "[0-9a-f]" * 8):
        with contextlib.suppress(OSError):
            if folder.is_symlink() or not folder.is_dir():
                continue
            is_old = time.time() - folder.stat().st_mtime > _UNLOCKED_FOLDER_SECONDS
            if (is_old or (folder / _LOCK).exists()) and (lock := _lock(folder)):
                lock.unlock()
                shutil.rmtree(folder)


def changed_meanwhile(path: Path) -> CableRouteError:
    """The error for a file that was edited after the run had read it."""
    return CableRouteError(
        tr(
            "“{path}” was edited while this run was working. It keeps that edit, and no result "
            "is written. Run again.",
            path=path,
        )
    )


class Staging:
    """A run's files on their way to their places.

    Nothing outside the hidden folders changes before `publish`, or stays changed if that fails.
    """

    def __init__(self) -> None:
        self.current: Path | None = None  # the target in hand, to name in an error
        self.rewritten: list[Path] = []  # the databases that were there already
        self._folders: dict[Path, Path] = {}
        self._locks: list[QLockFile | None] = []
        self._staged: dict[Path, Path | None] = {}  # by target; None removes it
        self._fingerprints: dict[Path, bytes] = {}  # of the databases, as they were copied

    def put(self, target: Path, data: bytes) -> None:
        """Stage a file that is whole in memory."""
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
                self._fingerprints[target] = databases.fingerprint(staged)
            # A staged database need not wait for the disk at every table.
            with _gdal_errors(), gdal_options(OGR_SQLITE_SYNCHRONOUS="OFF"):
                yield str(staged)
            return
        with memory_folder() as memory:
            with _gdal_errors(in_memory=True):
                yield f"{memory}/{target.name}"
            self._staged.update(dict.fromkeys(filter(Path.exists, _companions(target))))
            for name in gdal.ReadDirRecursive(memory) or []:
                if not name.endswith("/"):
                    self.put(target.parent / name, read_memory(f"{memory}/{name}"))

    def publish(self) -> None:
        """Put every staged file in its place, or else none."""
        in_place = self.rewritten = [each for each in self._staged if databases.is_database(each)]
        undo: list[Callable[[], object]] = []
        try:
            for target, staged in self._staged.items():
                self.current = target
                if target not in in_place:
                    self._replace(target, staged, undo)
            for target in in_place:
                staged, old = self._stage(target), self._spare(target)
                expected = self._fingerprints.get(target)
                if not databases.replace_if_unchanged(target, staged, expected, old):
                    raise changed_meanwhile(target)
                undo.append(partial(databases.copy_database, old, target))
        except (OSError, CableRouteError):
            for step in reversed(undo):
                with contextlib.suppress(OSError):
                    step()
            raise

    def discard(self) -> None:
        """Remove the hidden folders."""
        for lock in filter(None, self._locks):
            lock.unlock()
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
            self._locks.append(_lock(self._folders[home]))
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
    folder = parent / f"{_FOLDER_PREFIX}{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    return folder


def _lock(folder: Path) -> QLockFile | None:
    """None where a living process has the folder, or one on another computer."""
    lock = QLockFile(str(folder / _LOCK))
    lock.setStaleLockTime(0)  # never by its age
    return lock if lock.tryLock(0) else None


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
