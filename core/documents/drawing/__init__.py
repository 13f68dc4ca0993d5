"""Plans and diagrams: drawn once as ink, for the sheets, for CAD and for the reports."""
