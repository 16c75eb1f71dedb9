"""Joshua's joshua.config and weights."""

import math
import re
from collections import Counter

from hedgerow._io.lines import words
from hedgerow._model.grammar.glue import ANY, BEGIN, END, FROM_SENTENCE_BEGIN, UNKNOWN, monotone
from hedgerow._rules.peers.export_plan import Exportable, ExportPlan, names_comment, text_of
from hedgerow._rules.peers.glue_forms import check_has_marks, with_mark_counts
from hedgerow._rules.peers.system import (
    GIVE_THE_FORMAT,
    LOG10_WORD,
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
    read_weight,
)

# Joshua ignores case, hyphens and underscores in a key.
_DEFAULTS = {
    "defaultnonterminal": "X",
    "goalsymbol": "GOAL",
    "numtranslationoptions": "20",
    "poplimit": "100",
    "trueoovsonly": "false",
}
# These change no translation of a hierarchical model.
_HARMLESS = (
    *("useuniquenbest", "topn", "outputformat", "includealignindex", "threads", "v"),
    *("numparalleldecoders", "amortize", "filtergrammar", "serverport", "reorderinglimit"),
    *("nodotchart", "showweights", "nbestlist", "inputfile", "cachedrulessize", "servertype"),
    *("addcombinedcost", "usetreenbest", "usekenlm", "usecubeprune"),
)
_NOT_KEPT = {
    "markoovs": "Unknown words pass through unmarked",
    "maxlen": "Long lines are translated whole",
    "usesentspecifictm": "Every line is translated with the grammars that the config names",
    "usebeamandthresholdprune": SET_THE_SEARCH,
    **dict.fromkeys(("inputtype", "latticedecoding"), GIVE_THE_FORMAT),
}
# Switches that change the scores when they are on.
_HARMLESS_WHEN_OFF = (
    *("parse", "segmentoovs", "constrainparse", "useposlabels", "rescoreforest", "lowercase"),
    *("projectcase", "sourceannotations", "fuzzymatching", "moses", "regexpgrammar"),
)
_ANY_LENGTH = 1_000_000
# In its input, Joshua takes the brackets of x[1] for a note on the word x.
_ESCAPING = r"sed 's/\[/-lsb-/g; s/\]/-rsb-/g'"
_LM_ARGUMENTS = ("lm_type", "lm_order", "lm_file", "minimizing", "oov_feature", "class_map")


def _arguments(line: Line, fields: list[str], known: tuple[str, ...]) -> dict[str, str]:
    arguments, name = {}, ""
    for each in fields:
        if re.match(r"-[a-z]", each):
            if (name := each[1:]) not in known:
                raise line.unsupported(each)
            arguments[name] = ""
        else:
            arguments[name] = each
    return arguments


