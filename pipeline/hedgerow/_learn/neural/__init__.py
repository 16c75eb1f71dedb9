"""Small neural networks that score words in the context of the source sentence."""
