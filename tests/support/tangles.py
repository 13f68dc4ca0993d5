"""Networks drawn carelessly: ends that miss, taps, loops, islands, and cables that are unknown."""

import numpy as np


def tangle(seed, across=100):
    """Its lines with their fields, its substations, and its consumers with their fields.

    The smaller it is across, the more things lie within the tolerance of one another by chance.
    """
    rng = np.random.default_rng(seed)
    places, lines = rng.uniform(0, across, (12, 2)), []
    for index in range(1, 16):
        start = places[rng.integers(min(index, 12))]
        if lines and rng.random() < 0.3:
            start = np.mean(lines[rng.integers(len(lines))][:2], axis=0)
        end = places[index if index < 12 else rng.integers(12)]
        slips = rng.normal(0, 1, (2, 2)) * rng.choice([0, 0.15, 1.5], (2, 1), p=[0.6, 0.3, 0.1])
        lines.append(np.array([start + slips[0], rng.uniform(0, across, 2), end + slips[1]]))
    rows = [
        (
            line[:: rng.choice([1, -1])],
            {
                "cable": str(rng.choice(["", "АВБШв 4х70", "no such"], p=[0.6, 0.3, 0.1])),
                "state": str(rng.choice(["new", "existing", "removed"], p=[0.7, 0.25, 0.05])),
                "is_open": int(rng.random() < 0.1),
            },
        )
        for line in lines
    ]
    loads, categories = rng.uniform(2, 20, 7), rng.choice([2, 3], 7, p=[0.15, 0.85])
    consumers = [
        (place, {"kw": float(load), "category": int(category)})
        for place, load, category in zip(places[5:], loads, categories)
    ]
    return rows, places[[0, 4][: 1 + (seed % 3 == 2)]], consumers
