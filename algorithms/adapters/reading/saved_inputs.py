"""The names of inputs that were copied into a design file: their tables', and their originals'."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path

from ..writing import databases

_CONSUMERS, _INPUT_PREFIX = "consumers", "input_"


def input_table(parameter: str) -> str:
    """The name that the copy of an input gets, unless it is taken."""
    name = parameter.lower()
    return name if name == _CONSUMERS else _INPUT_PREFIX + name


def saved_names(path: Path | None, table: str) -> list[str]:
    """What an input was called before it was copied, since rules go by those names.

    Empty for any other layer, and where the design is damaged.
    """
    if path is None or not table.startswith((_INPUT_PREFIX, _CONSUMERS)):
        return []
    with suppress(OSError, ValueError, LookupError, TypeError):
        if databases.is_database(path):
            with databases.connect(path) as database:
                query = "SELECT value FROM cableroute_settings WHERE kind = 'layers'"
                parts = [part for (text,) in database.execute(query) for part in json.loads(text)]
            return [str(name) for it in parts if it["table"] == table for name in it["names"]]
    return []
