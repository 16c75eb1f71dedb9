"""cdec's config and weights."""

import math

from hedgerow._errors import InputError
from hedgerow._grammar.glue import ANY, FROM_FIRST_WORD, monotone
from hedgerow._io.lines import words
from hedgerow._io.location import Location
from hedgerow._peers.export_plan import Exportable, ExportPlan, text_of
from hedgerow._peers.glue_forms import SENTENCE, without_marks
from hedgerow._peers.system import (
    LOG10_WORD,
    SET_THE_SEARCH,
    GivenFiles,
    Line,
    PeerSystem,
    PeerTable,
    check_one_lm,
    config_lines,
    is_true,
    read_weights,
)
from hedgerow._progress import log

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
_PREFIX = "PhraseModel_"


class _Config:
    def __init__(self, given: GivenFiles) -> None:
        self.given = given
        self.options = dict(_DEFAULTS)
        self.tables: list[PeerTable] = []
        self.weights, self.lm = given.weights, given.lm
        self.lm_name: str | None = None
        self.has_word_penalty = False

    def read(self, line: Line) -> None:
        key, _, value = (part.strip() for part in line.text.partition("#")[0].partition("="))
        if key in ("cubepruning_pop_limit", "scfg_max_span_limit"):
            line.integer_in(value)
        if key in _DEFAULTS:
            self.options[key] = value
        elif key == "grammar":
            self.tables += [] if self.given.grammar else [PeerTable(line.resolve(value), _PREFIX)]
        elif key == "scfg_extra_glue_grammar":
            self.tables.append(
                PeerTable(line.resolve(value), _PREFIX, FROM_FIRST_WORD, is_glue=True)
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
        if name == "WordPenalty":
            self.has_word_penalty = True
            return
        if name not in ("KLanguageModel", "LanguageModel"):
            raise line.unsupported(name)
        check_one_lm(line, self.lm_name is not None)
        self.lm_name, path = "LanguageModel", ""
        rest = iter(arguments)
        for argument in rest:
            if argument == "-n":
                self.lm_name = next(rest, "")
            elif argument.startswith("-"):
                raise line.unsupported(f"{name} {argument}")
            else:
                path = argument
        self.lm = self.given.lm or line.resolve(path)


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
        config.has_word_penalty = True
        options["add_pass_through_rules"] = str("PassThrough" in weights)

    label, goal = options["scfg_default_nt"], options["goal"]
    main = [PeerTable(given.grammar, _PREFIX)] if given.grammar else []
    system = PeerSystem(main + config.tables, weights=weights, lm=config.lm, default_label=label)
    if not is_true(options["scfg_no_hiero_glue_grammar"]):
        glue = [monotone(goal, f"[{label},1]"), monotone(goal, f"[{goal},1] [{label},2]", Glue=1)]
        system.glue += [rule._replace(max_span=FROM_FIRST_WORD) for rule in glue]
    if is_true(options["add_pass_through_rules"]):
        system.glue.append(monotone(label, ANY, PassThrough=1))

    lm_name = config.lm_name or "LanguageModel"
    if config.lm:
        system.own_weights["lm"] = weights.pop(lm_name, 0)
        system.own_weights["lm_unknown"] = weights.pop(f"{lm_name}_OOV", 0)
    elif weights.get(lm_name) and given.config is None:
        log.warning("the weights include %s, but no --lm was given", lm_name)
    if config.has_word_penalty:
        system.own_weights["words"] = weights.pop("WordPenalty", 0) * LOG10_WORD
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
