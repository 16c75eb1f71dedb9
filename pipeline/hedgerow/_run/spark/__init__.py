"""Starting Spark, and running tasks on it."""
