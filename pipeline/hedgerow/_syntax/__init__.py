"""From parse trees to the forests that syntax-based rules are read off and matched on."""
