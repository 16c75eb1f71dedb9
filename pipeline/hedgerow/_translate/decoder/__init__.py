"""From the grammar and the language model to translations."""
