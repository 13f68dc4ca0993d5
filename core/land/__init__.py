"""Whose ground a cable may cross, and where a substation may stand."""
