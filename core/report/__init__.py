"""The documents of a design: report, cable schedule, bill of quantities and CAD plan."""
