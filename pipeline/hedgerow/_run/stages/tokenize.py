"""Tokenizes and truecases the sides that have a language.

No task holds the vocabulary. Each block sends its words to the buckets that count them, and gets
back those of them that have a commoner form.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hedgerow._io import Location
from hedgerow._io.columns import numbers
from hedgerow._io.grouping import Keyed
from hedgerow._model.settings import Settings
from hedgerow._model.settings.facts import TextSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.manifest import TEXT_PARTS
from hedgerow._model.storage.model import Parts, StoredFile
from hedgerow._model.storage.schemas import new_table
from hedgerow._model.storage.tables import read_scratch, read_table, write_scratch
from hedgerow._read.corpus.blocks import Block
from hedgerow._read.corpus.sentences import single_spaced, split_words
from hedgerow._read.text import breaking
from hedgerow._read.text.casing import CasedText, case_keys, other_forms
from hedgerow._read.text.lexicon import read_lexicon
from hedgerow._read.text.patterns import SIGNS
from hedgerow._read.text.scripts import VOWEL_MARKS
from hedgerow._read.text.tokenizer import (
    has_number_classes,
    has_spaces,
    model_words,
    quantity_finder,
    tokenizer,
)
from hedgerow._read.text.unifying import variant_table
from hedgerow._run.spark.cluster import Cluster
from hedgerow._run.stages.read import ReadCorpus
from hedgerow._run.stages.stage import Checkpoint, Context, Output, Stage
from hedgerow._run.stages.words import sum_by_word

_VOWELLED = rf"(\pL){VOWEL_MARKS}+"
_BLOCKS_PER_BUCKET = 32
_BLOCKS_OF_A_LEXICON = 20  # Words that so many lack are rare enough to be read as their parts.
_NO_BLOCK = -1

Counted = tuple[str, StoredFile]  # A side, and a model's counts of its cases.


def _lexicon_sample(blocks: Sequence[Block]) -> Sequence[Block]:
    return blocks[:: math.ceil(len(blocks) / _BLOCKS_OF_A_LEXICON)]


def _learn_lexicon(context: Context, blocks: Sequence[Block], side: str) -> StoredFile:
    text = context.settings.text
    is_segmented, language = text.words(side) == "segmented", text.base(side)

    def count(block: Block) -> breaking.Counts:
        lines = read_scratch(block.file).to_pydict()
        translations = lines["target"] if side == "source" else [""] * len(lines[side])
        return breaking.count_words(lines[side], translations, language, is_segmented)

    sample = _lexicon_sample(blocks)
    counts = sum(context.cluster.map(count, sample), breaking.Counts())
    return context.draft.add_table(
        f"{side}_lexicon", 0, breaking.lexicon_table(counts, language, is_segmented)
    )


def _learn_variants(context: Context, blocks: Sequence[Block], sides: Sequence[str]) -> Parts:
    text, draft = context.settings.text, context.draft
    sample = _lexicon_sample(blocks)

    def list_variants(side: str) -> StoredFile:
        lines = pa.concat_tables(read_scratch(block.file) for block in sample).to_pydict()
        plain = tokenizer(text, side, partial(read_lexicon, (), ""))
        table = variant_table(lines[side], lines["target" if side == "source" else "source"], plain)
        return draft.add_table(f"{side}_lexicon", 0, table)

    files = context.cluster.map(list_variants, sides)
    return {f"{side}_lexicon": [file] for side, file in zip(sides, files, strict=True)}


@dataclass(frozen=True)
class _Tokenizing:
    draft: Draft
    text: TextSettings
    raw_sides: list[str]
    lexicons: Parts

    def split(self, block: Block) -> pa.Table:
        lines = read_scratch(block.file)
        sides = {side: lines[side] for side in ("source", "target")}
        for side in self.raw_sides:
            files = [file.location for file in self.lexicons.get(f"{side}_lexicon", ())]
            splitter = tokenizer(
                self.text, side, partial(read_lexicon, files, self.text.base(side))
            )
            finder = quantity_finder(self.text, side) if has_number_classes(self.text) else None
            signs = pc.match_substring_regex(lines[side], SIGNS).to_pylist()
            spaced = [
                model_words(line, self.text, side, splitter)
                if has_signs or self.text.protect or (finder and finder.may_have_any(line))
                else splitter.spaced(line)
                for line, has_signs in zip(lines[side].to_pylist(), signs, strict=True)
            ]
            sides[side] = pa.array(spaced, pa.string())
        if "source" in self.raw_sides:
            sides["source"] = pc.replace_substring_regex(sides["source"], _VOWELLED, r"\1")
        return new_table("tokens", **sides)

    def _split_file(self, block: int) -> Location:
        return self.draft.scratch / "split" / str(block)

    def count_words(self, block: Block | Counted) -> Iterator[Keyed]:
        if not isinstance(block, Block):
            side, file = block
            yield self._asked(read_table(file.location, "words"), side, _NO_BLOCK)
            return
        write_scratch(self._split_file(block.number), tokens := self.split(block))
        for side in self.text.languages:
            lines = tokens[side] if side in self.raw_sides else single_spaced(tokens[side])
            yield self._asked(CasedText.of(split_words(lines)).counts(), side, block.number)

    def _asked(self, counts: pa.Table, side: str, block: int) -> Keyed:
        own = {"side": pa.repeat(side, len(counts)), "block": pa.repeat(block, len(counts))}
        asked = pa.table({"word": counts["word"], "count": counts["count"], **own})
        return asked, case_keys(counts["word"].to_pylist(), self.text.base(side))

    def choose_forms(self, bucket: int, counts: pa.Table) -> tuple[dict[str, StoredFile], Location]:
        files, answers = {}, []
        for side in self.text.languages:
            asked = counts.filter(pc.equal(counts["side"], side))
            sums = sum_by_word(asked)
            totals = new_table("words", word=sums["word"], count=sums["count"])
            known = totals.filter(numbers(totals["count"]) > 0).sort_by("word")
            files[f"{side}_cases"] = self.draft.add_table(f"{side}_cases", bucket, known)
            forms = other_forms(totals, self.text.base(side))
            asked = asked.filter(numbers(asked["block"]) != _NO_BLOCK)
            answers.append(asked.join(forms, "word", join_type="inner", use_threads=False))
        return files, write_scratch(
            self.draft.scratch / "forms" / str(bucket), pa.concat_tables(answers)
        )

    def truecase(self, block: int, forms: pa.Table) -> StoredFile:
        tokens = read_scratch(self._split_file(block))
        sides = {side: tokens[side] for side in tokens.column_names}
        for side in self.raw_sides if self.text.truecase else ():
            changes = forms.filter(pc.equal(forms["side"], side))
            sides[side] = CasedText.of(split_words(tokens[side])).truecased(changes)
        return self.draft.add_table("tokens", block, new_table("tokens", **sides))


def _count_cases(
    cluster: Cluster, job: _Tokenizing, blocks: Sequence[Block], counted: Parts
) -> tuple[dict[str, list[StoredFile]], Sequence[Location]]:
    """Adds the blocks' counts to those that there are. Also returns the forms to change."""
    earlier = {side: counted.get(f"{side}_cases", ()) for side in job.text.languages}
    buckets = max(math.ceil(len(blocks) / _BLOCKS_PER_BUCKET), *map(len, earlier.values()))
    items: list[Block | Counted] = [*blocks, *((s, f) for s in earlier for f in earlier[s])]
    found = cluster.shuffle(items, job.count_words, job.choose_forms, buckets)
    cases, forms = zip(*found, strict=True)
    return {part: [files[part] for files in cases] for part in cases[0]}, forms


