"""`hedgerow filter`."""

from collections.abc import Sequence

from hedgerow._io import InputError, Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredModel
from hedgerow._rules.filter.measures import NO_PROBABILITY, Measures
from hedgerow._rules.filter.options import Filters
from hedgerow._run.stages.binarize import Binarize
from hedgerow._run.stages.copy import CopyParts
from hedgerow._run.stages.filter import Filter
from hedgerow._run.stages.index import IndexGrammar
from hedgerow._run.stages.run import making_model


def filter_model(
    model: StoredModel,
    settings: Settings,
    out: Destination,
    filters: Filters,
    for_input: Location | None,
    corpus: Sequence[Location],
    master: str | None,
) -> None:
    measures = Measures(settings)
    if filters == Filters() and for_input is None:
        raise InputError("no filter was chosen. hedgerow filter --help lists them.")
    needs_probability = (
        filters.min_probability or filters.renormalize or filters.rank_by == "probability"
    )
    if needs_probability and not measures.has_probability:
        raise InputError(NO_PROBABILITY)
    model.check_sizes()

    with making_model(out, [*model.locations(), for_input, *corpus], settings, master) as run:
        run.statistics |= model.manifest.statistics
        kept = CopyParts(model, ("rules", "grammar", "grammar_index"))
        run.stages([Filter(model, filters, for_input, corpus), kept, Binarize(), IndexGrammar()])
