"""The design of a network: where its substations stand, and how its lines run."""
