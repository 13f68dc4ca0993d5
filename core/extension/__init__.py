"""Work on a network that is there: what is drawn stays, and the rest is designed."""
