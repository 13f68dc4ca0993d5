"""Whose ground a cable may cross: public land and plots."""
