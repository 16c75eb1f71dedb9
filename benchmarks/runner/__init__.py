"""Reads experiments, runs them, keeps their results and writes the tables of the manual."""
