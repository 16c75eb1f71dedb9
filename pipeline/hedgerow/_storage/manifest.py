"""model.json: what a model holds. A folder is a finished model exactly when it has this file."""

from typing import Any

from pydantic import BaseModel, Field

from hedgerow._settings import NETWORKS, Settings
from hedgerow._storage.records import Versioned

MANIFEST = "model.json"

# The folders of a model, and the schema of the tables in each.
PART_SCHEMAS = {
    "pairs": "pairs",
    "realigned": "pairs",
    "skipped": "skipped",
    "words": "words",
    "source_cases": "words",
    "target_cases": "words",
    "stems": "stems",
    "aligner": "counts",
    "classes": "classes",
    "network_words": "network_words",
    **dict.fromkeys(NETWORKS, "networks"),
    "samples": "trees",
    "rules": "rules",
    "glue": "rules",
    "grammar": "grammar",
}
# Other parts give the same bytes again, so a model is whole without this one.
GRAMMAR_INDEX = "grammar_index"
# Each is also the name of a feature. An LM over classes has a table of them as its last file.
PEERS_LMS = ("lm_2", "lm_3", "lm_4")
FURTHER_LMS = ("class_lm", "monolingual_lm", "adapted_lm", *PEERS_LMS)
PARTS = (*PART_SCHEMAS, "lm", *FURTHER_LMS, GRAMMAR_INDEX)
# What the decoder reads, if a model has it, besides the grammar, the first LM and the cases.
FEATURE_PARTS = ("stems", *FURTHER_LMS, "network_words", *NETWORKS)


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
