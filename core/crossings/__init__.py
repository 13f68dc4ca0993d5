"""What trenches cross or run beside, and what the rules ask there."""
