"""model.json: what a model holds. A folder is a finished model exactly when it has this file."""

from typing import Any

from pydantic import BaseModel, Field

from hedgerow._model.settings import Settings
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.listing import Checksum
from hedgerow._model.storage.records import Record
from hedgerow._model.upgrades.records import FORMAT_VERSION

MANIFEST = "model.json"

# The folders of a model, and the schema of the tables in each.
PART_SCHEMAS = {
    "pairs": "pairs",
    "realigned": "pairs",
    "skipped": "skipped",
    "words": "words",
    "source_cases": "words",
    "target_cases": "words",
    "source_lexicon": "lexicon",
    "target_lexicon": "lexicon",
    "stems": "stems",
    "partners": "partners",
    "aligner": "counts",
    "classes": "classes",
    "network_words": "network_words",
    **dict.fromkeys(NETWORKS, "networks"),
    "samples": "trees",
    "last_round": "trees",
    "removed": "counts",
    "rules": "rules",
    "glue": "rules",
    "grammar": "splits",
}
# Other parts give the same bytes again, so a model is whole without this one.
GRAMMAR_INDEX = "grammar_index"
# Each is also the name of a feature. An LM over classes has a table of them as its last file.
PEERS_LMS = ("lm_2", "lm_3", "lm_4")
FURTHER_LMS = ("class_lm", "monolingual_lm", "adapted_lm", *PEERS_LMS)
PARTS = (*PART_SCHEMAS, "lm", *FURTHER_LMS, GRAMMAR_INDEX)
# All that a decoder reads, of which a model may lack any but the grammar. Its index stands for
# the first three, and is built from them if it is missing.
INDEXED_PARTS = ("rules", "grammar", "glue")
TEXT_PARTS = ("source_cases", "target_cases", "source_lexicon", "target_lexicon")
DECODER_PARTS = (
    *INDEXED_PARTS,
    *("lm", *FURTHER_LMS, *TEXT_PARTS, "stems", "partners", "network_words", *NETWORKS),
)
# What only training needs. It lies beside the model, so that a copy of that gives none away.
TRAINING_PARTS = ("pairs", "realigned", "skipped", "samples", "last_round", "classes", "removed")


class Shard(Checksum, frozen=True):
    name: str = Field(pattern=r"^\w[\w.-]*$")
    rows: int = 0


Shards = dict[str, list[Shard]]
# For a stage and each before it that it depends on: its version, and all that decides its result.
MadeFrom = dict[str, dict[str, Any]]


class StageRecord(Record):
    """What a finished stage of training made."""

    kind = "stage"

    made_from: MadeFrom
    files: Shards
    statistics: dict[str, Any]
    seconds: float
    work: dict[str, int | float] = {}
    earlier_key: str | None = None  # In place of `made_from`, until a run has recognized it.
    defaults: dict[str, Any] | None = (
        None  # Those that its run began with, if they are not today's.
    )


class Parent(BaseModel):
    path: str
    fingerprint: str  # Of its rules.


class Delivery(BaseModel):
    """The pairs that one run added. It has so many files of each part, after the earlier ones'."""

    pairs: int
    realigned: int
    samples: int
    digest: str = ""  # Of its text.


class Lineage(BaseModel):
    """Where a model came from, and what an update of it has to do again."""

    command: str = ""
    parents: list[Parent] = []
    deliveries: list[Delivery] = []  # One that train made lists none.
    filters: list[dict[str, Any]] = []  # The options of each filter since its rules were scored.
    edit: str = ""  # Something else that was done to them, which cannot be repeated.


class Manifest(Record):
    kind = "model"

    format_version: int = FORMAT_VERSION  # That of the file that it was read from.
    hedgerow_version: str
    settings: Settings
    given: dict[str, Any] = {}  # The settings that train was given by name.
    is_adjusted: bool = False  # Whether `tune` or `set` has changed its settings since.
    statistics: dict[str, Any]
    seconds: dict[str, float]
    work: dict[str, dict[str, int | float]] = {}  # What each stage wrote, and what its tasks did.
    inputs: dict[str, Any] = {}  # By their roles.
    lineage: Lineage = Lineage()
    files: Shards
    training_files: Shards = {}
    stages: dict[str, StageRecord] = {}
