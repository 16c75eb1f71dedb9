"""One file for each kind of experiment. Its `measure` takes a run, and returns its figures."""
