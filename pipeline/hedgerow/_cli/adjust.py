"""The commands that change a model where it stands."""

from typing import Annotated

import typer

from hedgerow._cli import flags
from hedgerow._io import Location
from hedgerow._model.layers import parse_assignments
from hedgerow._run.commands.adjust import save_settings, separate_training_state


def set_(
    model: flags.ModelArgument,
    assignments: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE...", help="Of weights.*, decoder.* or lines.*."),
    ] = None,
    accept_edits: Annotated[
        bool, typer.Option("--accept-edits", help="Keep what was changed by hand in model.json.")
    ] = False,
) -> None:
    """Save weights or options of the search in a model. Prints the weights.

    \b
    Example:
      hedgerow set de-en weights.words=1.3 decoder.pop_limit=100
    """
    settings = save_settings(Location(model), parse_assignments(assignments or []), accept_edits)
    for name, weight in settings.weights.items():
        print(f"{name} {weight:g}")


def separate(model: flags.ModelArgument) -> None:
    """Move the corpus out of a model that holds it, into MODEL.training.

    \b
    Example:
      hedgerow separate de-en
    """
    separate_training_state(Location(model))
