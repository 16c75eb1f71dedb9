"""Translates a file, under spark-submit. Takes the arguments of `hedgerow translate`."""

import sys

from hedgerow._cli import main

main(["translate", *sys.argv[1:]])
