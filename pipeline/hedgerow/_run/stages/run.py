"""Runs a list of stages, and writes the model that they make."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from hedgerow._io import Location, log
from hedgerow._io.progress import Stopwatch
from hedgerow._io.threads import on_each_file
from hedgerow._model.settings import Settings
from hedgerow._model.storage.checkpoints import Checkpoints, Locate, delete_checkpoints
from hedgerow._model.storage.destination import Destination, draft_model
from hedgerow._model.storage.draft import Draft, discard_staged
from hedgerow._model.storage.manifest import MANIFEST, PARTS, Lineage, MadeFrom, Shard, StageRecord
from hedgerow._model.storage.model import Parts, StoredFile, shards_of, training_folder
from hedgerow._model.storage.records import plain
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.spark.session import Master, embedded_master, spark_cluster, start_if_awaited
from hedgerow._run.spark.work import summed
from hedgerow._run.stages.forecast import Forecast
from hedgerow._run.stages.reader import described
from hedgerow._run.stages.stage import Checkpoint, Context, Output, Stage

# It is not worth a job to delete a smaller table from the hosts.
_SMALL_TABLE_BYTES = 16 << 20
# Tasks check a checkpoint that is larger than this.
_CHECKED_HERE_BYTES = 64 << 20


@dataclass(eq=False)
class Step:
    """A stage in its place in a run."""

    stage: Stage
    after: list["Step"]  # Those that write what it reads.
    made_from: MadeFrom
    is_done: bool = False

    @property
    def is_kept(self) -> bool:
        return self.stage.checkpoint is Checkpoint.KEPT


class Run:
    """Spark starts when a stage first needs it, so bad input is found without waiting for it."""

    def __init__(self, draft: Draft, settings: Settings, master: Master) -> None:
        self.draft, self.settings, self.clock = draft, settings, Stopwatch()
        self.parts: dict[str, list[StoredFile]] = {}
        self.statistics: dict[str, Any] = {}
        self.records: dict[str, StageRecord] = {}
        self.work: dict[str, dict[str, float]] = {}
        self.manifest_fields: dict[str, Any] = {}
        self.lineage = Lineage()
        self._master, self._spark = master, ExitStack()
        self._cluster: Cluster | None = None
        self._writers: dict[str, Step] = {}

    def _connect(self) -> Cluster:
        if self._cluster is None:
            with self.clock.stage("start", "Starting Spark"):
                connection = spark_cluster(self._master, self.draft.scratch)
                self._cluster = self._spark.enter_context(connection)
        return self._cluster

    def disconnect(self) -> None:
        self._cluster = None
        self._spark.close()

    @property
    def _is_local(self) -> bool:
        return self._cluster.is_local if self._cluster else bool(embedded_master(self._master))

    def _draft_of(self, stage: Stage) -> Draft:
        """With a scratch folder of the stage's own, which can be deleted when the stage ends."""
        return replace(self.draft, run=f"{self.draft.run}-{stage.name}")

    def _writers_of(self, parts: Iterable[str]) -> list[Step]:
        return list(dict.fromkeys(self._writers[part] for part in parts if part in self._writers))

    def _step(self, stage: Stage) -> Step:
        keyed_by = self._writers_of(stage.reads if stage.keyed_by is None else stage.keyed_by)
        made_from = {name: made for step in keyed_by for name, made in step.made_from.items()}
        made_from[stage.name] = {"version": stage.version, **plain(stage.depends_on(self.settings))}
        step = Step(stage, self._writers_of(stage.reads), made_from)
        self._writers |= dict.fromkeys(stage.writes, step)
        return step

    def _execute(
        self, stage: Stage, progress: Location, earlier: tuple[StageRecord, Parts] | None = None
    ) -> Output:
        self._forecast.check_room(stage, self.settings)
        if (is_local := self._is_local) and stage.takes_host:
            self.disconnect()
        elif stage.uses_spark:
            self._connect()
        cores = self._cluster.cores if self._cluster else None
        with (
            self.clock.stage(stage.name, stage.title, stage.steps(self.settings)) as show,
            self._forecast.watching(stage, self.settings, cores, show) as advance,
            ExitStack() as naming,
        ):

            @cache
            def connect() -> Cluster:
                (cluster := self._connect()).jobs.clear()
                naming.enter_context(cluster.named(stage.name))
                return cluster

            readable = {part: self.parts.get(part, []) for part in stage.reads}
            given = self._draft_of(stage), self.settings, readable, connect
            output = stage.run(Context(*given, progress, advance, is_local, earlier))
            shards = [file.shard for files in output.parts.values() for file in files]
            made = {"rows": sum(s.rows for s in shards), "bytes": sum(s.bytes for s in shards)}
            jobs = connect().jobs if connect.cache_info().currsize else ()
            self.work[stage.name] = {**made, **output.size, **summed(jobs)}
            if jobs and self.work[stage.name]["count_memory"] > _SMALL_TABLE_BYTES:
                connect().release_host_files()
        if not stage.keeps_scratch:
            self._draft_of(stage).scratch.delete()
        assert set(output.parts) <= set(stage.writes), f"{stage.name} must declare what it writes"
        return output

    def _take(self, stage: Stage, output: Output) -> None:
        statistics = dict(output.statistics)
        self.settings = stage.update_settings(self.settings, statistics)
        self.parts |= {part: list(files) for part, files in output.parts.items()}
        self.statistics |= statistics

    def stages(self, stages: Sequence[Stage]) -> None:
        """Runs each, and keeps no checkpoint."""
        self._forecast = Forecast(stages, 0, self.draft.folder, embedded_master(self._master))
        for stage in stages:
            if stage.applies(self.settings):
                self._take(stage, self._execute(stage, self._draft_of(stage).scratch))
                self._step(stage).is_done = True

    def plan(self, stages: Sequence[Stage]) -> list[Step]:
        """What each stage's result will be made from is known before any of them runs."""
        return [self._step(stage) for stage in stages if stage.applies(self.settings)]

    def _check(self, locate: Locate, shards: Sequence[tuple[str, Shard]]) -> list[StoredFile]:
        if sum(shard.bytes for _, shard in shards) <= _CHECKED_HERE_BYTES:
            return list(map(locate, shards))
        with self._connect().named("check a checkpoint"):
            return self._connect().map(locate, shards)

    def _complete(self, step: Step, checkpoints: Checkpoints) -> None:
        stage = step.stage
        progress = checkpoints.progress_folder(stage.name, step.made_from)
        if found := checkpoints.find(stage.name, step.made_from, self._check):
            log.info("%s: reusing an earlier run's result", stage.title)
            record, parts = found
            self.clock.seconds[stage.name], self.work[stage.name] = record.seconds, record.work
        else:
            for writer in step.after:
                if not writer.is_done:
                    self._complete(writer, checkpoints)
            if stage.keeps_progress:
                checkpoints.delete_other_progress(progress)
            shorter = (
                checkpoints.find(stage.name, record.made_from, self._check)
                for record in checkpoints.records(stage.name)
                if stage.extends(step.made_from, record.made_from)
            )
            output = self._execute(stage, progress, next(filter(None, shorter), None))
            record = StageRecord(
                made_from=step.made_from,
                files=shards_of(parts := output.parts),
                statistics=dict(output.statistics),
                seconds=self.clock.seconds[stage.name],
                work=self.work[stage.name],
            )
            checkpoints.save(stage.name, record)
        progress.delete()
        if step.is_kept:
            self.records[stage.name] = record
            for used in step.after:
                self._draft_of(used.stage).scratch.delete()
                if not used.is_kept:
                    checkpoints.delete(used.stage.name)
            for part in set(stage.reads) - set(PARTS):
                on_each_file(Location.delete, [f.location for f in self.parts.get(part, ())])
                discard_staged(self.draft.staged(part))
        self._take(stage, Output(parts, record.statistics))
        step.is_done = True

    def resume(self, steps: Sequence[Step], checkpoints: Checkpoints, corpus_bytes: int) -> None:
        """Runs those that have no checkpoint. It checks its disk, and says how long is left."""
        stages = [step.stage for step in steps]
        master = embedded_master(self._master)
        self._forecast = Forecast(stages, corpus_bytes, self.draft.folder, master)
        for step in steps:
            if step.is_kept:
                self._complete(step, checkpoints)

    def finish(self) -> None:
        parts = {part: files for part, files in self.parts.items() if part in PARTS}
        if "pairs" in parts and not self.draft.training:
            log.info("There is no place beside %s, so its corpus is not kept", self.draft.folder)
        facts = self.settings, self.statistics, self.clock.seconds
        self.draft.finish(
            parts,
            *facts,
            stages=self.records,
            work=self.work,
            lineage=self.lineage,
            **self.manifest_fields,
        )
        delete_checkpoints(self.draft.checkpoints)


def _named(sources: Sequence[Location | None]) -> list[Location]:
    """A model's manifest stands for all its files."""
    files = [file for file in sources if file]
    folders = [file.parent for file in files if file.name == MANIFEST]
    models = tuple(f"{own}/" for folder in folders for own in (folder, training_folder(folder)))
    return [file for file in files if file.name == MANIFEST or not str(file).startswith(models)]


@contextmanager
def making_model(
    out: Destination,
    sources: Sequence[Location | None],
    settings: Settings,
    master: Master,
    *,
    continues: bool = False,
) -> Iterator[Run]:
    """The model appears in `out` if the block ends well. `sources` are what it is made from."""
    start_if_awaited()
    with draft_model(out, sources, continues=continues) as draft:
        run = Run(draft, settings, master)
        if not continues:  # `train` knows their roles.
            run.manifest_fields["inputs"] = {"files": described(_named(sources))}
        try:
            yield run
        finally:
            run.disconnect()
        run.finish()
