"""The ground, the consumers and the network that parameters give, as the core's records."""
