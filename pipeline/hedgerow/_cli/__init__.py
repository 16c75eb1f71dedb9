"""The command line. Bad input exits with 2, and any other failure with 1."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from hedgerow._cli import (
    adjust,
    align,
    batch,
    binarize,
    choose,
    cluster,
    convert,
    filter,
    force,
    inspect,
    learn,
    show,
    translate,
    words,
)
from hedgerow._io import HedgerowError, InputError, describe
from hedgerow._io.progress import show_progress
from hedgerow._io.signals import Stopped, stop_on_signals

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(learn.demo, learn.train, learn.tune, learn.update, learn.merge, adjust.set_, adjust.separate),
    *(choose.compare, choose.promote, choose.rollback),
    *(translate.translate, batch.batch, batch.accept, force.force, align.align),
    *(inspect.evaluate, inspect.info, show.report, show.explain, show.rules),
    *(binarize.binarize, binarize.permutation, filter.filter_, convert.import_, convert.export),
    *(words.terms, words.tokenize, words.detokenize),
    cluster.cluster,
):
    app.command(command.__name__.rstrip("_"))(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"hedgerow {version('hedgerow')}")
        raise typer.Exit


@app.callback()
def _options(
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")
    ] = False,
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Learn compact synchronous grammars from parallel text, and translate with them."""
    show_progress(quiet)


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def _open_closed_streams() -> None:
    """Otherwise the next file to be opened would take a closed stream's place.

    Results have nowhere to go then, so reading and writing them fails. Messages are dropped.
    """
    for number, name, flags in (
        (0, "stdin", os.O_WRONLY),
        (1, "stdout", os.O_RDONLY),
        (2, "stderr", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, flags)
            os.set_inheritable(descriptor, True)
            raw = io.FileIO(descriptor, "w" if number else "r", closefd=False)
            setattr(sys, name, io.TextIOWrapper(raw, errors="replace", write_through=True))


def main(arguments: Sequence[str] | None = None) -> None:
    # A model's lists of words are many small objects, which each collection would walk again.
    gc.set_threshold(100_000)
    _open_closed_streams()
    messages = sys.stderr
    stop_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        if "PYSPARK_GATEWAY_PORT" in os.environ:
            from hedgerow._run.commands.submitted import report_to_cluster

            report_to_cluster()
        app(args=arguments, prog_name="hedgerow")
    except Stopped as stopped:
        print(f"error: stopped by {stopped.signal.name}.", file=messages, flush=True)
        sys.exit(128 + stopped.signal)
    except InputError as error:
        _fail(str(error), 2)
    except (HedgerowError, OSError) as error:
        _fail(describe(error), 1)
    except MemoryError:
        _fail("out of memory. Use a larger machine, or a smaller model or pop limit.", 1)


def job(command: str) -> None:
    """For a script that is one command. The flags that go before a command may stand anywhere."""
    first = [flag for flag in sys.argv[1:] if flag in ("--quiet", "-q", "--version")]
    main([*first, command, *(word for word in sys.argv[1:] if word not in first)])
