"""Files, tables and the model folder."""
