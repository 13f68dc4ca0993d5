"""Design loads: of one consumer, and of any group of them."""
