"""Which of a catalog's plural forms serves each number."""

import gettext
import re
from typing import NamedTuple

from hedgerow._io import bad_line
from hedgerow._read.documents.catalog import Catalog

_RULE = re.compile(r"nplurals\s*=\s*([1-9]\d?)\s*;\s*plural\s*=([^;]+)")
# gettext takes the second for a catalog that states none.
_BY_COUNT = {1: "nplurals=1; plural=0;", 2: "nplurals=2; plural=(n != 1);"}


class Plurals(NamedTuple):
    rule: str
    count: int  # type: ignore[assignment]
    forms: list[int]  # For the numbers from 0.


def _usual_rule(language: str | None) -> str:
    from babel import UnknownLocaleError
    from babel.messages.plurals import get_plural

    try:
        return str(get_plural((language or "en").replace("-", "_")))
    except (UnknownLocaleError, ValueError):
        return _BY_COUNT[2]


def plurals_of(catalog: Catalog, language: str | None) -> Plurals:
    """The catalog's own rule, or else one under which its finished entries go on working."""
    line = 1 + (catalog.header.fields["msgid"].start if catalog.header else 0)
    if not _RULE.search(rule := catalog.header_field("Plural-Forms")):
        rule, plurals = (
            _usual_rule(language),
            (e for e in catalog.entries if e.text("msgid_plural")),
        )
        done = next((e.translations for e in plurals if all(f.text for f in e.translations)), None)
        if done and not rule.startswith(f"nplurals={len(done)};"):
            if len(done) not in _BY_COUNT:
                cause = f"it has no Plural-Forms, and entries of {len(done)} forms"
                raise bad_line(catalog.file, line, cause, "Add the rule that they follow")
            rule = _BY_COUNT[len(done)]
    found = _RULE.search(rule)
    assert found is not None
    try:
        return Plurals(rule, int(found[1]), list(map(gettext.c2py(found[2]), range(200))))
    except (ValueError, SyntaxError, ZeroDivisionError):
        raise bad_line(catalog.file, line, "its Plural-Forms is no formula", "Correct it") from None
