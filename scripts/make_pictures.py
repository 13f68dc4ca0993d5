"""Retake the tutorial's pictures. Run it by `make pictures`."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
WINDOWS = ("dialog", "design", "form", "edited", "checked", "model")
# Each page's picture, and the height that is shown.
PAGES = {"checked.html": ("report", 480), "comparison.html": ("comparison", 1200)}


def take(language: str, folder: Path) -> None:
    subprocess.run([ROOT / "scripts/walk_tutorial", folder, language], check=True)
    if error := json.loads((folder / "outcome.json").read_text("utf-8")).get("error"):
        sys.exit(error)
    for page, (name, height) in PAGES.items():
        flags = ["headless", "no-sandbox", "hide-scrollbars", "disable-background-networking"]
        flags += [f"user-data-dir={folder / 'browser'}", f"window-size=960,{height}"]
        flags.append(f"screenshot={folder / name}.png")
        command = ["chromium", *(f"--{flag}" for flag in flags), (folder / page).as_uri()]
        subprocess.run(command, check=True, capture_output=True)
    for name in (*WINDOWS, *(name for name, _ in PAGES.values())):
        picture = Image.open(folder / f"{name}.png").convert("RGB")
        target = ROOT / "docs" / "images" / f"{name}.{language}.png"
        picture.quantize(256, Image.LIBIMAGEQUANT).save(target, optimize=True)


if __name__ == "__main__":
    for language in sys.argv[1:] or ("en", "ru"):
        with tempfile.TemporaryDirectory() as scratch:
            take(language, Path(scratch))
