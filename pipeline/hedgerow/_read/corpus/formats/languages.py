"""Which of the languages of a translation memory are the source and the target."""

from collections.abc import Collection

from hedgerow._io import InputError, Location, log
from hedgerow._model.languages import (
    are_kin,
    base_language,
    is_same_language,
    is_same_variety,
    plain_code,
    script_of,
    short_code,
)
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.formats.row import ColumnsError, given_columns


def find_language(codes: Collection[str], wanted: str) -> str | None:
    """The code for this language, or else for another region's form of it in the same script."""
    exact = (code for code in codes if plain_code(code) == plain_code(wanted))
    return next(exact, None) or next(
        (c for c in codes if wanted and is_same_language(c, wanted)), None
    )


class LanguagePair:
    """Picks two texts out of each unit of a file, and warns once of each doubtful code."""

    def __init__(self, file: Location, settings: Settings) -> None:
        self._file, self._settings = file, settings
        self.codes: list[str] = []
        self._scripts: dict[str, str] = {}  # A corpus has one for each language, even for zh.
        self._choices: dict[tuple[str, ...], list[str | None]] = {}
        self._told: set[str] = set()
        self._seen: set[str] = set()
        self._has_pair = False

    def _choose_codes(self, unit: Collection[str], stated: str) -> list[str]:
        known = self._settings.text.languages
        if codes := given_columns(self._settings)[:2] or [*known.values()] * (len(known) == 2):
            return codes
        target = find_language(unit, known.get("target", ""))
        source = find_language(unit, known.get("source", stated))
        if len(unit) != 2 or source == target:
            raise ColumnsError(
                f"{self._file} does not say which two of its languages to use "
                f"({', '.join(unit)[:200]})",
                "Give --source-language and --target-language, or set corpus.columns",
            )
        other = next(code for code in unit if code != (source or target))
        codes = [source or other, target or other]
        log.info("%s: the source is %s and the target %s", self._file, *codes)
        return codes

    def _find(self, unit: Collection[str], wanted: str, line: int) -> str | None:
        fitting = [
            c
            for c in unit
            if self._scripts.get(wanted) in (None, script_of(c)) or base_language(c) == c
        ]
        found = find_language(fitting, wanted)
        if found and base_language(found) != found:
            self._scripts.setdefault(wanted, script_of(found))
        base = base_language(short_code(wanted))
        near = found or next((code for code in unit if are_kin(code, wanted)), None)
        is_other = near and (
            not found or (base not in (near, wanted.lower()) and not is_same_variety(near, wanted))
        )
        if near and is_other and near not in self._told:
            self._told.add(near)
            what = "are taken as" if found else "have another script, and are left out of"
            log.warning(
                "%s, line %d: units in %s %s the %s text", self._file, line, near, what, wanted
            )
        return found

    def texts(self, unit: dict[str, str], stated: str, line: int) -> tuple[str, str]:
        """`unit` has its codes in lower case, and `stated` is the source that the file names."""
        if not self.codes and len(unit) > 1:
            self.codes = self._choose_codes(unit, stated)
        if self.codes and tuple(unit) not in self._choices:
            self._choices[tuple(unit)] = [self._find(unit, code, line) for code in self.codes]
        source, target = self._choices.get(tuple(unit), (None, None))
        self._has_pair |= None not in (source, target)
        self._seen.update(unit)
        return unit.get(source or "-", ""), unit.get(target or "-", "") * (source != target)

    def finish(self) -> None:
        if not self._has_pair:
            raise InputError(
                f"{self._file} has no unit in {' and '.join(self.codes) or 'two languages'}. "
                f"Its languages are: {', '.join(sorted(self._seen))[:200] or 'none'}."
            )
