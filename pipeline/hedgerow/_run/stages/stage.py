"""The one shape of a stage.

A stage declares the parts of the model that it reads and writes, and the settings that it depends
on. run.py derives its checkpoint key, its timing and its progress bar from that.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, ClassVar

from hedgerow._io import Location
from hedgerow._model.settings import Settings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.manifest import MadeFrom, StageRecord
from hedgerow._model.storage.model import Parts
from hedgerow._run.spark.cluster import Cluster


class Checkpoint(Enum):
    """What is kept of a stage's result, for a later run to reuse."""

    KEPT = auto()  # Its record stays in the finished model.
    TEMPORARY = auto()  # It runs only if a later stage needs it, and is deleted after that stage.


@dataclass(frozen=True)
class Context:
    """What a stage is given."""

    draft: Draft
    settings: Settings
    parts: Parts  # Only those that it reads. One that no stage wrote has no files.
    connect: Callable[[], Cluster]
    progress_folder: Location  # For work half done. It lasts until the stage has finished.
    advance: Callable[[int], None]  # Takes the number of steps done so far.
    is_local: bool  # Whether Spark's tasks would run on this host.
    earlier: tuple[StageRecord, Parts] | None  # A result that the stage `extends`.

    @property
    def cluster(self) -> Cluster:
        return self.connect()


@dataclass(frozen=True)
class Output:
    parts: Parts = field(default_factory=dict)
    statistics: Mapping[str, Any] = field(default_factory=dict)
    size: Mapping[str, int] = field(default_factory=dict)  # Its rows and bytes, if not the parts'.


class Stage(ABC):
    name: ClassVar[str]  # Names its checkpoint, and its time in model.json.
    title: ClassVar[str]  # For the log.
    # Raise it with any change to what the stage writes, so that no earlier result is reused.
    version: ClassVar[int] = 1
    reads: ClassVar[tuple[str, ...]] = ()
    writes: ClassVar[tuple[str, ...]] = ()
    # The key covers the stages that wrote these parts. None stands for all that it reads.
    keyed_by: ClassVar[tuple[str, ...] | None] = None
    checkpoint: ClassVar[Checkpoint] = Checkpoint.KEPT
    uses_spark: ClassVar[bool] = True  # Any other may still start it.
    takes_host: ClassVar[bool] = False  # Whether a Spark on this host is stopped, for its memory.
    keeps_scratch: ClassVar[bool] = False  # Until a KEPT stage that reads its parts has finished.
    keeps_progress: ClassVar[bool] = False  # In its progress folder.

    def applies(self, settings: Settings) -> bool:
        return True

    def depends_on(self, settings: Settings) -> dict[str, object]:
        """What else decides the result. It is stored, so a change to it needs an upgrade step."""
        return {}

    def extends(self, own: MadeFrom, earlier: MadeFrom) -> bool:
        """Whether it can go on from a result that was made from this."""
        return False

    def steps(self, settings: Settings) -> int | None:
        """The length of its progress bar."""
        return None

    @abstractmethod
    def run(self, context: Context) -> Output: ...

    def update_settings(self, settings: Settings, statistics: dict[str, Any]) -> Settings:
        """The settings for later stages and the model. It may remove statistics that it uses."""
        return settings
