"""`hedgerow export`. It writes no model, so it runs its Spark jobs itself."""

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import InputError, Location, log
from hedgerow._io.progress import Stopwatch
from hedgerow._model.grammar.glue import ON_TREES, glue_rules, glue_table
from hedgerow._model.grammar.table import feature_names
from hedgerow._model.layers import without_weights
from hedgerow._model.settings import Settings
from hedgerow._model.settings.recipe import NETWORKS
from hedgerow._model.storage.listing import write_blocks
from hedgerow._model.storage.manifest import FURTHER_LMS
from hedgerow._model.storage.model import StoredFile, StoredModel
from hedgerow._model.storage.tables import read_table
from hedgerow._rules.peers import xrs
from hedgerow._rules.peers.export_plan import Exportable
from hedgerow._rules.peers.formats import find_format
from hedgerow._rules.peers.respelling import respelled_lm
from hedgerow._run.commands.working import drained, listed_folder
from hedgerow._run.spark.session import spark_cluster

_NAMES = re.compile(
    r"grammar|glue-grammar|weights|lm\.(arpa|binary)|(cdec|moses)\.ini|joshua\.config"
)


@dataclass(frozen=True)
class _ShardFacts:
    features: list[str]
    has_unary_rules: bool
    has_own_spans: bool

    @classmethod
    def of(cls, rules: pa.Table) -> "_ShardFacts":
        unary = pc.match_substring_regex(rules["source"], r"^\[[^ ]+,1\]$")
        own_spans = pc.invert(pc.is_in(rules["max_span"], pa.array([0, ON_TREES], pa.int32())))
        return cls(
            feature_names(rules), bool(pc.any(unary).as_py()), bool(pc.any(own_spans).as_py())
        )


def _read_facts(file: StoredFile) -> _ShardFacts:
    file.check_content()
    return _ShardFacts.of(read_table(file.location, "rules", ["source", "max_span", "features"]))


def _path_prefix(out: Location) -> str:
    if out.local and not re.search(r"[\s#=]", str(out.local)):
        return f"{out.local}/"
    log.warning(
        "the peers' configs cannot hold the path of %s, so run the peer from inside it", out
    )
    return ""


def export_model(
    model: StoredModel,
    settings: Settings,
    peer: str,
    out: Location,
    keep_entities: bool,
    master: str | None,
) -> None:
    chosen = find_format(peer)
    if settings.syntax.side == "source" and peer != "xrs":
        raise InputError(
            f"the rules match source trees, which {peer}'s format cannot hold. Use xrs."
        )
    if settings.syntax.side == "source":
        chosen = replace(chosen, write_rules=functools.partial(xrs.write_rules, source_trees=True))
    if settings.text.languages:
        log.warning("the export has no tokenizer, so give it the words of hedgerow tokenize")
    if settings.decoder.split_unknown and model.files("stems"):
        log.warning("a peer will copy the unknown words that this model splits")
    if left_out := [name for name in (*FURTHER_LMS, *NETWORKS) if model.files(name)]:
        log.warning("the export leaves out %s, so tune its weights again", ", ".join(left_out))
        settings = without_weights(settings, [*left_out, *(f"{name}_unknown" for name in left_out)])
    lm = next(iter(model.files("lm")), None)
    glue = [
        r for file in model.files("glue") for r in glue_rules(read_table(file.location, "rules"))
    ]
    exportable = Exportable(
        settings.weights,
        settings.decoder,
        glue,
        _path_prefix(out),
        ("lm.binary" if lm.shard.name.endswith(".binary") else "lm.arpa") if lm else None,
        model.manifest.statistics.get("lm", {}).get("order", 0),
    )
    with listed_folder(out, model.locations(), "an export", _NAMES) as (listing, work):
        with (
            Stopwatch().stage("export", "Writing the grammar"),
            spark_cluster(master, work) as cluster,
        ):
            cluster.map(StoredFile.check_content, model.files("lm"))
            facts = cluster.map(_read_facts, model.files("rules"))
            plan = chosen.plan_export(
                exportable, list(dict.fromkeys(n for s in facts for n in s.features))
            )
            if any(shard.has_own_spans for shard in facts):
                raise InputError(
                    "the model's rules have several span limits, which export cannot write."
                )
            facts.append(_ShardFacts.of(glue_table(plan.glue)))
            if not chosen.has_unary_rules and any(shard.has_unary_rules for shard in facts):
                raise InputError(
                    f"the model has unary rules, which {peer} cannot apply. Export it to cdec."
                )

            def write(file: StoredFile) -> Location:
                text = chosen.write_rules(
                    read_table(file.location, "rules"), plan.unnamed, keep_entities
                )
                (work / "parts" / file.shard.name).write_bytes(text)
                return work / "parts" / file.shard.name

            parts = cluster.map(write, model.files("rules"))

        header = f"{xrs.SOURCE_TREES}\n".encode() if settings.syntax.side == "source" else b""
        files: dict[str, Iterator[bytes]] = {
            "grammar": itertools.chain([header], drained(parts)),
            **{name: iter([text.encode()]) for name, text in plan.files.items()},
        }
        if not chosen.own_glue:
            text = chosen.write_rules(glue_table(plan.glue), plan.glue_unnamed, keep_entities)
            files["glue-grammar"] = iter([text])
        if lm and exportable.lm:
            files[exportable.lm] = respelled_lm(
                model.files("lm"), settings.lm.spelling, chosen.spelling, keep_entities
            )
        listing.add({name: write_blocks(work / name, blocks) for name, blocks in files.items()})
        for name in files:
            listing.publish(work / name, name)
        listing.prune(files)
    log.info("Wrote %s. Run it with: %s", out, plan.command)
