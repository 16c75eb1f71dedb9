"""Translates under spark-submit. Takes the arguments of `hedgerow batch`, or of `translate`."""

import sys

from hedgerow._cli import job

flags = {argument.partition("=")[0] for argument in sys.argv}
job("batch" if flags & {"--inbox", "--outbox", "--table", "--output-table"} else "translate")
