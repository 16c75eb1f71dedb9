"""The kinds of file that a corpus comes in. Each reader gives rows."""
