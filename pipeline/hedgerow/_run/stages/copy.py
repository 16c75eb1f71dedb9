"""Takes the parts of a model that a job leaves as they are."""

from dataclasses import dataclass

from hedgerow._model.storage.manifest import PARTS, TRAINING_PARTS
from hedgerow._model.storage.model import StoredFile, StoredModel
from hedgerow._run.stages.stage import Context, Output, Stage


@dataclass(frozen=True)
class CopyParts(Stage):
    name, title = "copy", "Copying the model"
    writes = PARTS

    model: StoredModel
    without: tuple[str, ...]

    def run(self, context: Context) -> Output:
        draft, left_out = context.draft, {*self.without, "samples", "last_round"}
        left_out.update(part for part in TRAINING_PARTS if not self.model.has(part))
        parts = {part: list[StoredFile]() for part in self.model.parts if part not in left_out}
        files = [(part, file) for part in parts for file in self.model.files(part)]
        copies = context.cluster.map(lambda each: draft.add_copy(*each), files)
        for (part, _), copy in zip(files, copies, strict=True):
            parts[part].append(copy)
        return Output(parts)
