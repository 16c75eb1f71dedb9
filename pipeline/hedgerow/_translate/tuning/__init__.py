"""From a dev set to weights."""