def sum_cases(context: Context, counted: Parts) -> Parts:
    job = _Tokenizing(context.draft, context.settings.text, [], {})
    return _count_cases(context.cluster, job, (), counted)[0] if any(counted.values()) else {}


def _by_block(file: Location) -> Iterator[Keyed]:
    forms = read_scratch(file)
    yield forms, numbers(forms["block"]).astype(np.int64) << 8


@dataclass(frozen=True)
class Tokenize(Stage):
    """A side that came with links or trees stays as it is, but its words are counted too."""

    name, title = "tokenize", "Tokenizing and counting cases"
    reads = ("lines", *TEXT_PARTS)
    writes = ("tokens", *TEXT_PARTS)
    checkpoint = Checkpoint.TEMPORARY

    corpus: ReadCorpus

    def applies(self, settings: Settings) -> bool:
        return bool(settings.text.languages)

    def depends_on(self, settings: Settings) -> dict[str, object]:
        return {"text": settings.text, "raw_sides": self.corpus.text.raw_sides}

    def run(self, context: Context) -> Output:
        cluster, draft, blocks = context.cluster, context.draft, self.corpus.text.blocks
        text = context.settings.text
        lexicons = {
            f"{side}_lexicon": context.parts[f"{side}_lexicon"]
            or [_learn_lexicon(context, blocks, side)]
            for side in text.languages
            if not has_spaces(text, side) and text.words(side) != "by-line"
        }
        varied = [
            side for side in self.corpus.text.raw_sides if text.variants and has_spaces(text, side)
        ]
        stored = {part: own for side in varied if (own := context.parts[part := f"{side}_lexicon"])}
        lexicons |= stored or _learn_variants(context, blocks, varied)
        job = _Tokenizing(draft, text, self.corpus.text.raw_sides, lexicons)
        cases, forms = _count_cases(cluster, job, blocks, context.parts)
        tokens = cluster.shuffle(forms, _by_block, job.truecase, len(blocks))
        return Output({**lexicons, **cases, "tokens": tokens})
