"""Tree-transducer rules as text, tree side first: VP(VBD("were") x0:VP) -> x0 ### name=value."""

import math
import re
from collections.abc import Iterator, Sequence

import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, bad_line, quoted
from hedgerow._model.grammar.notation import read_gap, read_word, write_leaf, write_word
from hedgerow._model.grammar.table import DECODER_FEATURES
from hedgerow._model.storage.schemas import schema
from hedgerow._rules.peers.export_plan import Exportable, ExportPlan, text_of
from hedgerow._rules.peers.rule_text import rule_feature_name
from hedgerow._rules.peers.system import GivenFiles, PeerSystem, PeerTable, read_weights

COUNT = "count"
# The first line of a file whose trees are over the source side.
SOURCE_TREES = "$$$ tree-side=source"

_WORD = r'"(?P<word>"|(?:[^\s"\\]|\\\S?)+)"'
_TREE_TOKEN = re.compile(
    rf'[ \t]*(?:{_WORD}|(?P<open>[^\s()"]+)\(|(?P<gap>x\d+):(?P<label>[^\s()"]+)|\))', re.ASCII
)
_STRING_TOKEN = re.compile(rf"[ \t]+(?:{_WORD}|(?P<gap>x\d+))(?=\s|$)", re.ASCII)
_ARROW, _FEATURES = re.compile(r"[ \t]+->"), re.compile(r"[ \t]*(?:$|###)")
_FEATURE = re.compile(r"([^\s=]+)=(\{\{\{.*?\}\}\}|\S*)|(\S+)")


def read(files: GivenFiles) -> PeerSystem:
    if files.config or not (files.grammar and files.weights):
        raise InputError("the xrs format has no config. Give --grammar and --weights.")
    weights = {"glue": 0.0, "pass_through": -20.0} | read_weights(files.weights)
    decoder_weights = {name: weights.pop(name, 0.0) for name in DECODER_FEATURES}
    return PeerSystem([PeerTable(files.grammar, "")], [], weights, decoder_weights, files.lm)


def _unquoted(token: re.Match[str]) -> str:
    return re.sub(r'\\([\\"])', r"\1", token["word"])


def _read_tree(line: str) -> list[re.Match[str]]:
    tokens: list[re.Match[str]] = []
    at = depth = 0
    while depth or not tokens:
        token = _TREE_TOKEN.match(line, at)
        closes = token is not None and token.lastgroup is None
        if token is None or not (tokens or token["open"]) or (closes and tokens[-1]["open"]):
            raise ValueError(f"the tree is malformed at {quoted(line[at:], 20)}")
        tokens.append(token)
        at, depth = token.end(), depth + bool(token["open"]) - closes
    return tokens


def _read_features(text: str) -> Iterator[tuple[str, float]]:
    """Reads the numeric features, skipping the id and values in triple braces, which are text.

    The values 10^x and e^x are read as x.
    """
    for name, value, stray in _FEATURE.findall(text):
        if name == "id" or value.startswith("{{{"):
            continue
        number = re.sub(r"^(?:10|e)\^", "", value)
        if (
            not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", number, re.ASCII)
            or not math.fabs(float(number)) < 3e38
        ):
            raise ValueError(f"{quoted(stray or f'{name}={value}')} is not NAME=NUMBER")
        yield rule_feature_name(name), float(number)