class _Config:
    def __init__(self, given: GivenFiles) -> None:
        self.given = given
        self.system = PeerSystem()
        self.options = dict(_DEFAULTS)
        self.names = commented_names(given.config or given.weights)
        # Joshua adds up the weights of a name that it is given twice.
        self.weights: Counter[str] = Counter()
        self.word_value, self.has_unknown_penalty = 0.0, False
        # For each LM in turn: its name here, and whether its unknown words count.
        self.lms: list[tuple[str, bool]] = []
        self.has_source_path = False
        self.unknown_labels: dict[str, float] = {}
        self.penalized_owner: str | None = None

    def add_weight(self, line: Line) -> None:
        self.weights.update(dict([read_weight(line)]))

    def read(self, line: Line) -> None:
        if "=" not in line.text:
            return self.add_weight(line)
        spelled, _, value = (part.strip() for part in line.text.partition("="))
        key, fields = re.sub("[-_]", "", spelled).lower(), words(value)
        if key in ("poplimit", "numtranslationoptions"):
            line.integer_in(value)
        if key in _DEFAULTS:
            self.options[key] = value.strip("[]")
        elif key == "tm" and len(fields) >= 4:
            self.read_table(line, fields)
        elif key == "lm" and len(fields) >= 6:
            self.read_lm(line, {"lm_type": fields[0], "lm_order": fields[1], "lm_file": fields[5]})
        elif key == "featurefunction" and fields:
            self.read_feature(line, fields[0], fields[1:])
        elif key == "oovlist" and fields:
            self.read_unknown_labels(line, fields)
        elif key in ("weightsfile", "weightfile"):
            for each in () if self.given.weights else config_lines(line.resolve(value)):
                self.add_weight(each)
        elif key in _NOT_KEPT:
            if value.lower() not in ("false", "plain", str(_ANY_LENGTH)):
                line.not_kept(spelled, _NOT_KEPT[key])
        elif not (
            key in _HARMLESS
            or (key in _HARMLESS_WHEN_OFF and not is_true(value))
            or (key, value) == ("search", "cky")
        ):
            raise line.unsupported(spelled)

    def read_table(self, line: Line, fields: list[str]) -> None:
        if fields[0] not in ("thrax", "hiero"):
            raise line.unsupported(f"tm = {fields[0]}")
        keys = ("owner", "maxspan", "path")
        is_old_form = not fields[1].startswith("-")
        arguments = (
            dict(zip(keys, fields[1:], strict=False))
            if is_old_form
            else _arguments(line, fields[1:], keys)
        )
        span = line.integer_in(arguments.get("maxspan", "20"))
        replaced = (
            self.given.grammar
            if span > 0 and "decoder.max_span" not in self.system.settings
            else None
        )
        file = replaced or line.resolve(arguments.get("path", ""))
        if file.is_folder():
            raise line.error(
                f"{file} is a packed grammar", "Name the text grammar that it was made from"
            )
        owner = arguments.get("owner", "pt")
        table = PeerTable(file, f"tm_{owner}_", names=self.names.get(owner, []))
        if span < 0:
            table.max_span = FROM_SENTENCE_BEGIN
        elif self.system.settings.setdefault("decoder.max_span", span) != span:
            table.max_span = span
        self.system.tables.append(table)

    def read_unknown_labels(self, line: Line, fields: list[str]) -> None:
        """Labels with their probabilities, on the line or in the file that it names."""
        listed = [(line, fields)]
        if len(fields) == 1:
            listed = [
                (each, words(each.text)[:2]) for each in config_lines(line.resolve(fields[0]))
            ]
        for each, pairs in listed:
            if len(pairs) % 2 or min(chances := list(map(each.number_in, pairs[1::2]))) <= 0:
                raise each.error("each label needs a probability above 0", "Write LABEL NUMBER")
            for label, chance in zip(pairs[::2], chances, strict=True):
                self.unknown_labels[label.strip("[]")] = math.log(chance)

    def read_lm(self, line: Line, arguments: dict[str, str]) -> None:
        classes, counts_unknown = arguments.get("class_map", ""), "oov_feature" in arguments
        if classes and counts_unknown:
            raise line.unsupported("-oov_feature with -class_map")
        name = self.system.add_lm(line, arguments.get("lm_file", ""), self.given, classes)
        if arguments.get("lm_type") == "berkeleylm" and name == "lm":
            self.system.settings["lm.flat_unknown"] = True
        elif arguments.get("lm_type") == "berkeleylm":
            line.not_kept("berkeleylm", "This LM scores unknown words as KenLM does")
        if "lm_order" in arguments:
            self.system.lm_orders[name] = line, line.integer_in(arguments["lm_order"])
        self.lms.append((name, counts_unknown))

    def read_feature(self, line: Line, name: str, fields: list[str]) -> None:
        if name in ("LanguageModel", "StateMinimizingLanguageModel"):
            self.read_lm(line, _arguments(line, fields, _LM_ARGUMENTS))
        elif name == "SourcePath":
            self.has_source_path = True
        elif name == "WordPenalty":
            value = _arguments(line, fields, ("value",)).get("value")
            self.word_value = line.number_in(value) if value else LOG10_WORD
        elif name == "OOVPenalty":
            self.has_unknown_penalty = True
        elif name == "PhrasePenalty":
            self.penalized_owner = _arguments(line, fields, ("owner",)).get("owner", "pt")
        else:
            raise line.unsupported(name)

    def assume_the_usual(self) -> None:
        """What Joshua's pipeline would have configured, for a grammar that comes with no config."""
        assert self.given.grammar is not None
        check_lm_is_given(self.given, "lm_0", self.weights["lm_0"])
        owners = (re.fullmatch(r"tm_(.+)_\d+", name) for name in self.weights)
        owner = next((found[1] for found in owners if found and found[1] != "glue"), "pt")
        self.system.tables = [
            PeerTable(self.given.grammar, f"tm_{owner}_", names=self.names.get(owner, []))
        ]
        self.system.settings["decoder.max_span"] = 20
        self.system.lm, self.lms, self.has_source_path = self.given.lm, [("lm", True)], True
        self.word_value, self.has_unknown_penalty = LOG10_WORD, True
        self.penalized_owner = owner if "PhrasePenalty" in self.weights else None
        self.system.glue = [
            monotone("GOAL", BEGIN),
            monotone("GOAL", "[GOAL,1] [X,2]", tm_glue_0=1),
            monotone("GOAL", f"[GOAL,1] {END}"),
        ]


