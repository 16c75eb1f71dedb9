"""The model folder, its tables, checkpoints and locks."""
