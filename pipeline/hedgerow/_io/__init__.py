"""Paths, URIs, and users' text files: compression, encodings and lines."""
