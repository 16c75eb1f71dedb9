"""Adds new pairs to a model, under spark-submit. Takes the arguments of `hedgerow update`."""

from hedgerow._cli import job

job("update")
