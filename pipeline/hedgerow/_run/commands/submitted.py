"""What any command does first under spark-submit."""

from hedgerow._run.spark.session import start_if_awaited


def report_to_cluster() -> None:
    start_if_awaited()
