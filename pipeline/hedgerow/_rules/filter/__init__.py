"""From a rule table to a smaller one."""
