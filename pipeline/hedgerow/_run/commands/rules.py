"""`hedgerow rules`."""

from hedgerow._io import InputError
from hedgerow._io.json_lines import is_text
from hedgerow._io.lines import words
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.pages.rules import ShownRule, best_rules, phrase_rank, phrase_symbols


def find_rules(
    model: StoredModel, settings: Settings, phrase: str, side: str, exact: bool, limit: int
) -> tuple[list[ShownRule], int]:
    """The best `limit` rules that hold the phrase, and how many do."""
    if not words(phrase) or not is_text(phrase):
        raise InputError("the phrase needs at least one word, in UTF-8.")
    symbols = phrase_symbols(phrase, Preprocessor.of(model, settings), side)
    return best_rules(
        model, settings, limit, lambda rules: phrase_rank(rules[side], symbols) - exact
    )
