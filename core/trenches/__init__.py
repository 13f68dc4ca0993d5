"""The search for trenches that cables share, in both schemes."""
