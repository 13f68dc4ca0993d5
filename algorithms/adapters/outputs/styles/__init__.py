"""How results look, in a project and in their files."""