def read(given: GivenFiles) -> PeerSystem:
    config = _Config(given)
    for line in config_lines(given.config) if given.config else ():
        config.read(line)
    for line in config_lines(given.weights) if given.weights else ():
        config.add_weight(line)
    if given.config is None:
        config.assume_the_usual()

    system, options = config.system, config.options
    weights = system.weights = dict(config.weights)
    for table in system.tables:
        weights |= {
            name: weights.pop(f"{table.prefix}{i}", 0) for i, name in enumerate(table.names)
        }
        if table.prefix == f"tm_{config.penalized_owner}_":
            table.rule_feature = "PhrasePenalty"
    system.own_weights |= {
        "words": weights.pop("WordPenalty", 0) * config.word_value,
        "lattice": weights.pop("SourcePath", 0) * config.has_source_path,
    }
    for number, (name, counts_unknown) in enumerate(config.lms):
        system.own_weights[name] = weights.pop(f"lm_{number}", 0)
        if name == "lm" or not system.further_lms[name].classes:
            unknown = weights.pop(f"lm_{number}_oov", 0)
            system.own_weights[f"{name}_unknown"] = unknown * counts_unknown
    system.default_label = options["defaultnonterminal"]
    copied = UNKNOWN if is_true(options["trueoovsonly"]) else ANY
    for label, value in (config.unknown_labels or {system.default_label: UNKNOWN_WORD}).items():
        system.glue.append(monotone(label, copied, OOVPenalty=value * config.has_unknown_penalty))
    system.settings |= {
        "decoder.goal": options["goalsymbol"],
        "decoder.pop_limit": options["poplimit"],
        "decoder.table_limit": max(0, int(options["numtranslationoptions"])),
    }
    return system


def plan_export(model: Exportable, on_rules: list[str]) -> ExportPlan:
    check_has_marks(model.glue, "Joshua")
    glue = with_mark_counts(model.glue, "uncounted_marks")
    known = model.rule_weights() | {"uncounted_marks": -model.weight("words")}
    dense = model.unnamed_rule_features(on_rules)
    glue_dense = sorted({name for rule in glue for name in rule.features})
    pass_through = model.pass_through_score()
    weights = {
        **{f"tm_pt_{place}": known.get(name, 0.0) for place, name in enumerate(dense)},
        **{f"tm_glue_{place}": known.get(name, 0.0) for place, name in enumerate(glue_dense)},
        **{name: known.get(name, 0.0) for name in on_rules if name not in dense},
        "WordPenalty": model.weight("words") / LOG10_WORD,
        "SourcePath": model.weight("lattice"),
        "OOVPenalty": 10.0 if pass_through is None else pass_through / UNKNOWN_WORD,
    }
    config = [
        names_comment("pt", dense),
        f"tm = thrax -owner pt -maxspan {model.decoder.max_span} -path {model.folder}grammar",
        names_comment("glue", glue_dense),
        f"tm = thrax -owner glue -maxspan -1 -path {model.folder}glue-grammar",
        f"default-non-terminal = {model.default_label}",
        f"goal-symbol = {model.decoder.goal}",
        f"pop-limit = {model.decoder.pop_limit}",
        f"num-translation-options = {model.decoder.table_limit}",
        "mark-oovs = false",
        f"maxlen = {_ANY_LENGTH}",
        "top-n = 0",
        "output-format = %s",
        f"weights-file = {model.folder}weights",
        "feature-function = OOVPenalty",
        "feature-function = WordPenalty",
        "feature-function = SourcePath",
    ]
    if model.lm:
        config.append(
            f"feature-function = LanguageModel -lm_type kenlm -lm_order {model.lm_order} "
            f"-lm_file {model.folder}{model.lm} -oov_feature"
        )
        weights |= {"lm_0": model.weight("lm"), "lm_0_oov": model.weight("lm_unknown")}
    files = {
        "joshua.config": text_of(config),
        "weights": text_of([f"{name} {weight!r}" for name, weight in weights.items()]),
    }
    command = f"{_ESCAPING} | joshua -c {model.folder}joshua.config"
    return ExportPlan(glue, files, command, dense, glue_dense)
