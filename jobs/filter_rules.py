"""Filters a rule table, under spark-submit. Takes the arguments of `hedgerow filter`."""

import sys

from hedgerow._cli import main

main(["filter", *sys.argv[1:]])
