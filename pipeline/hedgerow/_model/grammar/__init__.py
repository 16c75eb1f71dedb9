"""What every algorithm shares: the rule table, its notation, shapes and glue."""
