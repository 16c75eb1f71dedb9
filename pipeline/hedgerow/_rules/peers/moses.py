"""Moses' moses.ini."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

from hedgerow._io import InputError, Location, quoted
from hedgerow._io.lines import words
from hedgerow._model.grammar.glue import ANY_SPAN, BEGIN, END, UNKNOWN, monotone
from hedgerow._rules.peers.export_plan import Exportable, ExportPlan, names_comment, text_of
from hedgerow._rules.peers.glue_forms import check_has_marks, with_mark_counts
from hedgerow._rules.peers.moses_before_2013 import in_todays_form
from hedgerow._rules.peers.system import (
    GIVE_THE_FORMAT,
    SET_THE_SEARCH,
    UNKNOWN_WORD,
    GivenFiles,
    Line,
    PeerSystem,
    PeerTable,
    check_lm_is_given,
    commented_names,
    config_lines,
    is_true,
)

_LN10 = math.log(10)
_READ = (
    *("feature", "weight", "weight-file", "max-chart-span", "non-terminals", "unknown-lhs"),
    "cube-pruning-pop-limit",
)
_NOT_KEPT = {
    **dict.fromkeys(("cube-pruning-diversity", "cube-pruning-lazy-scoring"), SET_THE_SEARCH),
    **dict.fromkeys(("stack", "beam-threshold", "rule-limit", "ttable-limit"), SET_THE_SEARCH),
    **dict.fromkeys(("xml-input", "inputtype"), GIVE_THE_FORMAT),
}
# These change no translation of a hierarchical model.
_HARMLESS = (
    *("distortion-limit", "threads", "verbose", "v", "n-best-list", "input-file", "mapping"),
    *("print-alignment-info", "alignment-output-file", "translation-details"),
    "report-segmentation",
)
_ONLY_VALUES = {"input-factors": ("0",), "output-factors": ("0",), "search-algorithm": ("3", "6")}
_TABLES = ("PhraseDictionaryMemory", "PhraseDictionaryScope3", "RuleTable")
_REORDERING = ("Distortion", "LexicalReordering")
_IN_ORDER = (
    "To translate them in their order, make the weights of Distortion and "
    "LexicalReordering 0, give "
    "this file as --weights with the phrase table as --grammar and the LM as --lm, and tune again"
)
_PENALTIES = ("WordPenalty", "PhrasePenalty", "UnknownWordPenalty")
_ARGUMENTS = (
    *("name", "num-features", "path", "table-limit", "tuneable", "order", "lazyken", "load"),
    *("oov-feature", "factor", "input-factor", "output-factor"),
)
# From this limit up, a table is glue in all but name.
_GLUE_SPAN = 1000


@dataclass(frozen=True)
class _Feature:
    line: Line
    kind: str
    name: str
    arguments: dict[str, str]


def _sections(file: Location, first: str = "") -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    name, lines = first, in_todays_form(list(config_lines(file)))
    if not first and (line := next((s for s in lines if s.text.startswith(_REORDERING)), None)):
        raise line.error(
            "this is a phrase-based system, and Hedgerow does not reorder phrases", _IN_ORDER
        )
    for line in lines:
        if line.text.startswith("[") and line.text.endswith("]"):
            name = line.text[1:-1]
            if not first and name not in (*_READ, *_NOT_KEPT, *_HARMLESS, *_ONLY_VALUES):
                raise line.unsupported(name)
        elif not name:
            raise line.error("this is outside any [section]", "Check that the file is a moses.ini")
        elif first and name != first:
            continue
        elif line.text not in _ONLY_VALUES.get(name, (line.text,)):
            raise line.unsupported(f"{name} {line.text}")
        else:
            is_text = (name, line.text) == ("inputtype", "3")  # As every chart model's config says.
            if name in _NOT_KEPT and name not in sections and line.text != "0" and not is_text:
                line.not_kept(name, _NOT_KEPT[name])
            sections.setdefault(name, []).append(line)
    return sections


def _features(lines: list[Line]) -> list[_Feature]:
    features, seen = [], Counter[str]()
    for line in lines:
        kind, *fields = words(line.text)
        if kind not in (*_TABLES, *_PENALTIES, "KENLM", "SRILM", "IRSTLM"):
            if kind.startswith(("PhraseDictionary", "ProbingPT")):
                raise line.error(
                    f"{kind} is a binary table", "Name the text table, as PhraseDictionaryMemory"
                )
            raise line.unsupported(kind)
        arguments = {key: value for key, _, value in (each.partition("=") for each in fields)}
        for key, value in arguments.items():
            if key not in _ARGUMENTS or (key.endswith("factor") and value != "0"):
                raise line.unsupported(f"{key}={value}")
        features.append(
            _Feature(line, kind, arguments.get("name", f"{kind}{seen[kind]}"), arguments)
        )
        seen[kind] += "name" not in arguments
    return features


def _weights(lines: list[Line]) -> dict[str, list[float]]:
    weights = {}
    for line in lines:
        name, *values = words(line.text)
        if not values:
            raise line.error("expected a feature's name and its weights", "Write NAME= VALUE ...")
        weights[name.removesuffix("=")] = numbers = [line.number_in(value) for value in values]
        if name.startswith(_REORDERING) and any(numbers):
            remedy = "Make it 0, to translate the phrases in their order, and tune again"
            raise line.error(
                f"Hedgerow does not reorder phrases, so {name[:40]} would be lost", remedy
            )
    return weights


def _usual_features(given: GivenFiles, weights: dict[str, list[float]]) -> list[_Feature]:
    """What train-model.perl would have configured, for a grammar that comes with no config."""
    line = Line(given.weights or Location(""), 1, "")
    tables = [name for name in weights if name.startswith(("TranslationModel", "PhraseDictionary"))]
    features = [_Feature(line, _TABLES[0], min(tables, default="TranslationModel0"), {})]
    features += [_Feature(line, k, f"{k}0", {}) for k in _PENALTIES if f"{k}0" in weights]
    lm_name = next((name for name in weights if name.startswith(("LM", "KENLM"))), "LM0")
    check_lm_is_given(given, lm_name, weights.get(lm_name, [0])[0])
    return features + ([_Feature(line, "KENLM", lm_name, {})] if given.lm else [])


def _weights_of(feature: _Feature, weights: dict[str, list[float]]) -> list[float]:
    if feature.kind == "UnknownWordPenalty":
        return weights.get(feature.name, [1.0])
    if feature.name not in weights:
        raise feature.line.error(f"{quoted(feature.name)} has no weight", "Add it under [weight]")
    return weights[feature.name]


def _add_tables(
    system: PeerSystem,
    given: GivenFiles,
    tables: list[_Feature],
    weights: dict[str, list[float]],
    spans: list[int],
) -> None:
    names = commented_names(given.config or given.weights)
    for feature, span in zip(tables, itertools.chain(spans, itertools.repeat(20)), strict=False):
        is_first = not system.tables
        values = _weights_of(feature, weights)
        file = given.grammar if is_first else None
        table = PeerTable(
            file or feature.line.resolve(feature.arguments.get("path", "")),
            f"{feature.name}_",
            names=names.get(feature.name, []),
            unnamed_values=len(values),
        )
        if not 0 < span < _GLUE_SPAN:
            table.max_span = ANY_SPAN
        elif system.settings.setdefault("decoder.max_span", span) != span:
            table.max_span = span
        if table.max_span != ANY_SPAN:
            limit = feature.line.integer_in(feature.arguments.get("table-limit", "20"))
            system.settings.setdefault("decoder.table_limit", limit)
            if len(values) >= 4 and not table.names:
                system.settings.setdefault("probability.forward", table.feature(2))
                system.settings.setdefault("probability.backward", table.feature(0))
        system.weights |= {table.feature(place): value for place, value in enumerate(values)}
        system.weights |= {
            n: v[0]
            for n, v in weights.items()
            if n.startswith(table.prefix)
            and not (table.names and n.removeprefix(table.prefix).isdigit())
        }
        system.tables.append(table)


def _unknown_labels(sections: dict[str, list[Line]], default: str) -> dict[str, float]:
    labels = {}
    for named in sections.get("unknown-lhs", []):
        for line in config_lines(named.resolve(named.text)):
            label, _, probability = line.text.partition(" ")
            labels[label] = max(math.log(max(line.number_in(probability), 1e-300)), UNKNOWN_WORD)
    return labels or {default: UNKNOWN_WORD}


def read(given: GivenFiles) -> PeerSystem:
    sections = _sections(given.config) if given.config else {}
    weight_lines = sections.get("weight", [])
    for file in [
        *(line.resolve(line.text) for line in sections.get("weight-file", [])),
        given.weights,
    ]:
        weight_lines += _sections(file, "weight").get("weight", []) if file else []
    weights = _weights(weight_lines)
    features = (
        _features(sections.get("feature", [])) if given.config else _usual_features(given, weights)
    )
    for line in sections.get("mapping", []):
        if "T" not in words(line.text) or len(words(line.text)) > 3:
            raise line.unsupported(f"mapping {line.text}")

    system = PeerSystem(
        default_label=next((line.text for line in sections.get("non-terminals", [])), "X")
    )
    spans = [line.integer_in(line.text) for line in sections.get("max-chart-span", [])]
    _add_tables(system, given, [f for f in features if f.kind in _TABLES], weights, spans)
    pop_limits = (line.integer_in(line.text) for line in sections.get("cube-pruning-pop-limit", []))
    system.settings["decoder.pop_limit"] = next(pop_limits, 1000)
    if given.config is None:
        system.glue = [
            monotone("S", BEGIN),
            monotone("S", f"[S,1] {END}"),
            monotone("S", "[S,1] [X,2]", TranslationModel1_0=math.log(2.718)),
        ]
        system.weights["TranslationModel1_0"] = weights.get("TranslationModel1", [0.0])[0]
    for label, value in _unknown_labels(sections, system.default_label).items():
        system.glue.append(monotone(label, UNKNOWN, UnknownWordPenalty0=value))
    system.weights["UnknownWordPenalty0"] = 1.0

    for feature in (f for f in features if f.kind not in _TABLES):
        weight, *more = _weights_of(feature, weights)
        if feature.kind == "WordPenalty":
            system.own_weights["words"] = -weight
        elif feature.kind == "UnknownWordPenalty":
            system.weights["UnknownWordPenalty0"] = weight
        elif feature.kind == "PhrasePenalty":
            system.weights[feature.name] = weight
            system.glue = [
                r._replace(features={**r.features, feature.name: 1}) for r in system.glue
            ]
            for table in system.tables:
                table.rule_feature = feature.name
        else:
            name = system.add_lm(feature.line, feature.arguments.get("path", ""), given)
            counts_unknown = more and is_true(feature.arguments.get("oov-feature", "0"))
            system.own_weights[name] = weight * _LN10
            system.own_weights[f"{name}_unknown"] = more[0] if counts_unknown else 0.0
    if given.lm and not system.lm:
        raise InputError(f"{given.config} has no language model for --lm to replace.")
    return system


def plan_export(model: Exportable, on_rules: list[str]) -> ExportPlan:
    check_has_marks(model.glue, "Moses")
    glue = with_mark_counts(model.glue, "uncounted_marks")
    weights = model.rule_weights() | {"uncounted_marks": -model.weight("words")}
    dense = model.unnamed_rule_features(on_rules) or ["unused"]
    glue_dense = sorted({name for rule in glue for name in rule.features})

    def table(number: int, file: str, names: list[str], limit: int) -> list[str]:
        return [
            names_comment(f"TranslationModel{number}", names),
            f"PhraseDictionaryMemory name=TranslationModel{number} num-features={len(names)} "
            f"path={model.folder}{file} input-factor=0 output-factor=0 table-limit={limit}",
        ]

    def listed(names: list[str]) -> str:
        return " ".join(repr(weights.get(name, 0.0)) for name in names)

    features = ["UnknownWordPenalty", "WordPenalty"]
    features += table(0, "grammar", dense, model.decoder.table_limit) + table(
        1, "glue-grammar", glue_dense, 0
    )
    pass_through = model.pass_through_score()
    values = [
        f"UnknownWordPenalty0= {10.0 if pass_through is None else pass_through / UNKNOWN_WORD!r}",
        f"WordPenalty0= {-model.weight('words')!r}",
        f"TranslationModel0= {listed(dense)}",
        f"TranslationModel1= {listed(glue_dense)}",
    ]
    if model.lm:
        features.append(
            f"KENLM name=LM0 factor=0 path={model.folder}{model.lm} "
            f"order={model.lm_order} oov-feature=1"
        )
        values.append(f"LM0= {model.weight('lm') / _LN10!r} {model.weight('lm_unknown')!r}")
    values.append(
        "# Sparse features. A number stands for the part of that score which no float can hold."
    )
    values += [f"TranslationModel0_{place}= {listed([name])}" for place, name in enumerate(dense)]
    values += [
        f"TranslationModel0_{name}= {listed([name])}" for name in on_rules if name not in dense
    ]
    pop_limit = str(model.decoder.pop_limit or 1_000_000)
    sections = {
        "input-factors": ["0"],
        "mapping": ["0 T 0", "1 T 1"],
        "search-algorithm": ["3"],
        "non-terminals": [model.default_label],
        "max-chart-span": [str(model.decoder.max_span), str(_GLUE_SPAN)],
        "cube-pruning-pop-limit": [pop_limit],
        # Moses would otherwise prune in three more ways.
        "stack": [pop_limit],
        "rule-limit": ["100000"],  # With 0, which should mean no limit, it drops most rules.
        "beam-threshold": ["0"],
        "feature": features,
        "weight": values,
    }
    config = "\n".join(text_of([f"[{name}]", *lines]) for name, lines in sections.items())
    files = {"moses.ini": config}
    return ExportPlan(glue, files, f"moses -f {model.folder}moses.ini", dense, glue_dense)
