"""Writes a language model with its words spelled as an exported grammar spells them."""

import functools
import re
from collections.abc import Iterator, Sequence

from hedgerow import _core
from hedgerow._io import log
from hedgerow._io.lines import byte_blocks, decode_blocks, open_input
from hedgerow._learn.lm.shards import is_sharded, stored_arpa_text
from hedgerow._model.storage.model import StoredFile

_SPECIAL_TOKEN = re.compile(r"(?<=[ \t])[^ \t\n&|<>\[\]]*(?:[&|<>\[\]]|-(?:[lr]sb|pipe)-)[^ \t\n]*")


def respelled_lm(
    files: Sequence[StoredFile], spelling: str, peer: str, keep_entities: bool
) -> Iterator[bytes]:
    """The LM, with its words spelled as the exported grammar spells them."""

    @functools.lru_cache(1 << 16)
    def respell(token: str) -> str:
        if token in ("<s>", "</s>", "<unk>", "<UNK>") or peer == spelling == "plain":
            return token
        word = re.sub(r"^\\(\\*(?:</?s>|<unk>|<UNK>))$", r"\1", token).replace("\\<CR>", "\r")
        if spelling != "plain":
            word = _core.unescape(_core.Peer[spelling], word)
        return word if peer == "plain" else _core.escape(_core.Peer[peer], word, keep_entities)

    def respelled(lines: str) -> bytes:
        return _SPECIAL_TOKEN.sub(lambda token: respell(token[0]), lines).encode()

    if is_sharded(files):
        yield from (respelled(block.decode()) for block in stored_arpa_text(files))
        return
    (file,) = files
    with open_input(file.location) as stream:
        if file.shard.name.endswith(".binary"):
            if spelling != peer:
                log.warning(
                    "a KenLM binary cannot be respelled, so it lacks the words that %s escapes",
                    peer,
                )
            yield from byte_blocks(stream, file.location)
            return
        yield from map(respelled, decode_blocks(stream, file.location))
