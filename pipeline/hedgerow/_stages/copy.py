"""Takes the parts of a model that a job leaves as they are."""

from dataclasses import dataclass

from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._storage.manifest import PARTS
from hedgerow._storage.model import StoredFile, StoredModel


@dataclass(frozen=True)
class CopyParts(Stage):
    name, title = "copy", "Copying the model"
    writes = PARTS
    checkpoint = Checkpoint.NONE

    model: StoredModel
    without: tuple[str, ...]

    def run(self, context: Context) -> Output:
        draft, left_out = context.draft, (*self.without, "samples")
        parts: dict[str, list[StoredFile]] = {
            part: [] for part in self.model.manifest.files if part not in left_out
        }
        files = [(part, file) for part in parts for file in self.model.files(part)]
        copies = context.cluster.map(lambda each: draft.add_copy(*each), files)
        for (part, _), copy in zip(files, copies, strict=True):
            parts[part].append(copy)
        return Output(parts)
