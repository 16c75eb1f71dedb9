"""Translates under spark-submit. Takes the arguments of `hedgerow batch`, or of `translate`."""

import sys

from hedgerow._cli import main

has_inbox = any(argument.partition("=")[0] == "--inbox" for argument in sys.argv)
main(["batch" if has_inbox else "translate", *sys.argv[1:]])
