"""Cable sizing for 0.4 kV lines. docs/electrical.md gives the rules and their clauses."""
