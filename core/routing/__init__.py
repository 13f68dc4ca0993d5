"""From points on a cost grid to lines that an engineer could draw."""
