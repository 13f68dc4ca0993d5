"""The search for branching feeders: first the trenches, then the cables and taps in them."""
