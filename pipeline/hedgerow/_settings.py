"""Every setting, with its default. docs/settings.md gives their meanings.

The default weights are in conf/presets/default.toml.
"""

import re
from typing import Annotated, Literal

import regex
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic_core import PydanticCustomError

NETWORKS = ("neural_joint", "neural_backward", "neural_lexical")

_LARGEST = 2**31 - 1
Positive = Annotated[int, Field(ge=1, le=_LARGEST)]
Natural = Annotated[int, Field(ge=0, le=_LARGEST)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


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


def _check_language(code: str) -> str:
    if not re.fullmatch(r"none|[A-Za-z]{2,3}([-_][A-Za-z0-9]+)*", code):
        raise PydanticCustomError("language", "it should be a language code, such as de or pt-BR")
    return code


def _check_patterns(patterns: tuple[str, ...]) -> tuple[str, ...]:
    for pattern in patterns:
        try:
            regex.compile(pattern)
        except (regex.error, RecursionError, OverflowError) as error:
            facts = {"error": str(error)}
            raise PydanticCustomError(
                "pattern", "it is not a regular expression ({error})", facts
            ) from None
    return patterns


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class TextSettings(Section):
    source_language: Annotated[str, AfterValidator(_check_language)] = "none"
    target_language: Annotated[str, AfterValidator(_check_language)] = "none"
    truecase: bool = True
    tokenizer: Literal["reversible", "moses"] = "reversible"
    codes: bool = True
    protect: Annotated[
        tuple[str, ...], BeforeValidator(_as_list), AfterValidator(_check_patterns)
    ] = ()

    @property
    def languages(self) -> dict[str, str]:
        """The language code of each side that has one."""
        both = {"source": self.source_language, "target": self.target_language}
        return {side: code for side, code in both.items() if code != "none"}


class AlignerSettings(Section):
    method: Literal["gibbs", "eflomal"] = "gibbs"
    symmetrize: Literal[
        "grow-diag-final-and", "grow-diag-final", "grow-diag", "intersection", "union"
    ] = "grow-diag-final-and"
    pairs_at_once: int = Field(default=500_000, ge=10_000)
    alignments: int = Field(default=1, ge=1, le=8)


class SamplerSettings(Section):
    iterations: Natural = 40
    partitions: Natural = 0
    sync_every: Positive = 5
    level_every: Natural = 3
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


class SyntaxSettings(Section):
    side: Literal["none", "source", "target"] = "none"
    binarize: Literal["none", "left", "right", "head-out", "cyk"] = "none"
    cyk_degree: int = Field(default=2, ge=0, le=10_000)
    composed: bool = True
    rules_per_node: int = Field(default=16, ge=0, le=10_000)
    unary: bool = True
    phrase_length: int = Field(default=0, ge=0, le=30)
    glue: Literal["monotonic", "abc"] = "monotonic"


class RuleSettings(Section):
    extractor: Literal["sampler", "hiero", "ghkm"] = "sampler"
    attach_source: float = Field(default=0.4, ge=0, le=1)
    attach_target: float = Field(default=0.3, ge=0, le=1)
    word_translations: Natural = 3
    phrase_length: int = Field(default=3, ge=0, le=30)
    min_seen: Positive = 1
    per_phrase: float = Field(default=0.5, ge=0, le=1e6)
    per_word: float = Field(default=1.2, ge=0, le=1e6)
    max_scope: int = Field(default=2, ge=-1)
    hiero: bool = False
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
    compact: bool = False
    rules_per_shard: Positive = 250_000


class ProbabilitySettings(Section):
    forward: str = "p_e_given_f"
    backward: str = "p_f_given_e"
    scale: float = 1.0


class LmSettings(Section):
    order: int = Field(default=4, ge=2, le=6)
    format: Literal["arpa", "shards"] = "arpa"
    spelling: Literal["plain", "cdec", "moses", "joshua"] = "plain"
    flat_unknown: bool = False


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


class DecoderSettings(Section):
    search: Literal["cube", "hook"] = "cube"
    pop_limit: Natural = 200
    score_beam: float = Field(default=5.0, ge=0)
    beam: Literal["label", "span", "span-and-virtual"] = "label"
    max_span: Positive = 20
    edge_limit: Natural = 0
    label_limit: Natural = 0
    table_limit: Natural = 0
    split_unknown: bool = True
    goal: str = "GOAL"
    mbr: int = Field(default=0, ge=0, le=5000)
    mbr_scale: float = Field(default=1.0, ge=0)
    lm_backend: Literal["auto", "kenlm"] = "auto"


class LineSettings(Section):
    sentences: bool = True
    codes: Literal["auto"] | bool = "auto"


def _split_at_commas(value: object) -> object:
    return re.findall(r"[^,\s]+", value) if isinstance(value, str) else value


class TuningSettings(Section):
    method: Literal["expected-bleu", "mira", "pro", "mert", "hypergraph-mert"] = "expected-bleu"
    rounds: Natural = 8
    nbest: int = Field(default=100, ge=2, le=10_000)
    fixed: Annotated[tuple[str, ...], BeforeValidator(_split_at_commas)] = ()


class TrainingSettings(Section):
    check_disk: bool = True


class Settings(Section):
    seed: int = Field(default=1, ge=0, lt=2**63)
    corpus: CorpusSettings = CorpusSettings()
    text: TextSettings = TextSettings()
    aligner: AlignerSettings = AlignerSettings()
    sampler: SamplerSettings = SamplerSettings()
    hiero: HieroSettings = HieroSettings()
    syntax: SyntaxSettings = SyntaxSettings()
    rules: RuleSettings = RuleSettings()
    binarize: BinarizeSettings = BinarizeSettings()
    index: IndexSettings = IndexSettings()
    probability: ProbabilitySettings = ProbabilitySettings()
    lm: LmSettings = LmSettings()
    classes: ClassSettings = ClassSettings()
    neural: NeuralSettings = NeuralSettings()
    decoder: DecoderSettings = DecoderSettings()
    lines: LineSettings = LineSettings()
    tuning: TuningSettings = TuningSettings()
    training: TrainingSettings = TrainingSettings()
    weights: dict[str, float] = {}

    def with_lm_order(self, order: int) -> "Settings":
        """For a model whose LM was given. Binarization counts a unigram model as a bigram one."""
        return self.model_copy(update={"lm": self.lm.model_copy(update={"order": max(2, order)})})
