"""From a rule table to another, to its index, or to a peer's files."""
