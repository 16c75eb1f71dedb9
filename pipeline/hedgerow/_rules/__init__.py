"""From trees to the scored rule table."""
