"""What a model is: its settings, its tables and its folder."""
