"""From pairs of sentences to word links."""
