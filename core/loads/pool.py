"""Some consumers, summed up so that two pools add in a time that does not grow with them."""

from __future__ import annotations

from typing import NamedTuple

# A row of the dwellings' table, and one of the lifts' table or FLATS for the flats themselves.
Counted = tuple[int, int]
FLATS = -1
Counts = tuple[tuple[Counted, float], ...]
# A use, a group of the participation factors, and the name of a building that has several
# switchboards; the sum of such loads, and the largest.
Buildings = tuple[tuple[tuple[str, str, str], complex, complex], ...]


class Pool(NamedTuple):
    """Powers are kW + j·kvar. The tuples are sorted, so equal pools compare and hash alike."""

    # Of the consumers that have only kilowatts.
    total: complex = 0j
    largest: complex = 0j
    counts: Counts = ()
    buildings: Buildings = ()

    def __add__(self, other: Pool) -> Pool:  # type: ignore[override]
        total, largest, counts, buildings = self
        more, rival, more_counts, more_buildings = other
        # Searches add pools in their inner loops, and the generated constructor is slow.
        return tuple.__new__(
            Pool,
            (
                total + more,
                rival if rival.real > largest.real else largest,
                _add_counts(counts, more_counts)
                if counts and more_counts
                else counts or more_counts,
                _add_buildings(buildings, more_buildings)
                if buildings and more_buildings
                else buildings or more_buildings,
            ),
        )


def _add_counts(some: Counts, others: Counts) -> Counts:
    if len(some) == 1 == len(others) and some[0][0] == others[0][0]:
        return ((some[0][0], some[0][1] + others[0][1]),)
    counts = dict(some)
    for key, count in others:
        counts[key] = counts.get(key, 0) + count
    return tuple(sorted(counts.items()))


def _add_buildings(some: Buildings, others: Buildings) -> Buildings:
    kinds = {each[0]: each for each in some}
    for key, more, rival in others:
        _, total, largest = kinds.get(key, (key, 0j, 0j))
        kinds[key] = (key, total + more, rival if rival.real > largest.real else largest)
    return tuple(kinds[key] for key in sorted(kinds))
