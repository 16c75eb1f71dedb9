"""The recipe that made a model. Nothing here changes how a finished one translates."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_core import PydanticCustomError

from hedgerow._model.settings.section import MetricName, Natural, Positive, Section

NETWORKS = ("neural_joint", "neural_backward", "neural_lexical")
LETTER_FEATURES = (
    *("letters", "copied_letters", "expected_letters", "usual_letters", "likeness"),
    *("marks_added", "marks_lost", "names_added", "names_lost"),
)


def _split_at_commas(value: object) -> object:
    return re.findall(r"[^,\s]+", str(value)) if isinstance(value, str | int) else value


class CorpusSettings(Section):
    max_words: int = Field(default=1000, ge=1, le=4000)
    format: Literal[
        "auto", "pipes", "tsv", "csv", "jsonl", "parquet", "tmx", "po", "xliff", "xlsx"
    ] = "auto"
    columns: str = "auto"
    header: Literal["auto"] | bool = "auto"
    links_from: int = Field(default=0, ge=0, le=1)
    link_order: Literal["source-target", "target-source"] = "source-target"
    bad_links: Literal["error", "skip"] = "error"
    link_spaces: Literal["auto", "ascii", "unicode"] = "auto"
    tokenized: bool = False
    clean: bool = True
    max_skipped: float = Field(default=0.5, ge=0, le=1)


class AlignerSettings(Section):
    method: Literal["gibbs", "eflomal"] = "gibbs"
    symmetrize: Literal[
        "grow-diag-final-and", "grow-diag-final", "grow-diag", "intersection", "union"
    ] = "grow-diag-final-and"
    pairs_at_once: int = Field(default=500_000, ge=10_000)
    alignments: int = Field(default=1, ge=1, le=8)
    stems: Annotated[
        tuple[Annotated[int, Field(ge=0, le=100)], ...], BeforeValidator(_split_at_commas)
    ] = ()


class SamplerSettings(Section):
    iterations: Natural = 40
    partitions: Natural = 0
    sync_every: Positive = 5
    shared_rules: Positive = 100_000_000
    level_every: Natural | Annotated[float, Field(gt=0, lt=1)] = 3
    first_sample: Natural = 4
    sample_every: Positive = 4
    cut_span: Positive = 12
    concentration: float = Field(default=5.0, gt=0)
    discount: float = Field(default=0.5, ge=0, lt=1)
    mean_length: float = Field(default=2.0, gt=0)
    model: Literal["pitman-yor", "dirichlet"] = "pitman-yor"
    algorithm: Literal["top-down", "naive", "metropolis-hastings"] = "top-down"


class HieroSettings(Section):
    max_span: int = Field(default=10, ge=1, le=30)
    loose: bool = False


class RuleSettings(Section):
    extractor: Literal["sampler", "hiero", "ghkm"] = "sampler"
    attach_source: float = Field(default=0.4, ge=0, le=1)
    attach_target: float = Field(default=0.3, ge=0, le=1)
    word_translations: Natural = 3
    phrase_length: int = Field(default=3, ge=0, le=30)
    min_seen: Positive = 1
    per_side: Natural = 0
    per_phrase: float = Field(default=0.5, ge=0, le=1e6)
    per_word: float = Field(default=1.2, ge=0, le=1e6)
    max_scope: int = Field(default=2, ge=-1)
    hiero: bool = False
    max_inserted: int = Field(default=-1, ge=-1)
    letters: bool = False
    sparse_letters: int = Field(default=0, ge=0, le=10_000)
    sparse_words: int = Field(default=0, ge=0, le=10_000)


class BinarizeSettings(Section):
    method: Literal[
        "none",
        "by-cost",
        "monolingual",
        "synchronous",
        "terminal-aware",
        "factored",
        "source-cky",
        "target-cky",
        "optimal",
        "cnf",
        "lnf",
    ] = "by-cost"
    costs: Literal["b,e,n", "b,e", "b,n", "e,n", "b", "e", "n", "none"] = "b,e,n"
    attach: Literal["auto", "early", "late"] = "auto"
    over_scope: int = Field(default=-1, ge=-1)

    def has_cost(self, name: str) -> bool:
        return self.method == "terminal-aware" and name in self.costs.split(",")


class IndexSettings(Section):
    value_step: float = Field(default=0.0, ge=0, le=1)
    rules_per_shard: Positive = 250_000


def _check_class_order(order: int) -> int:
    if order == 1:
        raise PydanticCustomError("order", "it should be 0, for no class LM, or from 2 to 6")
    return order


class ClassSettings(Section):
    count: int = Field(default=200, ge=2, le=2000)
    lm_order: Annotated[int, Field(ge=0, le=6), AfterValidator(_check_class_order)] = 0


class NeuralSettings(Section):
    joint: bool = False
    backward: bool = False
    lexical: bool = False
    window: int = Field(default=5, ge=0, le=20)
    hidden: int = Field(default=256, ge=16, le=4096, multiple_of=16)
    embedding: int = Field(default=64, ge=16, le=1024, multiple_of=16)
    epochs: Positive = 4
    max_words: Positive = 5_000_000

    @property
    def networks(self) -> list[str]:
        """The names of their features, and of their parts of the model."""
        return [name for name in NETWORKS if getattr(self, name.removeprefix("neural_"))]


class TuningSettings(Section):
    method: Literal["expected-bleu", "mira", "pro", "mert", "hypergraph-mert"] = "expected-bleu"
    metric: MetricName = "bleu"
    longest: float = Field(default=1.05, ge=1, le=100)
    rounds: Natural = 8
    nbest: int = Field(default=100, ge=2, le=10_000)
    fixed: Annotated[tuple[str, ...], BeforeValidator(_split_at_commas)] = ()


class TrainingSettings(Section):
    check_disk: bool = True


class RecipeSections(Section):
    seed: int = Field(default=1, ge=0, lt=2**63)
    corpus: CorpusSettings = CorpusSettings()
    aligner: AlignerSettings = AlignerSettings()
    sampler: SamplerSettings = SamplerSettings()
    hiero: HieroSettings = HieroSettings()
    rules: RuleSettings = RuleSettings()
    binarize: BinarizeSettings = BinarizeSettings()
    index: IndexSettings = IndexSettings()
    classes: ClassSettings = ClassSettings()
    neural: NeuralSettings = NeuralSettings()
    tuning: TuningSettings = TuningSettings()
    training: TrainingSettings = TrainingSettings()
