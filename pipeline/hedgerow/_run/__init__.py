"""Whole jobs, their stages, and the Spark that runs them."""
