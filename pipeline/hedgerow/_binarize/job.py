"""The whole of `hedgerow binarize`."""

from contextlib import ExitStack

from hedgerow._binarize.stage import binarize
from hedgerow._corpus.blocks import cut_text
from hedgerow._corpus.sentences import single_spaced, word_counts
from hedgerow._corpus.stage import total_words
from hedgerow._decoder.intake import Intake
from hedgerow._progress import Stopwatch
from hedgerow._settings import Settings
from hedgerow._spark.session import spark_cluster
from hedgerow._storage.draft import draft_model
from hedgerow._storage.location import Location
from hedgerow._storage.model import StoredModel
from hedgerow._storage.tables import read_scratch
from hedgerow._text.lines import read_lines


def binarize_model(
    model: StoredModel, settings: Settings, out: Location, text: Location | None, master: str | None
) -> None:
    clock = Stopwatch()
    with draft_model(out) as draft, ExitStack() as stack:
        blocks = []
        if text:
            lines = Intake.of(model, settings).lines(read_lines(text))
            blocks = cut_text(lines, text, draft.scratch / "text")
        parts = draft.copy_parts(model, without=("grammar",))
        with clock.stage("start", "Starting Spark"):
            cluster = stack.enter_context(spark_cluster(master, draft.scratch))
        with clock.stage("binarize", "Binarizing"):
            words = parts["words"][0]
            if blocks:
                words = total_words(
                    cluster,
                    draft,
                    blocks,
                    lambda b: word_counts(single_spaced(read_scratch(b)["text"])),
                )
            grammar = binarize(cluster, draft, parts["rules"], words.location, settings)
        statistics = model.manifest.statistics | grammar.statistics
        seconds = model.manifest.seconds | clock.seconds
        draft.finish(parts | {"grammar": grammar.files}, settings, statistics, seconds)
