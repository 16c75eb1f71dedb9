"""Between raw text and words: tokens, case and spelling."""
