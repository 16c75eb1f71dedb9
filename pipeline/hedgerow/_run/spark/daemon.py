"""Spark's Python daemon for the embedded master. What it imports, its workers have from birth."""

import gc
import sys


def _serve() -> None:
    # Spark puts its archives first on the path. Python cannot keep compiled code for an archive,
    # so the same modules load several times as fast from the installed package.
    sys.path.sort(key=lambda entry: entry.endswith((".zip", ".jar")))
    from pyspark import daemon

    import hedgerow._run.commands.binarize
    import hedgerow._run.commands.filter
    import hedgerow._run.commands.importing
    import hedgerow._run.commands.train  # noqa: F401

    # A worker collects garbage after every task, and need not look through its modules each time.
    gc.freeze()
    gc.set_threshold(100_000)
    daemon.manager()


if __name__ == "__main__":
    _serve()
