"""Cable sizing for 0.4 kV lines. docs/reference/electrical.md gives the rules and their clauses."""
