"""Plans and diagrams, for CAD and for the sheets."""
