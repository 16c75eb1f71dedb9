"""Runs the programs of peers, which are built outside this checkout."""
