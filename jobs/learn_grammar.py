"""Learns a model, under spark-submit. Takes the arguments of `hedgerow train`."""

import sys

from hedgerow._cli import main

main(["train", *sys.argv[1:]])
