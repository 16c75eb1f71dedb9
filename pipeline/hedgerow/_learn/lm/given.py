"""Takes a user's language model into a model, once it is known to load."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from hedgerow._io import InputError, Location, log
from hedgerow._io.host_cache import local_copy
from hedgerow._io.lines import byte_blocks, decode_blocks, decompressed, open_input
from hedgerow._learn.lm.arpa_index import check_arpa
from hedgerow._learn.lm.kenlm_backend import open_kenlm
from hedgerow._model.storage.draft import Draft
from hedgerow._model.storage.model import StoredFile

_FIRST_LM_ORDER = 6
_KENLM_MAGIC = b"mmap lm "

# IRSTLM's rounding can put a log probability just above 0.
_NEARLY_0 = re.compile(r"\n(?:\d(?:\.\d+)?[eE]-0*(?:[4-9]|[1-9]\d)|0\.000\d*[1-9]\d*)(?=[ \t])")


def _rounded(blocks: Iterable[str], file: Location) -> Iterator[bytes]:
    changed = 0
    for block in blocks:
        text, count = _NEARLY_0.subn("\n0", f"\n{block}")
        changed += count
        yield text[1:].encode()
    if changed:
        log.warning("%s has %d log probabilities just above 0, which are taken as 0", file, changed)


def adopt_lm(draft: Draft, given: Location, part: str = "lm") -> tuple[StoredFile, dict[str, Any]]:
    """Returns the stored file and its statistics. ARPA text is stored as plain UTF-8."""
    with open_input(given) as raw:
        stream = decompressed(raw, given)
        is_binary = stream.peek(len(_KENLM_MAGIC)).startswith(_KENLM_MAGIC)
        if is_binary:
            file = draft.add_file(part, ".binary", byte_blocks(stream, given))
        else:
            file = draft.add_file(part, ".arpa", _rounded(decode_blocks(stream, given), given))
    with local_copy(file.location) as path:
        order = open_kenlm(path, given).order if is_binary else check_arpa(path, given)
    if part == "lm" and order > _FIRST_LM_ORDER:
        raise InputError(
            f"{given} has order {order}, and the first LM may have {_FIRST_LM_ORDER} at most. "
            "Estimate it at a lower order."
        )
    return file, {"order": order}
