"""The public functions. Spark is imported only by those that use it."""
