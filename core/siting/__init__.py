"""Where one substation should stand."""
