"""The formats that can be imported and exported."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

import pyarrow as pa

from hedgerow._io import InputError, quoted, suggestion
from hedgerow._model.grammar.glue import GlueRule, labelled_glue
from hedgerow._rules.peers import cdec, joshua, moses, rule_text, xrs
from hedgerow._rules.peers.export_plan import Exportable, ExportPlan
from hedgerow._rules.peers.system import GivenFiles, PeerSystem, PeerTable


@dataclass(frozen=True)
class Format:
    read: Callable[[GivenFiles], PeerSystem]
    read_rules: Callable[[memoryview, int, PeerTable], pa.Table]  # Also takes the first line.
    write_rules: Callable[[pa.Table, Sequence[str], bool], bytes]
    plan_export: Callable[[Exportable, list[str]], ExportPlan]  # Also takes the rules' features.
    spelling: str
    has_marks: bool = True
    has_unary_rules: bool = True
    own_glue: Callable[[Iterable[str]], list[GlueRule]] | None = None  # From the rules' labels.


def _peer(name: str, module: ModuleType, **traits: Any) -> Format:
    return Format(
        module.read,
        partial(rule_text.read_rules, name),
        partial(rule_text.write_rules, name),
        module.plan_export,
        name,
        **traits,
    )


_FORMATS = {
    "cdec": _peer("cdec", cdec, has_marks=False),
    "moses": _peer("moses", moses, has_unary_rules=False),
    "joshua": _peer("joshua", joshua),
    "xrs": Format(
        xrs.read, xrs.read_rules, xrs.write_rules, xrs.plan_export, "plain", own_glue=labelled_glue
    ),
}


def find_format(name: str) -> Format:
    if name not in _FORMATS:
        raise InputError(f"there is no format {quoted(name)}. {suggestion(name, _FORMATS)}")
    return _FORMATS[name]
