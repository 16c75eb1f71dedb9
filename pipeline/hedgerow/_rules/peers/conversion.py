"""The glue and the settings under which a model scores as its peer does."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from hedgerow._io import InputError, log, quoted
from hedgerow._model.grammar.glue import ANY, END, FALLBACK, FIXED, GlueRule, monotone
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._rules.peers.blocks import ParsedBlock
from hedgerow._rules.peers.formats import find_format
from hedgerow._rules.peers.glue_forms import with_mark_counts, with_marks
from hedgerow._rules.peers.rule_text import rule_feature_name
from hedgerow._rules.peers.system import MARKS_FEATURE, PeerSystem

_FALLBACK_WEIGHT = -1000.0
_IMPORT_SETTINGS = {
    # The peers parse rules of a lower scope as they are, and so does the decoder, at no loss.
    "binarize": {"over_scope": 2},
    # A peer's words are another tokenizer's, and it splits none.
    "text": {"tokenizer": "moses", "codes": False},
    "decoder": {"max_span": 10, "split_unknown": False},
}


def complete_glue(system: PeerSystem, peer: str, parsed: Sequence[ParsedBlock]) -> list[GlueRule]:
    glue = system.glue + [rule for block in parsed for rule in block.glue]
    if own_glue := find_format(peer).own_glue:
        return own_glue(label for block in parsed for label in block.labels)
    wanted = {
        system.settings.get("decoder.goal"),
        *re.findall(r"\[(\S+),\d+\]", " ".join(r.source for r in glue)),
    }
    if (
        labels := sorted({label for block in parsed for label in block.labels})
    ) and wanted.isdisjoint(labels):
        raise InputError(
            f"no rule can reach the goal: their labels are {quoted(', '.join(labels))}, and the "
            f"glue takes {quoted(', '.join(sorted(filter(None, wanted))))}. Add a rule such as "
            f"[{system.default_label}] ||| [{labels[0]},1] ||| [{labels[0]},1] ||| Unary=1"
        )
    if find_format(peer).has_marks:
        ends = sorted({rule.lhs for rule in glue if rule.source.endswith(END)})
        if not ends or ("decoder.goal" not in system.settings and len(ends) > 1):
            raise InputError(
                f"the grammars need one label whose glue ends in </s>, and have {len(ends)}. "
                "Check that the config names the glue grammar of a hierarchical model."
            )
        system.settings.setdefault("decoder.goal", ends[0])
        glue = with_mark_counts(glue, MARKS_FEATURE)
        system.weights[MARKS_FEATURE] = system.own_weights["words"]
    else:
        shared = any(block.uses_glue_labels for block in parsed)
        glue, system.settings["decoder.goal"] = with_marks(
            glue, system.settings["decoder.goal"], shared
        )
    glue.append(monotone(system.default_label, FIXED))
    if not any(rule.source == ANY for rule in glue):
        glue.append(monotone(system.default_label, FALLBACK, fallback=1))
        system.weights["fallback"] = _FALLBACK_WEIGHT
    return glue


def imported_settings(
    system: PeerSystem, peer: str, features: Sequence[str], given: Mapping[str, Any]
) -> Settings:
    known = {rule_feature_name(name): weight for name, weight in system.weights.items()}
    if unweighted := [name for name in features if name not in known]:
        log.warning(
            "%d features have no weight, so 0 is used: %s",
            len(unweighted),
            ", ".join(unweighted[:5]),
        )
    weights = system.own_weights | {name: known.get(name, 0.0) for name in features}
    if system.is_open:
        weights |= known
    settings = override(
        Settings(weights=weights),
        {**_IMPORT_SETTINGS, "lm.spelling": find_format(peer).spelling, **system.settings},
    )
    return override(
        settings, given, sections=("binarize", "index", "decoder", "probability", "weights")
    )
