"""A peer's rule table that comes with no config. Its first rules show what it is."""

import itertools
import math
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from hedgerow._io import InputError, Location, quoted, suggestion
from hedgerow._io.columns import from_strings
from hedgerow._io.lines import is_pipe, read_lines
from hedgerow._model.grammar.table import feature_names
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._rules.peers.cdec import PREFIX
from hedgerow._rules.peers.rule_text import read_rules
from hedgerow._rules.peers.system import PeerTable

PREFIXES = {"cdec": PREFIX, "moses": "TranslationModel0_", "joshua": "tm_pt_"}
_FIRST_LINES = 1000
_HIERO_RULE = re.compile(r"\s*\[[^\s\[\]]+\]\s+\|\|\|")


def describe_table(files: Sequence[Location], peer: str | None) -> tuple[str, Settings]:
    """Its format, and settings that have its features, with no weight."""
    if peer is not None and peer not in PREFIXES:
        raise InputError(f"filter has no format {quoted(peer)}. {suggestion(peer, PREFIXES)}")
    if pipe := next(filter(is_pipe, files), None):
        raise InputError(f"{pipe} is a pipe, and a table is read twice. Give the file itself.")
    starts = ((file, [*itertools.islice(read_lines(file), _FIRST_LINES)]) for file in files)
    file, lines = next(((f, own) for f, own in starts if "".join(own).strip()), (files[0], []))
    if not (rule := next((line for line in lines if "|||" in line), None)):
        raise InputError(
            f"{file} is neither a model nor a rule table, whose fields have ||| between them."
        )
    peer = peer or ("cdec" if _HIERO_RULE.match(rule) else "moses")
    text = memoryview("\n".join(lines).encode())
    names = feature_names(read_rules(peer, text, 1, PeerTable(file, PREFIXES[peer])))
    known: dict[str, object] = {"lm.spelling": peer}
    if peer == "moses" and f"{PREFIXES[peer]}3" in names:
        known |= {
            "probability": {"forward": f"{PREFIXES[peer]}2", "backward": f"{PREFIXES[peer]}0"}
        }
    elif "EgivenFCoherent" in names:
        known |= {"probability": {"forward": "EgivenFCoherent", "scale": -math.log(10)}}
    return peer, override(Settings(weights=dict.fromkeys(["words", *names], 0.0)), known)


def lines_of(text: bytes) -> pa.Array:
    """Each with its ending, if it has one."""
    data = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(data[:-1] == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(text)] * bool(text)]).astype(np.int32)
    return from_strings((offsets, data), pa.binary())
