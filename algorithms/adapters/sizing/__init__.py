"""The electrical parameters, and the lines and fields of CABLES."""
