"""The sizes at which a search changes what it does, to keep its time in bounds.

A result can jump where a job crosses one of these. None comes from a norm: each is a judgement,
held against the times of the benchmarks.
"""

# A design of more zones than this is a district: each zone gets one tree and fewer sites, and
# branching feeders are not compared with radial lines.
THOROUGH_ZONES_UP_TO = 3
# Up to this many zones, one substation more and one fewer are designed too, where they may pay.
COUNTS_COMPARED_UP_TO = 4

# Feeders, by the consumers of a zone.
# Up to this many, three trees of trenches and two sites are designed in full.
SEVERAL_TREES_UP_TO = 30
# Up to this many, consumers are also swapped between feeders and put on lines of their own.
SWAPS_UP_TO = 24
# Up to this many, each consumer is tried with every other, and not only with its neighbours.
ALL_PAIRS_UP_TO = 10

# Siting, by the cells over which the consumers spread. Beyond this many, routes are long and a
# verge here or there changes little: the fine solve is left out, and fewer minima are tried.
FINE_SITING_UP_TO_CELLS = 400_000

# A district's plan.
# With more consumers, the candidate sites are fewer.
DENSE_CANDIDATES_UP_TO = 2000
# Up to this many consumers × cells, every consumer is linked to every site.
ALL_LINKS_UP_TO = 20_000_000
# Estimates are solved on cells twice as wide from so many cells on, and so many fields × cells.
WIDE_CELLS_FROM_CELLS, WIDE_CELLS_FROM_WORK = 40_000, 150_000
# Greedy starts × consumers. In a large problem the time is better spent on its parts.
STARTS_TIMES_CONSUMERS = 6000
# What HiGHS solves well within one short call: consumers, and links beyond one for each.
HIGHS_UP_TO, HIGHS_SPARE_LINKS = 1500, 200
# With no more links than this, striking some out is worth a whole new search.
NEW_SEARCH_UP_TO_LINKS = 20_000
