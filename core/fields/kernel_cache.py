"""Where compiled kernels are kept between sessions. This module does not import numba."""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import shutil
import sys
import time
from functools import cache
from importlib import metadata
from pathlib import Path

_HERE = Path(__file__).resolve().parent
_STALE_SECONDS = 30 * 24 * 3600


@cache
def cache_folder() -> Path | None:
    """A writable folder for this very build of the kernels, or None if there is no such place."""
    for root in _roots():
        folder = root / f"kernels-{_build_key()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not tempfile, which on Windows retries for minutes in a folder that it may not write.
            (folder / "used").write_bytes(b"")
        except OSError:
            continue
        _remove_stale_builds(root)
        return folder
    return None


def is_built() -> bool:
    """Whether an earlier run has left compiled kernels."""
    folder = cache_folder()
    return folder is not None and any(folder.glob("*/*/*.nbc"))


def add_forgone_seconds(seconds: float) -> float:
    """Note the time that a job loses for want of the cache; returns the sum over all sessions."""
    folder = cache_folder()
    if folder is None:
        return seconds
    with contextlib.suppress(OSError, ValueError):
        seconds += float((folder / "forgone").read_text(encoding="ascii"))
    with contextlib.suppress(OSError):
        (folder / "forgone").write_text(str(seconds), encoding="ascii")
    return seconds


def _roots() -> list[Path]:
    """Never the shared temporary folder: loading a cache runs code that others could put there."""
    roots = []
    if os.environ.get("NUMBA_CACHE_DIR"):
        roots.append(Path(os.environ["NUMBA_CACHE_DIR"]) / "cableroute")
    with contextlib.suppress(RuntimeError, KeyError):  # an account without a home
        roots.append(_user_cache() / "cableroute")
    return [*roots, _HERE / "__pycache__"]


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def _build_key() -> str:
    """Numba watches only a kernel's own file, and a cached kernel imports its module by name."""
    try:
        version = metadata.version("numba")
    except metadata.PackageNotFoundError:
        version = ""
    digest = hashlib.sha256(repr((__name__, version, sys.version, platform.machine())).encode())
    digest.update(os.fsencode(_HERE))
    # Kernels also freeze the constants that they import.
    constants = [_HERE / "tracing.py", _HERE.parent / "geometry" / "line_costs.py"]
    for path in [*sorted((_HERE / "kernels").glob("*.py")), *constants]:
        digest.update(path.read_bytes() + repr(path.stat().st_mtime).encode())
    return digest.hexdigest()[:16]


def _remove_stale_builds(root: Path) -> None:
    for stamp in root.glob("kernels-*/used"):
        with contextlib.suppress(OSError):
            if time.time() - stamp.stat().st_mtime > _STALE_SECONDS:
                shutil.rmtree(stamp.parent)
