"""The search for the site of one substation."""
