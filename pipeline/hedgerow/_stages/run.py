"""Runs a list of stages, and writes the model that they make."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hedgerow._io.location import Location
from hedgerow._progress import Stopwatch, log
from hedgerow._settings import Settings
from hedgerow._spark.cluster import Cluster
from hedgerow._spark.session import spark_cluster, start_if_awaited
from hedgerow._stages.forecast import Forecast
from hedgerow._stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._storage.checkpoints import Checkpoints, key_of
from hedgerow._storage.draft import Draft, draft_model
from hedgerow._storage.manifest import PARTS, StageRecord
from hedgerow._storage.model import Parts, StoredFile, shards_of

# A stage this short leaves so little on the hosts that it is not worth a job to delete it.
_SHORT_STAGE_SECONDS = 20


@dataclass(eq=False)
class _Step:
    """A stage in its place in a run."""

    stage: Stage
    earlier: set["_Step"]  # Every step that its key covers.
    inputs: list[object]  # What its key is a hash of.
    is_done: bool = False

    @property
    def key(self) -> str:
        return key_of(*self.inputs)

    @property
    def stands_for(self) -> list[object]:
        """What represents this step in a later stage's key.

        A step whose record is not kept passes on its inputs instead of its key. So a stage can be
        split in two, and stored keys still hold.
        """
        return [self.key] if self.stage.checkpoint is Checkpoint.KEPT else self.inputs


class Run:
    """Spark starts when a stage first needs it, so bad input is found without waiting for it."""

    def __init__(
        self, draft: Draft, settings: Settings, master: str | None, resumable: bool
    ) -> None:
        self.draft, self.settings, self.clock = draft, settings, Stopwatch()
        self.parts: dict[str, list[StoredFile]] = {}
        self.statistics: dict[str, Any] = {}
        self._master, self._spark = master, ExitStack()
        self._cluster: Cluster | None = None
        self._checkpoints = Checkpoints(draft) if resumable else None
        self._records: dict[str, StageRecord] = {}
        self._writers: dict[str, _Step] = {}

    def _connect(self) -> Cluster:
        if self._cluster is None:
            with self.clock.stage("start", "Starting Spark"):
                connection = spark_cluster(self._master, self.draft.scratch)
                self._cluster = self._spark.enter_context(connection)
        return self._cluster

    def _disconnect(self) -> None:
        self._cluster = None
        self._spark.close()

    def _draft_of(self, stage: Stage) -> Draft:
        """With a scratch folder of the stage's own, which can be deleted when the stage ends."""
        return replace(self.draft, run=f"{self.draft.run}-{stage.name}")

    def _writers_of(self, parts: Iterable[str]) -> list[_Step]:
        return list(dict.fromkeys(self._writers[part] for part in parts if part in self._writers))

    def _readable(self, stage: Stage) -> Parts:
        return {part: self.parts.get(part, []) for part in stage.reads}

    def _plan(self, stage: Stage) -> _Step:
        writers = self._writers_of(stage.reads if stage.keyed_by is None else stage.keyed_by)
        covered = {step for writer in writers for step in writer.earlier}
        inputs = [each for w in writers if w not in covered for each in w.stands_for]
        return _Step(stage, covered | set(writers), inputs)

    def _progress_folder(self, step: _Step) -> Location:
        """Returns the step's folder for unfinished work, and deletes any left under other keys."""
        prefix = f"{step.stage.progress_name or step.stage.name}-"
        for name in self.draft.checkpoints.names():
            if name.startswith(prefix) and name != prefix + step.key:
                (self.draft.checkpoints / name).delete()
        return self.draft.checkpoints / (prefix + step.key)

    def _execute(self, step: _Step) -> Output:
        stage = step.stage
        for writer in self._writers_of(stage.reads):
            if not writer.is_done:
                self._complete(writer)
        self._forecast.check_room(stage, self.settings)
        # A stage that works on this host alone gets the memory that Spark held.
        self._connect() if stage.uses_spark else self._disconnect()
        cores = self._cluster.cores if self._cluster else None
        with (
            self.clock.stage(stage.name, stage.title, stage.steps(self.settings)) as show,
            self._forecast.watching(stage, self.settings, cores, show) as advance,
        ):
            given = self._draft_of(stage), self.settings, self._readable(stage), self._connect
            output = stage.run(Context(*given, self._progress_folder(step), advance))
        if not stage.keeps_scratch:
            self._draft_of(stage).scratch.delete()
        if stage.uses_spark and self.clock.seconds[stage.name] > _SHORT_STAGE_SECONDS:
            self._connect().release_host_files()
        assert set(output.parts) <= set(stage.writes), f"{stage.name} must declare what it writes"
        return output

    def _resume_or_execute(self, step: _Step, checkpoints: Checkpoints) -> Output:
        stage = step.stage
        if found := checkpoints.find(stage.name, step.key):
            log.info("%s: reusing an earlier run's result", stage.title)
            record, parts = found
            self.clock.seconds[stage.name] = record.seconds
        else:
            output = self._execute(step)
            record = StageRecord(
                key=step.key,
                files=shards_of(parts := output.parts),
                statistics=dict(output.statistics),
                seconds=self.clock.seconds[stage.name],
            )
            checkpoints.save(stage.name, record)
        self._progress_folder(step).delete()
        if stage.checkpoint is Checkpoint.KEPT:
            self._records[stage.name] = record
            for used in self._writers_of(stage.reads):
                self._draft_of(used.stage).scratch.delete()
                if used.stage.checkpoint is Checkpoint.TEMPORARY:
                    checkpoints.delete(used.stage.name)
            for part in set(stage.reads) - set(PARTS):
                self.draft.staged(part).delete()
        return Output(parts, record.statistics)

    def _complete(self, step: _Step) -> None:
        if self._checkpoints is None or step.stage.checkpoint is Checkpoint.NONE:
            output = self._execute(step)
        else:
            output = self._resume_or_execute(step, self._checkpoints)
        statistics = dict(output.statistics)
        self.settings = step.stage.update_settings(self.settings, statistics)
        self.parts |= {part: list(files) for part, files in output.parts.items()}
        self.statistics |= statistics
        step.is_done = True

    def stages(self, stages: Sequence[Stage], corpus_bytes: Callable[[], int] = lambda: 0) -> None:
        """With the size of a corpus, the run checks its disk first, and says how long is left."""
        self._forecast = Forecast(stages, corpus_bytes, self.draft.folder, self._master)
        try:
            for stage in stages:
                if not stage.applies(self.settings):
                    continue
                step = self._plan(stage)
                if stage.checkpoint is Checkpoint.NONE:
                    self._complete(step)
                step.inputs += stage.depends_on(self.settings, self._readable(stage))
                if stage.checkpoint is Checkpoint.KEPT:
                    self._complete(step)
                self._writers |= dict.fromkeys(stage.writes, step)
        finally:
            self._disconnect()

    def finish(self) -> None:
        parts = {part: files for part, files in self.parts.items() if part in PARTS}
        self.draft.finish(parts, self.settings, self.statistics, self.clock.seconds, self._records)


@contextmanager
def making_model(
    out: Location, settings: Settings, master: str | None, *, resumable: bool = False
) -> Iterator[Run]:
    """The model appears in `out` if the block ends well."""
    start_if_awaited()
    with draft_model(out) as draft:
        run = Run(draft, settings, master, resumable)
        yield run
        run.finish()
