"""From a model and a text to its translation."""
