"""Samples the first `pairs` of raw text under the options' `sampler`, and scores held-out text.

Every run has the same links, LM and untuned weights. Its samples are scored in the default
partitions, so only sampling differs.
"""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sacrebleu.metrics.bleu import BLEU

import hedgerow
from hedgerow._io import Location
from hedgerow._io.columns import numbers
from hedgerow._learn.sampler.schedule import sampled_iterations
from hedgerow._model.layers import override
from hedgerow._model.storage.destination import Destination
from hedgerow._model.storage.model import StoredModel, open_model
from hedgerow._model.storage.tables import read_table
from hedgerow._read.corpus.partitions import partition_pairs
from hedgerow._read.corpus.sentences import split_words
from hedgerow._run.commands.deriving import deriving
from hedgerow._run.stages.sample import Sample
from hedgerow._run.stages.score import Score
from hedgerow._run.stages.stage import Context, Output
from measures.quality import sentence_counts
from measures.scale import first_lines
from runner.experiment import Figures, Run

_HELD_OUT = 1_000_000, 1_002_000  # Lines of the training files.


@dataclass(frozen=True, kw_only=True)
class _SampleApart(Sample):
    sampler: dict[str, Any]

    def run(self, context: Context) -> Output:
        own = override(context.settings, {"sampler": self.sampler})
        output = super().run(replace(context, settings=own))
        files, kept = output.parts["samples"], len(sampled_iterations(own.sampler))
        tables = [read_table(file.location, "trees") for file in files]
        samples = [
            pa.concat_tables(t.slice(n * len(t) // kept, len(t) // kept) for t in tables)
            for n in range(kept)
        ]
        sizes = [
            sum(rows for *_, rows in p.slices) for p in partition_pairs(context.parts["pairs"])
        ]
        ends = itertools.pairwise(np.cumsum([0, *sizes]).tolist())
        cut = (pa.concat_tables(sample[start:end] for sample in samples) for start, end in ends)
        stored = [context.draft.add_table("samples", *each) for each in enumerate(cut)]
        return Output({"samples": stored}, output.statistics)


def _prepared(run: Run) -> StoredModel:
    if not (folder := run.places.work / "unsampled").joinpath("model.json").exists():
        pairs = run.case.options["pairs"]
        source, target = (
            first_lines(run.corpus / f"train.{code}", pairs, run.scratch / code)
            for code in ("fr", "en")
        )
        languages: dict[str, Any] = {"source_language": "fr", "target_language": "en"}
        hedgerow.train(
            source=source,
            target=target,
            out=folder,
            settings={"sampler.iterations": 0},
            **languages,
        )
    return open_model(Location(folder))


def _routed_share(model: StoredModel) -> float:
    """Of the rules, how many a partition would be sent if it got those whose rarest word it has."""
    partitions = partition_pairs(model.files("pairs"))
    own = (pc.unique(split_words(p.read(["source"])["source"]).flatten()) for p in partitions)
    words, spread = pc.value_counts(pa.chunked_array(own)).flatten()
    shares = []
    for file in model.files("rules"):
        sides = split_words(read_table(file.location, "rules", ["source"])["source"])
        found = spread.take(pc.index_in(sides.flatten(), words)).fill_null(len(partitions))
        shares.append(np.minimum.reduceat(numbers(found), numbers(sides.offsets)[:-1]))
    return float(np.concatenate(shares).mean() / len(partitions))


def measure(run: Run) -> Figures:
    base, out, sampler = _prepared(run), Location(run.scratch / "m"), run.case.options["sampler"]
    settings = override(base.manifest.settings, run.settings)
    with deriving("sample", [base], Destination(out), (), settings, None) as job:
        del job.parts["samples"]
        job.stages([_SampleApart(sampler=sampler), Score()])
    lines = []
    for code in "fr", "en":
        with (run.corpus / f"train.{code}").open(newline="\n") as file:
            lines.append([line[:-1] for line in itertools.islice(file, *_HELD_OUT)])
    found = [each[0].text for each in hedgerow.load(str(out)).translate_all(lines[0], workers=2)]
    last, work = job.statistics["sampler_rounds"][-1], job.work["sample"]
    return sampler | {
        "likelihood": last["log_likelihood"] / 1e6,
        "drift": job.statistics["sampler_drift"],
        "shuffled_mb": work["shuffled_bytes"] / 1e6,
        "counts_mb": work["count_memory"] / 1e6,
        **({"routed": _routed_share(open_model(out))} if run.case.options.get("routes") else {}),
        "bleu": BLEU().corpus_score(found, lines[1:]).score,
        "counts": sentence_counts(found, lines[1], "13a"),
    }
