"""Reading and writing users' text files."""
