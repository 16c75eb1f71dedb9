"""Learns a model, under spark-submit. Takes the arguments of `hedgerow train`."""

from hedgerow._cli import job

job("train")
