"""Learns word classes, and the language model over them."""

from hedgerow._learn.lm.classes import learn_classes
from hedgerow._model.settings import Settings
from hedgerow._model.settings.facts import LmSettings
from hedgerow._model.storage.model import StoredFile
from hedgerow._model.storage.vocabulary import Vocabulary
from hedgerow._read.corpus.partitions import sample_pairs
from hedgerow._run.stages.lm import estimate_lm
from hedgerow._run.stages.stage import Context, Output, Stage

# A task clusters one side. More text would change few classes, and only of rare words.
_MOST_WORDS = 10_000_000


class LearnClasses(Stage):
    name, title = "classes", "Learning word classes"
    reads = ("pairs", "words")
    writes = ("classes",)

    def applies(self, settings: Settings) -> bool:
        return bool(settings.classes.lm_order or settings.neural.networks)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"count": settings.classes.count}

    def run(self, context: Context) -> Output:
        draft, count, parts = context.draft, context.settings.classes.count, context.parts
        sample = sample_pairs(parts["pairs"], Vocabulary(parts["words"]).total(), _MOST_WORDS)

        def cluster(number: int) -> StoredFile:
            side = ("source", "target")[number]
            classes = learn_classes(sample.read([side])[side], count)
            return draft.add_table("classes", number, classes)

        return Output({"classes": context.cluster.map(cluster, range(2))})


class EstimateClassLm(Stage):
    name, title = "class_lm", "Estimating the language model over classes"
    reads = ("pairs", "skipped", "classes")
    writes = ("class_lm",)

    def applies(self, settings: Settings) -> bool:
        return settings.classes.lm_order > 0

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"order": settings.classes.lm_order}

    def run(self, context: Context) -> Output:
        draft, classes = context.draft, context.parts["classes"][1]
        settings = LmSettings(order=context.settings.classes.lm_order, format="shards")
        text = {part: context.parts[part] for part in ("pairs", "skipped")}
        files, facts = estimate_lm(
            context.cluster, draft, text, settings, self.name, classes.location
        )
        return Output({self.name: [*files, draft.add_copy(self.name, classes)]}, {self.name: facts})
