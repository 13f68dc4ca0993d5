"""How many substations a district needs, where they stand and whom each feeds."""
