"""Takes the parts of a model that a job leaves as they are."""

from dataclasses import dataclass

from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._storage.manifest import PARTS
from hedgerow._storage.model import StoredModel


@dataclass(frozen=True)
class CopyParts(Stage):
    name, title = "copy", "Copying the model"
    writes = PARTS
    checkpoint, uses_spark = Checkpoint.NONE, False

    model: StoredModel
    without: tuple[str, ...]

    def run(self, context: Context) -> Output:
        parts = context.draft.copy_parts(self.model, self.without)
        return Output(parts, self.model.manifest.statistics)
