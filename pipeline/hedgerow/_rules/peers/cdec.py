"""cdec's config and weights."""

import math

from hedgerow._io import InputError, Location, log
from hedgerow._io.lines import words
from hedgerow._model.grammar.glue import ANY, FROM_FIRST_WORD, monotone
from hedgerow._rules.peers.export_plan import Exportable, ExportPlan, text_of
from hedgerow._rules.peers.glue_forms import SENTENCE, without_marks
from hedgerow._rules.peers.system import (
    LOG10_WORD,
    SET_THE_SEARCH,
    SOURCE_WORD_PENALTY,
    GivenFiles,
    Line,
    PeerSystem,
    PeerTable,
    check_lm_is_given,
    config_lines,
    is_true,
    read_weights,
)

_DEFAULTS = {
    "add_pass_through_rules": "false",
    "cubepruning_pop_limit": "200",
    "goal": "S",
    "scfg_default_nt": "X",
    "scfg_max_span_limit": "10",
    "scfg_no_hiero_glue_grammar": "false",
}
_PRUNING = "beam_prune", "density_prune", "scale_prune_srclen", "intersection_strategy"
# These only choose what is printed.
_HARMLESS = (
    *("k_best", "unique_k_best", "quiet", "input", "forest_output", "graphviz", "extract_rules"),
    *("freeze_feature_set", "warn_0_weight", "vector_format", "combine_size", "mr_mira_compat"),
)
_ONLY_VALUE = {"formalism": "scfg", "add_extra_pass_through_features": "0"}
_PENALTIES = "WordPenalty", SOURCE_WORD_PENALTY
PREFIX = "PhraseModel_"


class _Config:
    def __init__(self, given: GivenFiles) -> None:
        self.given = given
        self.options = dict(_DEFAULTS)
        self.tables: list[PeerTable] = []
        self.system, self.weights = PeerSystem(is_open=True), given.weights
        self.lm_names: dict[str, str] = {}  # cdec's, by ours.
        self.penalties: set[str] = set()

    def read(self, line: Line) -> None:
        key, _, value = (part.strip() for part in line.text.partition("#")[0].partition("="))
        if key in ("cubepruning_pop_limit", "scfg_max_span_limit"):
            line.integer_in(value)
        if key in _DEFAULTS:
            self.options[key] = value
        elif key == "grammar":
            self.tables += [] if self.given.grammar else [PeerTable(line.resolve(value), PREFIX)]
        elif key == "scfg_extra_glue_grammar":
            self.tables.append(
                PeerTable(line.resolve(value), PREFIX, FROM_FIRST_WORD, is_glue=True)
            )
        elif key == "weights":
            self.weights = self.given.weights or line.resolve(value)
        elif key == "feature_function":
            self.read_feature(line, words(value) or [key])
        elif key in _ONLY_VALUE:
            if value.lower() != _ONLY_VALUE[key]:
                raise line.unsupported(f"{key}={value}")
        elif key in _PRUNING:
            if value.lower() != "cube_pruning":
                line.not_kept(key, SET_THE_SEARCH)
        elif key not in _HARMLESS and not key.startswith("show_"):
            raise line.unsupported(key)

    def read_feature(self, line: Line, fields: list[str]) -> None:
        name, *arguments = fields
        if name in _PENALTIES:
            self.penalties.add(name)
            return
        if name not in ("KLanguageModel", "LanguageModel"):
            raise line.unsupported(name)
        lm_name, path = "LanguageModel", ""
        rest = iter(arguments)
        for argument in rest:
            if argument == "-n":
                lm_name = next(rest, "")
            elif argument.startswith("-"):
                raise line.unsupported(f"{name} {argument}")
            else:
                path = argument
        self.lm_names[self.system.add_lm(line, path, self.given)] = lm_name


def _weights_beside(config: Location) -> Location:
    """cdec takes its weights from the command line as often as from its config."""
    file = next(Line(config, 0, "").beside("weights"))
    if not file.exists():
        raise InputError(f"{config} names no weights. Give them with --weights.")
    log.info("%s names no weights, so %s is used", config, file)
    return file


