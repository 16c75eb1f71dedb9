"""Makes a run's own the parts that it has left in the models that it started from."""

from hedgerow._model.storage.manifest import PARTS
from hedgerow._model.storage.model import StoredFile
from hedgerow._run.stages.stage import Context, Output, Stage


class AdoptParts(Stage):
    name, title = "copy", "Taking over the other parts"
    reads = writes = PARTS

    def run(self, context: Context) -> Output:
        draft = context.draft
        # A name holds a checksum, so two parents' files of one name are the same file.
        files = {(part, f.shard.name): f for part, some in context.parts.items() for f in some}
        own = f"{draft.work.identity}/"
        others = [
            (key[0], f) for key, f in files.items() if not f.location.identity.startswith(own)
        ]

        def adopt(each: tuple[str, StoredFile]) -> StoredFile:
            return draft.add_copy(*each)

        for (part, _), copy in zip(others, context.cluster.map(adopt, others), strict=True):
            files[part, copy.shard.name] = copy
        parts: dict[str, list[StoredFile]] = {}
        for (part, _), file in files.items():
            parts.setdefault(part, []).append(file)
        return Output(parts)
