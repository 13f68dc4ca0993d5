"""A whole design: sites, routes, trenches and cables together."""
