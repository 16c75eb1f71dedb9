"""Programs that fit the numbers that Hedgerow ships with.

Run them from benchmarks/, as `python -m fitting.weights`.
"""
