"""Trains the neural networks, each in a task of its own, on a bounded sample of the pairs."""

from hedgerow._learn.neural.training import train_network
from hedgerow._learn.neural.vocabulary import Vocabulary as Rows
from hedgerow._model.settings import Settings
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.tables import read_table
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.partitions import aligned_pairs, sample_pairs
from hedgerow._run.stages.stage import Context, Output, Stage


class TrainNetworks(Stage):
    name, title = "neural", "Training the neural networks"
    reads = ("pairs", "realigned", "words", "classes")
    writes = ("network_words", *NETWORKS)

    def applies(self, settings: Settings) -> bool:
        return bool(settings.neural.networks)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"seed": settings.seed, "neural": settings.neural}

    def run(self, context: Context) -> Output:
        draft, parts = context.draft, context.parts
        own, seed = context.settings.neural, context.settings.seed
        copies, words = context.settings.aligner.alignments, Vocabulary(parts["words"]).total()
        sample = sample_pairs(aligned_pairs(parts), copies * words, own.max_words)
        # An epoch is as long as one alignment of the corpus.
        epochs = own.epochs * min(words, own.max_words) / min(copies * words, own.max_words)

        def rows(side: int) -> Rows:
            return Rows.of(read_table(parts["classes"][side].location, "classes"))

        def store_rows(side: int) -> StoredFile:
            return draft.add_table("network_words", side, rows(side).words)

        def train(name: str) -> tuple[StoredFile, float]:
            layers, perplexity = train_network(
                name, sample.read(), (rows(0), rows(1)), own, epochs, seed
            )
            return draft.add_table(name, 0, layers), round(perplexity, 2)

        trained = dict(zip(own.networks, context.cluster.map(train, own.networks), strict=True))
        files = {name: [file] for name, (file, _) in trained.items()}
        return Output(
            files | {"network_words": context.cluster.map(store_rows, range(2))},
            {"training_perplexity": {name: value for name, (_, value) in trained.items()}},
        )
