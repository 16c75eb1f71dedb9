"""The native core. pipeline/native/bindings defines it, and the headers there document it."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]
_Lists: TypeAlias = tuple[_Array, _Array]  # Offsets, then values or UTF-8 bytes.
_Pairs: TypeAlias = tuple[_Array, _Lists, _Lists, _Lists, _Lists]
_Prior: TypeAlias = tuple[float, float, float, float, float]  # As Hyperparameters has them.
_Tallied: TypeAlias = tuple[_Lists, _Lists, _Lists, _Array, _Array]  # Sides, links, counts, seen.

_Arcs: TypeAlias = Sequence[tuple[int, int, str, float, bool, int]]

# counts

def write_count_snapshot(keys: _Array, counts: _Array, path: str, /) -> None: ...

class CountSnapshot:
    def __init__(self, shards: tuple[memoryview, ...], /) -> None: ...
    def look_up(self, keys: _Array, /) -> _Array: ...

# align

class AlignmentModel(Enum):
    model_1 = ...
    hmm = ...
    fertility = ...

class Aligner:
    def __init__(
        self,
        source: _Lists,
        target: _Lists,
        lines: _Array,
        seed: int,
        snapshot: CountSnapshot | None,
        vocabularies: tuple[int, int],
    ) -> None: ...
    def initialize(self) -> None: ...
    def initialize_from(self, guide: Aligner, /) -> None: ...
    def load(self, state: _Array, /) -> None: ...
    def state(self) -> _Array: ...
    def sweep(self, model: AlignmentModel, iteration: int, sees_changes: bool, /) -> None: ...
    def changes(self) -> tuple[_Array, _Array]: ...
    def best_links(self, iteration: int, chains: int, /) -> tuple[_Lists, _Lists]: ...

def sample_links(
    given: int,
    lexical: Sequence[float],
    fertility_ratios: Sequence[float],
    jumps: Sequence[float],
    model: AlignmentModel,
    sweeps: int,
    /,
) -> list[float]: ...

class Symmetrization(Enum):
    intersection = ...
    union = ...
    grow_diag = ...
    grow_diag_final = ...
    grow_diag_final_and = ...

def count_links(*sides_and_positions: _Lists) -> tuple[_Array, _Array]: ...
def find_partners(*pairs_marks_and_counts: object) -> tuple[_Array, _Array]: ...
def symmetrize(of_source: _Lists, of_target: _Lists, method: Symmetrization, /) -> _Lists: ...

# sampler

class Algorithm(Enum):
    top_down = ...
    naive = ...
    metropolis_hastings = ...

class _Sampler:
    def initialize(self, seed: int, /) -> None: ...
    def load(self, trees: _Lists, /) -> None: ...
    def trees(self) -> _Lists: ...
    def recount(self) -> tuple[_Array, _Array]: ...
    def synchronize(
        self, prior: _Prior, snapshot: CountSnapshot, customers: _Array, tables: _Array, /
    ) -> None: ...
    def count_own_rules(self) -> None: ...
    def sweep(
        self, seed: int, iteration: int, level: int, cut_span: int, algorithm: Algorithm
    ) -> None: ...
    def changes(self) -> tuple[_Array, _Array]: ...

class Partition(_Sampler):
    def __init__(self, pairs: _Pairs, keys_by_sides: bool = False) -> None: ...

class SyntaxPartition(_Sampler):
    def __init__(self, pairs: _Pairs, trees: _Lists, options: SyntaxOptions, /) -> None: ...

def describe_forest(
    pairs: _Pairs, row: int, /
) -> list[tuple[tuple[int, int, int, int], int, list[list[int]]]]: ...
def predictive_log_probability(
    prior: _Prior, snapshot: CountSnapshot, customers: _Array, tables: _Array, key: int, /
) -> float: ...
def sample_weighted_forest(
    edges: Sequence[tuple[int, Sequence[int], float]],
    sweeps: int,
    seed: int,
    density_factor: bool,
    /,
) -> _Lists: ...

# rules

def letter_counts(source: _Lists, target: _Lists, counts: _Array, /) -> tuple[_Array, _Array]: ...
def weigh_letters(
    counts: CountSnapshot, alignments: int, source: _Lists, target: _Lists, /
) -> tuple[_Array, ...]: ...
def lexicon_counts(source: _Lists, target: _Lists, counts: _Array, /) -> tuple[_Array, _Array]: ...

class Lexicon:
    def __init__(self, counts: CountSnapshot, /) -> None: ...
    def weigh(
        self, source: _Lists, target: _Lists, links: _Lists, /
    ) -> tuple[tuple[_Array, ...], tuple[_Array, ...]]: ...

PHRASE_WEIGHT: int

def extract_hiero_rules(pairs: _Pairs, max_span: int, loose: bool, /) -> _Tallied: ...
def collect_sampled_rules(
    pairs: _Pairs,
    samples: Sequence[_Lists],
    seed: int,
    source: float,
    target: float,
    length: int,
    /,
) -> _Tallied: ...
def count_phrases(pairs: _Pairs, max_span: int, /) -> int: ...
def count_still_gaps(source: _Lists, target: _Lists, /) -> _Array: ...
def find_shapes(source: _Lists, target: _Lists, /) -> tuple[_Lists, _Array]: ...
def find_source_words(sides: _Lists, weights: _Array, /) -> tuple[_Lists, _Array, _Array]: ...
def unlabel_sides(sides: _Lists, keep_words: bool, /) -> _Lists: ...
def hash_sides(sides: _Lists, /) -> _Array: ...
def number_keys(keys: _Array, /) -> _Array: ...
def hash_strings(strings: _Lists, seeds: _Array, /) -> _Array: ...

# syntax

_WithTrees: TypeAlias = tuple[_Lists, _Lists, _Lists, _Array, _Array, _Lists]

class TreeMethod(Enum):
    none = ...
    left = ...
    right = ...
    head_out = ...
    cyk = ...

class TreeBinarization:
    def __init__(self, method: TreeMethod, degree: int, /) -> None: ...

class SyntaxOptions:
    def __init__(
        self,
        tree_is_source: bool,
        how: TreeBinarization,
        unary: bool,
        composed: bool,
        per_node: int,
        /,
    ) -> None: ...

def describe_syntax_forest(
    tree: str, words: int, how: TreeBinarization, /
) -> list[tuple[str, int, int, list[list[int]]]]: ...
def extract_ghkm_rules(pairs: _Pairs, trees: _Lists, options: SyntaxOptions, /) -> _WithTrees: ...
def collect_composed_rules(
    pairs: _Pairs, trees: _Lists, options: SyntaxOptions, samples: Sequence[_Lists], /
) -> _WithTrees: ...
def extract_phrases(pairs: _Pairs, max_length: int, /) -> _WithTrees: ...
def expect_abc_rules(
    pairs: _Pairs, lexicon: Lexicon, probabilities: Sequence[float], /
) -> tuple[list[float], float]: ...

# binarize

class TargetAttachment(Enum):
    early = ...
    late = ...
    delayed = ...
    source_order = ...

class TerminalAwarePlanner:
    def __init__(self, words: _Lists, counts: _Array, b: bool, e: bool, /) -> None: ...
    def candidates(self, source: _Lists, target: _Lists, /) -> _Array: ...
    def plan(self, source: _Lists, target: _Lists, shared: CountSnapshot | None) -> _Lists: ...

def split_rules(
    source: _Lists,
    target: _Lists,
    max_span: _Array,
    plans: _Lists,
    plan_of_rule: _Array,
    attachment: TargetAttachment,
    /,
) -> tuple[_Lists, _Lists, _Lists, _Lists, _Lists, _Array, _Array]: ...

# lm

_LmShard = tuple[memoryview, str, str]

class LmBackend:
    def word(self, spelling: str, /) -> int: ...
    def sentence_start(self) -> int: ...
    def score(self, context: int, word: int, /) -> tuple[float, int, int, bool]: ...

class PythonLm(LmBackend):
    def __init__(self, model: object, /) -> None: ...

class FlatUnknownLm(LmBackend):
    def __init__(self, lm: LmBackend, /) -> None: ...

class NgramTable(LmBackend):
    def __init__(self, file: memoryview, /) -> None: ...
    def words_past_ascii(self) -> str: ...
    def add_spelling(self, spelling: str, known: str, /) -> None: ...

class ShardedLm(LmBackend):
    def __init__(self, words: tuple[_LmShard, ...], ngrams: tuple[_LmShard, ...], /) -> None: ...
    def counts(self) -> list[int]: ...
    def arpa_lines(self, order: int, shard: int, /) -> _Array: ...

class LmWords:
    def __init__(self, files: tuple[_LmShard, ...], /) -> None: ...
    def count_windows(self, sentences: _Lists, buckets: int, /) -> _Lists: ...
    def count_bigrams(self, messages: _Lists, /) -> tuple[_Lists, _Lists, _Array]: ...
    def sum_counts(self, messages: _Lists, shard: int, /) -> tuple[_Array, _Array]: ...

class LmInterpolator:
    def __init__(
        self,
        words: LmWords,
        word_counts: tuple[memoryview, ...],
        discounts: list[tuple[float, float, float]],
        total: int,
        seen: tuple[int, int, int],
        vocabulary: int,
        stamp: int,
        /,
    ) -> None: ...
    def word_shard(self, number: int, /) -> _Array: ...
    def ngram_shard(self, number: int, shards: int, records: _Lists, /) -> _Array: ...

def write_lm_words(number: int, shards: int, order: int, words: _Lists, /) -> _Array: ...
def count_lm_contexts(messages: _Lists, buckets: int, /) -> _Lists: ...
def check_arpa(arpa: memoryview, /) -> int: ...
def write_ngram_table(arpa: memoryview, path: str, /) -> int: ...
def lm_spellings(words: _Lists, /) -> _Lists: ...

# index

INDEX_LAYOUT: int

def make_messages(
    lhs: _Lists,
    source: _Lists,
    target: _Lists,
    source_tree: _Lists,
    target_tree: _Lists,
    whole_source: _Lists,
    links: _Lists,
    is_virtual: _Array,
    max_span: _Array,
    feature_names: _Lists,
    feature_keys: _Lists,
    feature_values: _Array,
    shards: int,
    step: float,
    /,
) -> list[bytes]: ...

class BuiltShard:
    data: bytes
    seal: int
    features: list[str]
    max_spans: list[int]
    has_trees: bool
    words_past_ascii: str

class ShardBuilder:
    def add(self, message: bytes, /) -> None: ...
    def finish(self) -> BuiltShard: ...

class Index:
    def let_go_of_pages(self) -> None: ...
    def __init__(
        self,
        tables: Sequence[Sequence[tuple[bytes, bytes, int, int, int]]],
        features: Sequence[str],
        max_spans: Sequence[int],
        has_trees: bool,
        /,
    ) -> None: ...
    def has_word(self, word: str, /) -> bool: ...

def cluster_words(text: _Array, fixed: int, classes: int, sweeps: int, /) -> _Array: ...

# neural

class Network:
    def __init__(self, window: int, width: int, /, *layers: _Array) -> None: ...

class TrainerOptions:
    def __init__(
        self,
        window: int,
        width: int,
        hidden: int,
        has_history: bool,
        samples: int,
        input_dropout: float,
        hidden_dropout: float,
        layer_rate: float,
        embedding_rate: float,
        output_rate: float,
        damping: float,
        /,
    ) -> None: ...

class Trainer:
    def __init__(
        self,
        options: TrainerOptions,
        source_classes: _Array,
        target_classes: _Array,
        counts: _Array,
        seed: int,
        /,
    ) -> None: ...
    def learn(self, contexts: _Array, answers: _Array, pace: float, /) -> float: ...
    def layers(self) -> tuple[_Array, ...]: ...

# features

class Feature: ...

class WordGroups:
    def __init__(self, words: _Lists, groups: _Array, shares: _Array, /) -> None: ...

def further_lm(
    lm: LmBackend, classes: WordGroups | None, peer: Peer | None, cache_bits: int
) -> Feature: ...
def neural_feature(
    network: Network, sources: WordGroups, targets: WordGroups, is_backward: bool, /
) -> Feature: ...

# decoder

class Translation:
    text: str
    score: float
    features: list[tuple[int, float]]
    derivation: str
    tree: str
    shares: list[tuple[float, float]]
    copies: list[int]
    noted: list[int]
    links: list[tuple[int, int]]
    source_rules: list[int]
    target_rules: list[int]

class Hypergraph:
    has_goal: bool
    edges: int
    partial_matches: int

class Bins(Enum):
    label = ...
    span = ...
    span_and_virtual = ...

class ParseLimits:
    def __init__(self, max_span: int, max_gap: int, edges: int, labels: int, /) -> None: ...

class SearchLimits:
    def __init__(
        self, pops: int, rules: int, hooks: bool, bins: Bins, score_beam: float, /
    ) -> None: ...

class SearchWork:
    edges_built: int
    edges: int
    joins: int
    pops: int

class Decoder:
    work: SearchWork
    def __init__(
        self,
        index: Index,
        goal: str,
        lm: LmBackend | None,
        lm_peer: Peer | None,
        cache_bits: int,
    ) -> None: ...
    def add_feature(self, feature: Feature, /) -> None: ...
    def set_weights(self, weights: Sequence[float], /) -> None: ...
    def set_rule_limit(self, limit: int, /) -> None: ...
    def forbid(self, words: Sequence[str], /) -> None: ...
    def note_feature(self, feature: int, /) -> None: ...
    def set_deadline(self, seconds: float, /) -> None: ...
    def clear_lm_cache(self) -> None: ...
    def parse(self, arcs: _Arcs, limits: ParseLimits, fallback: bool, /) -> Hypergraph: ...
    def parse_and_search(
        self, arcs: _Arcs, own: ParseLimits, count: int, limits: SearchLimits, /
    ) -> tuple[list[Translation], float]: ...
    def match_forest(
        self, words: Sequence[str], tree: str, how: TreeBinarization, /
    ) -> Hypergraph: ...
    def search(
        self, graph: Hypergraph, count: int, limits: SearchLimits, /
    ) -> list[Translation]: ...

def count_derivations(graph: Hypergraph, /) -> float: ...
def constrain(graph: Hypergraph, reference: _Arcs, /) -> Hypergraph: ...

# peers

class Peer(Enum):
    cdec = ...
    moses = ...
    joshua = ...

MAX_RANK: int

def escape(peer: Peer, word: str, keep_entities: bool, /) -> str: ...
def unescape(peer: Peer, token: str, /) -> str: ...
def read_peer_rules(
    text: memoryview,
    peer: Peer,
    prefix: str,
    names: Sequence[str],
    unnamed_values: int,
    rule_feature: str,
    /,
) -> tuple[_Lists, _Lists, _Lists, _Lists, _Array, _Lists, _Lists, _Array, _Array]: ...
def write_peer_rules(
    lhs: _Lists,
    source: _Lists,
    target: _Lists,
    links: _Lists,
    counts: _Array,
    feature_keys: _Lists,
    feature_values: _Array,
    peer: Peer,
    slots: Sequence[tuple[int, str]],
    unnamed_values: int,
    keep_entities: bool,
    /,
) -> bytes: ...

# filter

def write_text_index(sentences: _Lists, path: str, /) -> None: ...

class TextIndex:
    def __init__(self, file: memoryview, /) -> None: ...

class Matcher:
    def __init__(self, blocks: Sequence[TextIndex], /) -> None: ...
    def matches(self, sides: _Lists, /) -> _Array: ...
    def skim(self, text: memoryview, peer: Peer, /) -> tuple[bytes, int]: ...

def pairs_holding(
    sources: TextIndex, targets: TextIndex, source: _Lists, target: _Lists, /
) -> _Lists: ...

class Significance:
    def __init__(self, sources: Sequence[TextIndex], targets: Sequence[TextIndex], /) -> None: ...
    def passes(self, source: _Lists, target: _Lists, threshold: float, /) -> _Array: ...

def first_malformed_rule(
    source: _Lists, target: _Lists, links: _Lists, source_tree: _Lists, target_tree: _Lists, /
) -> tuple[int, str] | None: ...

# tuning

class MetricKind(Enum):
    bleu = 0
    chrf = 1
    chrf_with_words = 2

class Metric:
    def __init__(self, kind: MetricKind, by_characters: bool, /) -> None: ...
    kind: MetricKind
    orders: int
    longest: float
    recall_weight: float
    padding_cost: float
    def scores(self, rows: _Array, /) -> _Array: ...
    def consensus(self, texts: Sequence[str], chances: _Array, /) -> _Array: ...

class DevSet:
    def __init__(
        self,
        references: Sequence[Sequence[str]],
        columns: Sequence[int],
        width: int,
        metric: Metric,
        /,
    ) -> None: ...
    def search(
        self,
        sentence: int,
        decoder: Decoder,
        graph: Hypergraph,
        limits: SearchLimits,
        nbest: int,
        arcs: int,
        write: Callable[[list[str], list[float]], list[str]],
        /,
    ) -> bytes: ...
    def add(self, sentence: int, packed: bytes, /) -> None: ...
    width: int
    metric: Metric
    def aim(self, longest: float, /) -> None: ...
    def entries(self) -> tuple[_Lists, _Array, _Array, _Array]: ...
    def mira(
        self, weights: _Array, free: _Array, step: float, epochs: int, seed: int, /
    ) -> _Array: ...
    def line_search(self, weights: _Array, direction: _Array, /) -> tuple[float, float]: ...
