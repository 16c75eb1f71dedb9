"""From a model to what people read: pages, and rules in the terminal."""
