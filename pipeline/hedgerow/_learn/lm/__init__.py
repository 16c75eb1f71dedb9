"""From target text, or a given file, to the language model."""
