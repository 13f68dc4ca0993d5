"""Where the shipped files are."""

import configparser
from pathlib import Path

RESOURCES = Path(__file__).resolve().parents[1] / "resources"


def plugin_version() -> str:
    """The version in metadata.txt."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(RESOURCES.parent / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
