"""The one way from some models and a new table of rules to another model."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hedgerow._io import Location, log
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.manifest import GRAMMAR_INDEX, TRAINING_PARTS, Parent
from hedgerow._model.storage.model import StoredModel
from hedgerow._run.spark.session import Master
from hedgerow._run.stages.binarize import Binarize
from hedgerow._run.stages.copy import AdoptParts
from hedgerow._run.stages.index import IndexGrammar
from hedgerow._run.stages.run import Run, making_model
from hedgerow._run.stages.stage import Stage

FROM_RULES = Binarize(), IndexGrammar()
_MADE_AGAIN = ("grammar", GRAMMAR_INDEX, "last_round")
# They say what the parent's own command did.
_OF_ONE_COMMAND = ("removed_by_filter", "edited_rules", "updated_with", "merged")


def whole_parts(model: StoredModel) -> list[str]:
    """Its training state may have been left behind."""
    return [part for part in model.parts if part not in TRAINING_PARTS or model.has(part)]


@contextmanager
def deriving(
    command: str,
    parents: Sequence[StoredModel],
    out: Destination,
    texts: Sequence[Location | None],
    settings: Settings,
    master: Master,
    last: Sequence[Stage] = (),
) -> Iterator[Run]:
    """The run starts with the first parent's parts. The block replaces those that are to change.

    Then the rules are binarized and indexed, and the `last` stages run on the whole model.
    """
    sources = list(texts)
    for model in parents:
        model.check_sizes()
        state = (part for part in whole_parts(model) if part in model.manifest.training_files)
        sources += [*model.locations(), *(f.location for part in state for f in model.files(part))]
    first, facts = parents[0], parents[0].manifest.statistics
    with making_model(out, sources, settings, master) as run:
        run.parts |= {p: first.files(p) for p in whole_parts(first) if p not in _MADE_AGAIN}
        run.statistics |= {name: v for name, v in facts.items() if name not in _OF_ONE_COMMAND}
        run.lineage = first.manifest.lineage.model_copy(deep=True)
        run.lineage.command = command
        run.lineage.parents = [
            Parent(
                path=m.folder.identity,
                fingerprint=m.manifest.statistics.get("rules_fingerprint", ""),
            )
            for m in parents
        ]
        yield run
        run.stages([AdoptParts(), *FROM_RULES, *last])
    log.info("Wrote %s, with %s rules", out.folder, f"{run.statistics['rules']:,}")
