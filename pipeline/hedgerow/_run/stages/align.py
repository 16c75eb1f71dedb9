"""Aligns the words of a corpus that came without links, or that is to have several alignments."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from hedgerow._io import Location
from hedgerow._io.columns import Array, lists, numbers
from hedgerow._io.grouping import Keyed
from hedgerow._learn.align import eflomal
from hedgerow._learn.align.gibbs import (
    GUIDED_ROUNDS,
    AlignmentCounts,
    BlockAligner,
    Round,
    chains,
    guide_step,
    rounds,
    vocabulary_sizes,
)
from hedgerow._learn.align.symmetrize import symmetrize
from hedgerow._model.settings import Settings
from hedgerow._model.storage.count_tables import SynchronizedCounts
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.blocks import BLOCK_LINES, Block
from hedgerow._run.spark.cluster import host_folder
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.stage import Checkpoint, Context, Output, Stage

_BLOCKS_PER_COUNT_SHARD = 8


def count_shards(blocks: int) -> int:
    return 1 << (math.ceil(blocks / _BLOCKS_PER_COUNT_SHARD) - 1).bit_length()


def _add_links(draft: Draft, block: Block, alignments: Sequence[pa.Array]) -> StoredFile:
    links = pa.concat_arrays(alignments)
    return draft.add_table("links", block.number, new_table("links", links=links))


@dataclass(frozen=True)
class _StoredBlock(Block):
    """Pairs of a model that has no aligner. They are aligned only for their counts."""

    def sides(self, parts: Parts) -> pa.Table:
        return read_table(self.file, "pairs", ["source", "target"])


@dataclass(frozen=True)
class _GuideBlock(Block):
    """Every so many pairs of several blocks, so that each part of the corpus has its share."""

    blocks: Sequence[Block]
    step: int

    def sides(self, parts: Parts) -> pa.Table:
        tables = (block.sides(parts) for block in self.blocks)
        return pa.concat_tables(t.take(np.arange(0, len(t), self.step)) for t in tables)


@dataclass(frozen=True)
class _Round:
    draft: Draft
    settings: Settings
    parts: Parts
    counts: SynchronizedCounts
    letters: int
    guide: "_Round | None" = None  # A finished one, whose counts give the first links.
    number: int = 0
    models: Round = ()
    vocabularies: tuple[int, int] = (0, 0)

    def states(self, number: int) -> Location:
        return self.counts.folder / f"links-{number}"

    def _last_counts(self) -> AlignmentCounts:
        if not self.number:
            return AlignmentCounts()
        snapshot = self.counts.table(self.number - 1).mapped(host_folder())
        return AlignmentCounts(snapshot, self.vocabularies)

    def _aligner(self, block: Block) -> BlockAligner:
        pairs, settings = block.sides(self.parts), self.settings
        lines = block.first_line + np.arange(len(pairs))

        def under(counts: AlignmentCounts) -> BlockAligner:
            most = settings.corpus.max_words
            return BlockAligner(pairs, lines, settings.seed, counts, most, self.letters)

        aligner = under(self._last_counts())
        if self.number:
            state = read_scratch(self.states(self.number - 1) / str(block.number))
            aligner.core.load(numbers(state["link"]))
        elif self.guide:
            aligner.core.initialize_from(under(self.guide._last_counts()).core)
        else:
            aligner.core.initialize()
        return aligner

    def sample(self, block: Block) -> Iterator[Keyed]:
        aligner = self._aligner(block)
        keys, changes = aligner.sample(self.number, self.models)
        state = pa.table({"link": aligner.core.state()})
        write_scratch(self.states(self.number) / str(block.number), state)
        yield new_table("counts", key=keys, count=changes), keys

    def add_changes(self, shard: int, changes: pa.Table) -> Array:
        previous = self.number - 1 if self.number else None
        if not self.number and (stored := self.parts["aligner"]):
            changes = pa.concat_tables([changes, read_table(stored[shard].location, "counts")])
        return vocabulary_sizes(self.counts.add(previous, self.number, shard, changes)[0])

    def links(self, chains: int, draw: int, block: Block) -> pa.Array:
        """Draws after the first come from one chain each, which makes them differ more."""
        method = self.settings.aligner.symmetrize
        return self._aligner(block).links(method, 1 if draw else chains, draw)

    def store_counts(self, shard: int) -> StoredFile:
        return self.draft.add_table("aligner", shard, self.counts.read(self.number - 1, shard))


def _after_rounds(
    context: Context,
    job: _Round,
    blocks: Sequence[Block],
    schedule: Sequence[Round],
    name: str,
    advance: Callable[[int], None],
) -> _Round:
    for models in schedule:
        job = replace(job, models=models)
        with context.cluster.named(f"{name}round {job.number + 1}"):
            found = context.cluster.shuffle(blocks, job.sample, job.add_changes, job.counts.shards)
        job.counts.files(job.number - 1).delete()
        job.states(job.number - 1).delete()
        job = replace(job, number=job.number + 1, vocabularies=tuple(np.sum(found, 0).tolist()))
        advance(len(models))
    return job


def _sampled(
    context: Context,
    blocks: Sequence[Block],
    pairs: int,
    letters: int,
    advance: Callable[[int], None],
) -> _Round:
    """Only the counts of whole words are stored, so those of stems are made anew."""
    draft, name = context.draft, f"stems of {letters}, " if letters else ""
    parts = {**context.parts, "aligner": ()} if letters else context.parts
    stored, earlier = parts["aligner"], parts["pairs"]
    counted, sampled = sum(file.shard.rows for file in earlier), list(blocks)
    if not stored:
        for number, file in enumerate(earlier, len(blocks)):
            sampled.append(_StoredBlock(number, 1 + number * BLOCK_LINES, file.location))
        pairs, counted = pairs + counted, 0
    shards = len(stored) or count_shards(len(sampled))
    counts = SynchronizedCounts(draft.scratch / f"counts-{letters}", shards)
    job, schedule = _Round(draft, context.settings, parts, counts, letters), rounds(pairs, counted)
    if not stored and (step := guide_step(pairs)):
        some = [
            _GuideBlock(at, sampled[at].first_line, sampled[at].file, sampled[at : at + step], step)
            for at in range(0, len(sampled), step)
        ]
        own = SynchronizedCounts(draft.scratch / f"guide-{letters}", count_shards(len(some)))
        guide = _after_rounds(
            context, replace(job, counts=own), some, schedule, f"{name}guide, ", advance
        )
        job, schedule = replace(job, guide=guide), GUIDED_ROUNDS
    return _after_rounds(context, job, sampled, schedule, name, advance)


def _sample_links(
    context: Context, blocks: Sequence[Block], pairs: int, stems: list[int]
) -> Output:
    """Makes an alignment for each of `stems`."""
    cluster, draft, sweeps = context.cluster, context.draft, 0
    averaged = chains(pairs + sum(file.shard.rows for file in context.parts["pairs"]))

    def advance(more: int) -> None:
        nonlocal sweeps
        context.advance(sweeps := sweeps + more)

    jobs = {n: _sampled(context, blocks, pairs, n, advance) for n in dict.fromkeys(stems)}

    def store_links(block: Block) -> StoredFile:
        draws = ((jobs[letters], stems[:n].count(letters)) for n, letters in enumerate(stems))
        return _add_links(draft, block, [job.links(averaged, draw, block) for job, draw in draws])

    parts = {"links": cluster.map(store_links, blocks)}
    if job := jobs.get(0):
        parts["aligner"] = cluster.map(job.store_counts, range(job.counts.shards))
    return Output(parts)


def _run_eflomal(context: Context, blocks: Sequence[Block], count: int) -> Output:
    """A task aligns an even sample of the corpus in one direction. Samples share no counts."""
    draft, settings, parts = context.draft, context.settings, context.parts
    groups = math.ceil(len(blocks) / (settings.aligner.pairs_at_once // BLOCK_LINES))

    def file(block: Block, explained: str) -> Location:
        return draft.scratch / explained / str(block.number)

    def one_way(task: tuple[Sequence[Block], str, str]) -> None:
        group, given, explained = task
        table = pa.concat_tables(block.sides(parts) for block in group)
        links = eflomal.align_one_way(table[given], table[explained], settings.corpus.max_words)
        for place, block in enumerate(group):  # Only the last block of all is short.
            own = links.slice(place * BLOCK_LINES, BLOCK_LINES)
            write_scratch(file(block, explained), pa.table({"links": own}))

    def join(block: Block) -> StoredFile:
        one, other = (lists(read_scratch(file(block, s))["links"]) for s in ("source", "target"))
        return _add_links(
            draft, block, [symmetrize(one, other, settings.aligner.symmetrize)] * count
        )

    directions = ("source", "target"), ("target", "source")
    tasks = [(blocks[n::groups], *way) for n in range(groups) for way in directions]
    context.cluster.map(one_way, tasks)
    return Output({"links": context.cluster.map(join, blocks)})


@dataclass(frozen=True)
class Align(Stage):
    name, title = "align", "Aligning the words"
    reads = ("lines", "tokens", "aligner", "pairs")
    writes = ("links", "aligner")
    checkpoint = Checkpoint.TEMPORARY

    corpus: ReadCorpus

    def _missing(self, settings: Settings) -> int:
        """How many alignments it must make. Links that come with the corpus are one."""
        return settings.aligner.alignments - (1 if self.corpus.text.has_links else 0)

    def _stems(self, settings: Settings) -> list[int]:
        stems = settings.aligner.stems or (0,)
        return [stems[n % len(stems)] for n in range(self._missing(settings))]

    def applies(self, settings: Settings) -> bool:
        return self._missing(settings) > 0

    def depends_on(self, settings: Settings) -> dict[str, object]:
        is_seeded = settings.aligner.method == "gibbs"
        return {"aligner": settings.aligner, "seed": settings.seed if is_seeded else None}

    def steps(self, settings: Settings) -> int | None:
        is_in_rounds = settings.aligner.method == "gibbs"
        pairs = self.corpus.text.pairs
        sweeps = sum(map(len, rounds(pairs) + GUIDED_ROUNDS * bool(guide_step(pairs))))
        return sweeps * len(set(self._stems(settings))) + 1 if is_in_rounds else None

    def run(self, context: Context) -> Output:
        text = self.corpus.text
        if context.settings.aligner.method == "gibbs":
            return _sample_links(context, text.blocks, text.pairs, self._stems(context.settings))
        eflomal.check_installed()
        return _run_eflomal(context, text.blocks, self._missing(context.settings))
