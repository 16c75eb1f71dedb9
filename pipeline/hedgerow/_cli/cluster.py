"""The command that runs a small Spark cluster on this host."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hedgerow._io import log
from hedgerow._io.host_cache import user_cache


class _Action(StrEnum):
    start = "start"
    stop = "stop"


def cluster(
    action: _Action,
    workers: Annotated[int, typer.Option(min=1, metavar="N", help="Worker processes.")] = 2,
    cores: Annotated[int, typer.Option(min=1, metavar="N", help="Of each worker.")] = 1,
    memory: Annotated[str, typer.Option(metavar="SIZE", help="Of each worker.")] = "2g",
    port: Annotated[int, typer.Option(metavar="N", help="The master's. 0 is any.")] = 7077,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For its logs and work files.")
    ] = None,
) -> None:
    """Start or stop a Spark standalone cluster on the loopback address. Prints its URL.

    \b
    Example:
      hedgerow cluster start --workers 2
    """
    from hedgerow._run.commands import cluster as standalone

    folder = (folder or user_cache() / "cluster").absolute()
    if action == _Action.start:
        print(standalone.start(folder, workers, cores, memory, port))
    else:
        log.info("Stopped %d processes", standalone.stop(folder))
