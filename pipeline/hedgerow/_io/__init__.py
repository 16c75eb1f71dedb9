"""Paths and stores, writing, lines of text, Arrow columns, errors and progress."""
