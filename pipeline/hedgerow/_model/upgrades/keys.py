"""The hashes by which formats 1 and 2 knew a stage's result, and a batch's model.

They did not store what went into a hash. So a run works out which hashes its own inputs would have
had, and takes the records that have them for its own.
"""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hedgerow._model.upgrades.records import Facts
from hedgerow._model.upgrades.settings import UNSTATED

_INDEX_LAYOUT, _PAIRS_PER_PARTITION = 2, 16_000
_FEATURE_PARTS = (
    *("stems", "class_lm", "monolingual_lm", "adapted_lm", "lm_2", "lm_3", "lm_4"),
    *("network_words", "neural_joint", "neural_backward", "neural_lexical"),
)


def _key(*inputs: object) -> str:
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:24]


def _stated(settings: Facts) -> dict[str, Facts]:
    return {
        name: {key: value for key, value in settings[name].items() if value != unstated[key]}
        for name, unstated in UNSTATED.items()
    }


def _with_languages(settings: Facts) -> list[str]:
    return [side for side in ("source", "target") if settings["text"][f"{side}_language"] != "none"]


def _step(settings: Facts) -> list[float]:
    return [step] if (step := settings["index"]["value_step"]) else []


@dataclass(frozen=True)
class RunInputs:
    digests: dict[str, str]  # Of each whole column of the corpus.
    has_links: bool
    monolingual: str = ""  # Its digest.
    dev: Sequence[object] = ()  # Its contents.
    given_lm: Sequence[Facts] = field(default_factory=list)  # Its file.


def _of_corpus(run: RunInputs, settings: Facts) -> dict[str, str]:
    stated, tree_side = _stated(settings), settings["syntax"]["side"]
    read = {k: v for k, v in stated["corpus"].items() if k not in ("clean", "max_skipped")}
    inputs: list[object] = [run.digests, tree_side, read]
    keys, target = {}, run.digests["target"]
    if sides := _with_languages(settings):
        tokenizer = stated["text"], [s for s in sides if not run.has_links and s != tree_side]
        inputs += tokenizer
        keys["tokenize"], target = _key(*inputs), _key(target, *tokenizer)
    if settings["aligner"]["alignments"] > int(run.has_links):
        inputs.append(stated["aligner"])
        inputs += [settings["seed"]] if settings["aligner"]["method"] == "gibbs" else []
        keys["align"] = _key(*inputs)
    inputs += ["clean"] * settings["corpus"]["clean"]
    form = [stated["lm"]["format"]] if "format" in stated["lm"] else []
    return keys | {"ingest": _key(*inputs), "lm": _key(target, settings["lm"]["order"], *form)}


def stage_keys(
    run: RunInputs, settings: Facts, records: Mapping[str, Facts], is_compact: bool = False
) -> dict[str, str]:
    """By the name of the stage. `records` are those that are stored.

    `is_compact` is whether grammar/ had only what binarization changed, as it now always has.
    """
    keys, stated, seed = _of_corpus(run, settings), _stated(settings), settings["seed"]
    files = {part: some for record in records.values() for part, some in record["files"].items()}
    files |= {"lm": run.given_lm} if run.given_lm else {}
    pairs, order = keys["ingest"], settings["lm"]["order"]

    forests = {k: v for k, v in stated["syntax"].items() if k not in ("phrase_length", "glue")}
    keys["sample"] = _key(pairs, seed, stated["sampler"], forests)
    rows = sum(file["rows"] for part in ("pairs", "realigned") for file in files.get(part, ()))
    chosen = 1 << (math.ceil(rows / _PAIRS_PER_PARTITION) - 1).bit_length()
    keys["score"] = _key(
        keys["sample"] if settings["rules"]["extractor"] == "sampler" else pairs,
        min(rows, settings["sampler"]["partitions"] or chosen),
        *(stated[name] for name in ("rules", "hiero", "syntax")),
    )
    compact = {"compact": True} if is_compact else {}
    keys["binarize"] = _key(keys["score"], stated["binarize"], order, *compact)
    keys["index"] = _key(keys["binarize"], stated["index"] | compact, _INDEX_LAYOUT)
    keys["monolingual_lm"] = _key(run.monolingual, pairs, stated["text"], order)
    keys["stems"] = _key(pairs)
    keys["classes"] = _key(pairs, settings["classes"]["count"])
    keys["class_lm"] = _key(keys["classes"], settings["classes"]["lm_order"])
    keys["neural"] = _key(keys["classes"], seed, stated["neural"])

    sparse = records.get("score", {}).get("statistics", {}).get("features", ())
    shards = [
        {name: value for name, value in file.items() if (name, value) != ("rows", 0)}
        for part in ("lm", *_FEATURE_PARTS)
        for file in files.get(part, ())
    ]
    options = stated["tuning"], stated["decoder"], dict.fromkeys(sparse, 0.0) | settings["weights"]
    keys["tune"] = _key(keys["binarize"], *shards, *run.dev, seed, *options, *_step(settings))
    return keys


def progress_folders(keys: Mapping[str, str]) -> dict[str, str]:
    """Where a stage kept work that was half done."""
    return {"sample": f"sampler-{keys['sample']}"}


def batch_fingerprints(files: Mapping[str, Sequence[Any]], settings: Facts, terms: str) -> set[str]:
    """`terms` is the glossary's digest, or empty. The rules counted under one layout only."""
    stated = _stated(settings)
    parts = ["grammar", "glue", "lm", "source_cases", "target_cases", *_FEATURE_PARTS]
    names = [
        [f.name for part in some for f in files.get(part, ())]
        for some in (parts, [*parts, "rules"])
    ]
    text = [stated["text"]] if _with_languages(settings) or settings["text"]["protect"] else []
    more = *text, *_step(settings), *filter(None, (stated["lines"], terms))
    return {_key(some, stated["decoder"], settings["weights"], *more) for some in names}


def batch_readings(
    column: str | None, output: str, languages: Facts, kind: str | None, encoding: str | None
) -> set[str]:
    """The options with which a file was read."""
    columns = {"text": column, "output": output}
    kinds = "text jsonl parquet csv tsv xlsx po xliff html markdown srt vtt"
    reading = {"columns": columns, "languages": languages, "kind": kind}
    return {_key(columns, *filter(None, [encoding])), _key(reading, encoding, kinds.split(" "))}
