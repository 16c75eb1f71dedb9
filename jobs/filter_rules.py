"""Filters a rule table, under spark-submit. Takes the arguments of `hedgerow filter`."""

from hedgerow._cli import job

job("filter")
