"""Programs that fit the numbers that Hedgerow ships with."""
