"""The sharded index in which the decoder looks rules up."""