def read(given: GivenFiles) -> PeerSystem:
    config = _Config(given)
    for line in config_lines(given.config) if given.config else ():
        config.read(line)
    weights = read_weights(config.weights or _weights_beside(given.config or Location(".")))
    options = config.options
    if given.config is None:
        config.penalties = weights.keys() & _PENALTIES
        options["add_pass_through_rules"] = str("PassThrough" in weights)

    label, goal = options["scfg_default_nt"], options["goal"]
    main = [PeerTable(given.grammar, PREFIX)] if given.grammar else []
    system = config.system
    system.tables, system.weights, system.default_label = main + config.tables, weights, label
    if SOURCE_WORD_PENALTY in config.penalties:
        for table in system.tables:
            table.counts_source_words = True
        copying = {"PassThrough": 1, SOURCE_WORD_PENALTY: LOG10_WORD}
    else:
        weights.pop(SOURCE_WORD_PENALTY, None)
        copying = {"PassThrough": 1}
    if not is_true(options["scfg_no_hiero_glue_grammar"]):
        glue = [monotone(goal, f"[{label},1]"), monotone(goal, f"[{goal},1] [{label},2]", Glue=1)]
        system.glue += [rule._replace(max_span=FROM_FIRST_WORD) for rule in glue]
    if is_true(options["add_pass_through_rules"]):
        system.glue.append(monotone(label, ANY, **copying))

    if given.lm and not system.lm:
        system.lm, config.lm_names["lm"] = given.lm, "LanguageModel"
    for name, theirs in config.lm_names.items():
        system.own_weights[name] = weights.get(theirs, 0)
        system.own_weights[f"{name}_unknown"] = weights.get(f"{theirs}_OOV", 0)
    check_lm_is_given(given, "LanguageModel", weights.get("LanguageModel"))
    for theirs in "LanguageModel", *config.lm_names.values():
        for name in theirs, f"{theirs}_OOV":
            weights.pop(name, None)
    word_penalty = weights.pop("WordPenalty", 0)
    if "WordPenalty" in config.penalties:
        system.own_weights["words"] = word_penalty * LOG10_WORD
    system.own_weights["lattice"] = weights.pop("LatticeCost", weights.pop("LatticeCost_0", 0))
    system.settings = {
        "decoder.goal": goal,
        "decoder.pop_limit": options["cubepruning_pop_limit"],
        "decoder.max_span": options["scfg_max_span_limit"],
    }
    if "EgivenFCoherent" in weights:
        system.settings |= {
            "probability.forward": "EgivenFCoherent",
            "probability.scale": -math.log(10),
        }
    return system


def plan_export(model: Exportable, on_rules: list[str]) -> ExportPlan:
    weights = model.rule_weights() | {
        "WordPenalty": model.weight("words") / LOG10_WORD,
        "LatticeCost_0": model.weight("lattice"),
    }
    config = [
        "formalism=scfg",
        f"grammar={model.folder}grammar",
        f"scfg_extra_glue_grammar={model.folder}glue-grammar",
        "scfg_no_hiero_glue_grammar=true",
        f"goal={SENTENCE}",
        f"scfg_default_nt={model.default_label}",
        f"scfg_max_span_limit={model.decoder.max_span}",
        f"cubepruning_pop_limit={model.decoder.pop_limit or 1_000_000}",
        f"weights={model.folder}weights",
        "feature_function=WordPenalty",
    ]
    if (pass_through := model.pass_through_score()) is not None:
        config.append("add_pass_through_rules=true")
        weights["PassThrough"] = pass_through
    if model.lm:
        config.append(f"feature_function=KLanguageModel {model.folder}{model.lm}")
        weights["LanguageModel"] = model.weight("lm")
        weights["LanguageModel_OOV"] = model.weight("lm_unknown")
    files = {
        "cdec.ini": text_of(config),
        "weights": text_of([f"{name} {weight!r}" for name, weight in weights.items()]),
    }
    return ExportPlan(without_marks(model.glue), files, f"cdec -c {model.folder}cdec.ini")
