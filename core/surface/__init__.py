"""Cost surfaces: from geometries, rules and grey maps to the price of each cell."""
