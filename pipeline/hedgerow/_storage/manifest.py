"""model.json: what a model holds. A folder is a finished model exactly when it has this file."""

from typing import Any

from pydantic import BaseModel, Field

from hedgerow._settings import Settings
from hedgerow._storage.records import Versioned

MANIFEST = "model.json"

# The folders of a model, and the schema of the tables in each.
PART_SCHEMAS = {
    "pairs": "pairs",
    "skipped": "skipped",
    "words": "words",
    "source_cases": "words",
    "target_cases": "words",
    "aligner": "counts",
    "samples": "trees",
    "rules": "rules",
    "glue": "rules",
    "grammar": "grammar",
}
# Other parts give the same bytes again, so a model is whole without this one.
GRAMMAR_INDEX = "grammar_index"
PARTS = (*PART_SCHEMAS, "lm", GRAMMAR_INDEX)


class Shard(BaseModel, frozen=True):
    name: str = Field(pattern=r"^\w[\w.-]*$")
    bytes: int
    crc32: str
    rows: int = 0


class StageRecord(Versioned):
    """What a finished stage of training made. The key is a hash of all that it depends on."""

    key: str
    files: dict[str, list[Shard]]
    statistics: dict[str, Any]
    seconds: float


class Manifest(Versioned):
    hedgerow_version: str
    settings: Settings
    statistics: dict[str, Any]
    seconds: dict[str, float]
    files: dict[str, list[Shard]]
    stages: dict[str, StageRecord] = {}
