"""The HTML pages that show a model and its translations."""
