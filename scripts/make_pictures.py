"""Retake the tutorial's pictures. Run it by `make pictures`."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
WINDOWS = ("dialog", "design", "form", "connected", "edited", "revised", "checked", "model")


def keep_pictures(language: str, folder: Path) -> None:
    """Put the pictures of a finished walk among the docs."""
    if error := json.loads((folder / "outcome.json").read_text("utf-8")).get("error"):
        sys.exit(error)
    for name in WINDOWS:
        picture = Image.open(folder / f"{name}.png").convert("RGB")
        target = ROOT / "docs" / "images" / f"{name}.{language}.png"
        picture.quantize(256, Image.LIBIMAGEQUANT).save(target, optimize=True)


if __name__ == "__main__":
    for language in sys.argv[1:] or ("en", "ru"):
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run([ROOT / "scripts/walk_tutorial", scratch, language], check=True)
            keep_pictures(language, Path(scratch))
