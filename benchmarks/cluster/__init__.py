"""A cluster of test hosts on one machine, with faults."""
