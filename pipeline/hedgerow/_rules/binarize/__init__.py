"""From the rule table to the binarized grammar."""
