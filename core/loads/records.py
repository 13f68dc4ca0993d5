"""What a consumer draws."""

from __future__ import annotations

from typing import NamedTuple


class Load(NamedTuple):
    """A consumer's own design load."""

    load_kw: float
    cos_phi: float
    category: int = 3
