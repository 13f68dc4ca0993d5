"""Write dist/cableroute-VERSION.zip, or that file in a given folder. Run it by `make zip`."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    *("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
    *(f"{package}/**/*.py" for package in ("algorithms", "core", "gui", "processing_provider")),
    *("resources/**/*", "docs/**/*"),
)


def shipped_files() -> list[Path]:
    found = {path.relative_to(ROOT) for pattern in SHIPPED for path in ROOT.glob(pattern)}
    return sorted(
        path
        for path in found
        if (ROOT / path).is_file()
        and not any(part.startswith(".") or part == "__pycache__" for part in path.parts)
    )


def make_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"cableroute-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in shipped_files():
            # With one date and mode for all, the same sources give the same archive.
            entry = zipfile.ZipInfo(f"cableroute/{path.as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (ROOT / path).read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
