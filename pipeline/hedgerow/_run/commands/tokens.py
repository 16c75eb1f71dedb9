"""`hedgerow tokenize` and `hedgerow detokenize`: between raw text and a model's own words."""

from collections.abc import Iterable, Iterator

from hedgerow import _core
from hedgerow._io import InputError, quoted, suggestion
from hedgerow._io.lines import words
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._read.text.casing import capitalized
from hedgerow._translate.decoder.arcs import read_plain
from hedgerow._translate.decoder.preprocessing import Preprocessor

_SIDES = ("source", "target")


def _peer(lines: Iterable[str], side: str, name: str | None) -> _core.Peer | None:
    if isinstance(lines, str):
        raise TypeError("give many lines. For one, give a list of it.")
    for what, given, known in ("side", side, _SIDES), ("format", name, _core.Peer.__members__):
        if given is not None and given not in known:
            raise InputError(f"there is no {what} {quoted(given)}. {suggestion(given, known)}")
    return _core.Peer[name] if name else None


def tokenized(
    model: StoredModel,
    settings: Settings,
    lines: Iterable[str],
    side: str,
    peer: str | None,
    in_parts: bool,
) -> Iterator[str]:
    """Numbers and codes stay in the text, since no peer could put them back."""
    spelling, preprocessor = _peer(lines, side, peer), Preprocessor.of(model, settings)
    for line in lines:
        arcs = preprocessor.arcs(read_plain(line), side, as_trained=False)
        arcs = preprocessor.with_parts(arcs)[0] if in_parts and side == "source" else arcs
        yield " ".join(
            _core.escape(spelling, a.text, False) if spelling is not None else a.text for a in arcs
        )


def detokenized(
    model: StoredModel, settings: Settings, lines: Iterable[str], side: str, peer: str | None
) -> Iterator[str]:
    spelling, preprocessor = _peer(lines, side, peer), Preprocessor.of(model, settings)
    for line in lines:
        tokens = [
            word if spelling is None else _core.unescape(spelling, word) for word in words(line)
        ]
        if preprocessor.has_cases(side):
            tokens = capitalized(tokens, True, settings.text.base(side))
        yield preprocessor.tokenizer(side).join(tokens)
