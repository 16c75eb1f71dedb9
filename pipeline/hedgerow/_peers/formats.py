"""The formats that can be imported and exported."""

from collections.abc import Callable
from dataclasses import dataclass

from hedgerow._errors import InputError, quoted, suggestion
from hedgerow._peers import cdec, joshua, moses
from hedgerow._peers.export_plan import Exportable, ExportPlan
from hedgerow._peers.system import GivenFiles, PeerSystem


@dataclass(frozen=True)
class Format:
    read: Callable[[GivenFiles], PeerSystem]
    plan_export: Callable[[Exportable, list[str]], ExportPlan]  # Also takes the rules' features.
    has_marks: bool = True
    has_unary_rules: bool = True


_FORMATS = {
    "cdec": Format(cdec.read, cdec.plan_export, has_marks=False),
    "moses": Format(moses.read, moses.plan_export, has_unary_rules=False),
    "joshua": Format(joshua.read, joshua.plan_export),
}


def find_format(name: str) -> Format:
    if name not in _FORMATS:
        raise InputError(f"there is no format {quoted(name)}. {suggestion(name, _FORMATS)}")
    return _FORMATS[name]
