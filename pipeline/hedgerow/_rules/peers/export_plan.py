"""What each format's exporter is given, and what it decides."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hedgerow._io import InputError
from hedgerow._model.grammar.glue import ANY, FALLBACK, FIXED, UNKNOWN, GlueRule
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.settings.search import DecoderSettings
from hedgerow._rules.peers.system import NAMES_COMMENT

# A model with more features than this is sparse, and its features keep their names.
_MAX_UNNAMED = 64
# Ours, in the order in which Moses' tools expect theirs.
_FIRST = ("p_f_given_e", "lex_f_given_e", "p_e_given_f", "lex_e_given_f")


@dataclass(frozen=True)
class Exportable:
    weights: Mapping[str, float]
    decoder: DecoderSettings
    all_glue: list[GlueRule]
    folder: str  # What a config must write before a file's name.
    lm: str | None  # The file's name.
    lm_order: int

    @property
    def glue(self) -> list[GlueRule]:
        """The glue rules, without those that copy input, which a peer makes by itself."""
        copying = (UNKNOWN, ANY, FIXED, FALLBACK)
        return [rule for rule in self.all_glue if rule.source not in copying]

    @property
    def default_label(self) -> str:
        return next((rule.lhs for rule in self.all_glue if rule.source == FIXED), "X")

    def weight(self, name: str) -> float:
        return self.weights.get(name, 0.0)

    def pass_through_score(self) -> float | None:
        rules = [rule for rule in self.all_glue if rule.source in (UNKNOWN, ANY)]
        if len(rules) > 1:
            raise InputError(
                "the model passes words through under several labels, which export cannot write."
            )
        scores = (sum(self.weight(n) * v for n, v in rule.features.items()) for rule in rules)
        return next(scores, None)

    def unnamed_rule_features(self, on_rules: list[str]) -> list[str]:
        ordered = [name for name in _FIRST if name in on_rules]
        ordered += [name for name in on_rules if name not in _FIRST]
        return ordered if len(ordered) <= _MAX_UNNAMED else ordered[:1]

    def rule_weights(self) -> dict[str, float]:
        return {name: w for name, w in self.weights.items() if name not in DECODER_FEATURES}


@dataclass
class ExportPlan:
    glue: list[GlueRule]
    files: dict[str, str]  # The config and the weights, by name.
    command: str
    unnamed: list[str] = field(default_factory=list)  # Features written by place, in the grammar.
    glue_unnamed: list[str] = field(default_factory=list)


def names_comment(table: str, names: list[str]) -> str:
    return f"{NAMES_COMMENT} {table}: {' '.join(names)}"


def text_of(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