def _read_rule(line: str) -> dict[str, object]:
    tree = _read_tree(line)
    if not (last := _ARROW.match(line, tree[-1].end())):
        raise ValueError("-> must follow the tree")
    string = []
    while token := _STRING_TOKEN.match(line, last.end()):
        string.append(last := token)
    if not string or not (rest := _FEATURES.match(line, last.end())):
        raise ValueError(
            f"expected a word in quotes or a variable at {quoted(line[last.end() :], 20)}"
        )
    labels = {token["gap"]: token["label"] for token in tree if token["gap"]}
    order = [token["gap"] for token in string if token["gap"]]
    if sorted(order) != sorted(labels) or len(labels) != sum(bool(t["gap"]) for t in tree):
        raise ValueError("each variable must occur once on each side")
    if len(order) > _core.MAX_RANK:
        raise ValueError(f"the rule has over {_core.MAX_RANK} gaps")
    gaps = {name: f"[{labels[name]},{number}]" for number, name in enumerate(order, 1)}

    def side(tokens: list[re.Match[str]]) -> str:
        leaves = (token for token in tokens if token["gap"] or token["word"])
        return " ".join(gaps.get(t["gap"]) or write_word(_unquoted(t)) for t in leaves)

    def branch(token: re.Match[str]) -> str:
        if token["word"]:
            return write_leaf(_unquoted(token))
        return f"({token['open']}" if token["open"] else gaps.get(token["gap"], ")")

    features = dict(_read_features(line[rest.end() :]))
    return {
        "lhs": tree[0]["open"],
        "source": side(string),
        "target": side(tree),
        "target_tree": " ".join(map(branch, tree)),
        "links": "",
        "count": features.pop(COUNT, None),
        "max_span": 0,
        "features": list(features.items()),
    }


def read_rules(text: memoryview, first_line: int, table: PeerTable) -> pa.Table:
    rows = []
    for number, line in enumerate(str(text, "utf-8").split("\n"), first_line):
        try:
            if line.strip() == SOURCE_TREES:
                raise InputError(
                    f"{table.file} has source trees, and import reads only target trees."
                )
            if (line := line.strip(" \t\r")) and not line.startswith(("%%%", "$$$ ")):
                rows.append(_read_rule(line))
        except ValueError as error:
            remedy = 'Write each rule as VP(VBD("were") x0:VP) -> x0 ### name=value'
            raise bad_line(table.file, number, str(error), remedy) from None
    return pa.Table.from_pylist(rows, schema("rules"))


def _quote(token: str) -> str:
    return '"' + re.sub(r'[\\"]', r"\\\g<0>", read_word(token)) + '"'


def _write_sides(tree: str, string: str) -> str:
    """Variables count from x0 in the order of the tree."""
    text, names = "", dict[int, str]()
    for token in tree.split(" "):
        text += "" if token == ")" or text.endswith("(") or not text else " "
        if gap := read_gap(token):
            text += f"{names.setdefault(gap[1], f'x{len(names)}')}:{gap[0]}"
        else:
            text += token if token == ")" else f"{token[1:]}(" if token[0] == "(" else _quote(token)
    symbols = (names[gap[1]] if (gap := read_gap(t)) else _quote(t) for t in string.split(" ") if t)
    return " ".join([text, "->", *symbols])


def write_rules(
    rules: pa.Table, unnamed: Sequence[str], keep_entities: bool, source_trees: bool = False
) -> bytes:
    """A rule without a tree gets one of a single node."""
    lines = []
    side, other = ("source", "target") if source_trees else ("target", "source")
    for rule in rules.to_pylist():
        leaves = (
            t if read_gap(t) else write_leaf(read_word(t)) for t in rule[side].split(" ") if t
        )
        tree = rule[f"{side}_tree"] or " ".join([f"({rule['lhs']}", *leaves, ")"])
        values = [
            *rule["features"],
            *([(COUNT, rule["count"])] if rule["count"] is not None else []),
        ]
        features = " ".join(f"{name}={value:.9g}" for name, value in values)
        lines.append(f"{_write_sides(tree, rule[other])} ### {features}\n")
    return "".join(lines).encode()


def plan_export(model: Exportable, features: list[str]) -> ExportPlan:
    weights = text_of([f"{name} {weight!r}" for name, weight in model.weights.items()])
    lm = f" --lm {model.folder}{model.lm}" if model.lm else ""
    files = f"--grammar {model.folder}grammar --weights {model.folder}weights{lm}"
    return ExportPlan([], {"weights": weights}, f"hedgerow import --format xrs {files} --out MODEL")
