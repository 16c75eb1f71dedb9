"""Between users' text and a model's words: tokens, case and spelling."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache, partial
from itertools import groupby

import pyarrow as pa

from hedgerow._io import Location
from hedgerow._io.lines import words
from hedgerow._model.languages import script_of
from hedgerow._model.settings import Settings
from hedgerow._model.storage.manifest import TEXT_PARTS
from hedgerow._model.storage.model import StoredModel
from hedgerow._read.text.casing import Truecaser, capitalized
from hedgerow._read.text.compounds import Splitter
from hedgerow._read.text.identity import Languages, Profile
from hedgerow._read.text.lexicon import RUN, Lexicon, read_lexicon
from hedgerow._read.text.scripts import SCRIPTS, script_of_word
from hedgerow._read.text.spelling import Spellings, composed, uncomposed
from hedgerow._read.text.tokenizer import (
    Tokenizer,
    has_spaces,
    model_words,
    tokenizer,
    warning_if_raw,
)
from hedgerow._translate.decoder.arcs import Arc, Lattice, ParsedSource, Source, read_plain


def checked_source_text(lines: Iterable[str], name: object, settings: Settings) -> Iterable[str]:
    if "source" in settings.text.languages:
        return lines
    return warning_if_raw(lines, name, "Tokenize it as the model's own text was")


class Preprocessor:
    def __init__(
        self, settings: Settings, known: Spellings, files: Mapping[str, Sequence[Location]]
    ) -> None:
        """`files` has those of TEXT_PARTS, and the stems."""
        self._stems = files["stems"] if settings.decoder.split_unknown else ()
        self._files, self.knows = files, known.has
        self.spelled, self.each_spelled = known.of, known.of_each
        self._text, self._languages = settings.text, settings.text.languages
        sides = ("source", "target") if settings.text.truecase else ()
        self._cases = {side: files[f"{side}_cases"] for side in sides if files[f"{side}_cases"]}
        self.lexicon, self.tokenizer = cache(self._lexicon), cache(self._tokenizer)
        self.profile, self.scripts = cache(self._profile), cache(self._scripts)
        self.has_runs = cache(self._has_runs)
        self.is_quoted = lru_cache(1 << 16)(self._is_quoted)
        self.parts = lru_cache(1 << 16)(self._parts)
        if settings.syntax.side == "source":  # Its text must keep the words of its trees.
            self._languages.pop("source", None)

    @classmethod
    def of(cls, model: StoredModel, settings: Settings) -> "Preprocessor":
        """Makes a preprocessor for source text from the stored model, without opening a decoder."""
        from hedgerow._model.storage.vocabulary import Vocabulary

        known = Vocabulary(model.files("words"))

        def not_composed() -> str:
            batches = ("\n".join(batch.to_pylist()) for batch in known.column("word"))
            return "\n".join(word for batch in batches for word in uncomposed(batch).values())

        spellings = Spellings(known.membership(), not_composed, settings.lm.spelling)
        parts = (*TEXT_PARTS, "stems")
        return cls(settings, spellings, {p: [f.location for f in model.files(p)] for p in parts})

    def _has_runs(self, side: str) -> bool:
        """Whether the side's words have to be found in runs of letters."""
        return side in self._languages and not has_spaces(self._text, side)

    def _lexicon(self, side: str) -> Lexicon:
        files, language = self._files[f"{side}_lexicon"], self._text.base(side)
        if side == "source":
            return read_lexicon(files, language, self.knows)
        profile = self.profile(side)
        return read_lexicon(files, language, lambda word: not profile or word in profile.counts)

    def _tokenizer(self, side: str) -> Tokenizer:
        return tokenizer(self._text, side, partial(self.lexicon, side))

    def _profile(self, side: str) -> Profile | None:
        from hedgerow._model.storage.tables import read_table

        tables = [read_table(file, "words") for file in self._files[f"{side}_cases"]]
        return Profile(pa.concat_tables(tables)) if tables else None

    @cached_property
    def languages(self) -> Languages | None:
        """It is None for a model that has no counts of its source words."""
        source, text = self.profile("source"), self._text
        is_one = text.base("source") == text.base("target")
        return Languages(source, None if is_one else self.profile("target")) if source else None

    def _scripts(self, side: str) -> Sequence[str]:
        """The commonest first. Without counts, only the language tells."""
        if profile := self.profile(side):
            return profile.scripts
        return SCRIPTS.get(script_of(self._languages[side]), ()) if side in self._languages else ()

    def _is_quoted(self, word: str) -> bool:
        """Whether it is in a script that neither side has."""
        own, source = script_of_word(word), self.scripts("source")
        is_third = bool(own and source) and own not in (*source, *self.scripts("target"))
        return is_third and not self.knows(word)

    @cached_property
    def _truecasers(self) -> dict[str, Truecaser]:
        from hedgerow._model.storage.tables import read_table

        return {
            side: Truecaser(
                [partial(read_table, file, "words") for file in files], self._text.base(side)
            )
            for side, files in self._cases.items()
        }

    @cached_property
    def _splitter(self) -> Splitter:
        from hedgerow._model.storage.tables import read_table

        return Splitter(read_table(self._stems[0], "stems"))

    def _parts(self, word: str) -> tuple[str, ...]:
        if self.knows(word):
            return (word,)
        if RUN.fullmatch(word) and self.has_runs("source"):
            return self.lexicon("source").known_parts(word)
        return self._splitter.parts(word) if self._stems else (word,)

    def with_parts(self, source: Source) -> tuple[Source, list[int]]:
        """Splits unknown words. If any changed, it also returns where each word came from."""
        if (
            not (self._stems or self.has_runs("source"))
            or all(map(self.knows, [arc.text for arc in source]))
            or all(arc.fixed or self.parts(arc.text) == (arc.text,) for arc in source)
            or any(arc.cost or arc[:2] != (n, n + 1) for n, arc in enumerate(source))
        ):
            return source, []
        parts = [
            (at, part)
            for at, arc in enumerate(source)
            for part in ((arc.text,) if arc.fixed else self.parts(arc.text))
        ]
        arcs = [
            source[at]._replace(start=n, end=n + 1, text=part) for n, (at, part) in enumerate(parts)
        ]
        return arcs, [at for at, _ in parts]

    def also_in_parts(self, lines: Iterable[str]) -> Iterator[str]:
        """Each line of the model's words, and then the same with its unknown words split."""
        for line in lines:
            yield line
            parts, origins = self.with_parts(read_plain(line))
            if origins:
                yield " ".join(arc.text for arc in parts)

    def has_cases(self, side: str) -> bool:
        return side in self._cases

    def truecased(self, tokens: list[str], side: str, every_word: bool = False) -> list[str]:
        return self._truecasers[side](tokens, every_word) if side in self._cases else tokens

    def _tokenized(self, arcs: Source, side: str, as_trained: bool) -> Source:
        def split(text: str) -> list[str]:
            if as_trained:
                return words(model_words(text, self._text, side, self.tokenizer(side)))
            return self.tokenizer(side).split(text)

        tokens: list[tuple[str, bool]] = []
        for is_fixed, run in groupby(arcs, lambda arc: arc.fixed):
            texts = [arc.text for arc in run]
            texts = texts if is_fixed else split(" ".join(texts))
            tokens += [(text, is_fixed) for text in texts]
        cased = self.truecased([text for text, _ in tokens], side)
        return [
            Arc(at, at + 1, text if is_fixed else cased[at], fixed=is_fixed)
            for at, (text, is_fixed) in enumerate(tokens)
        ]

    def _fixed(self, translation: str) -> str:
        if "target" in self._languages:
            translation = self.tokenizer("target").escape(translation)
        return composed(translation)

    def arcs(self, given: Source, side: str = "source", as_trained: bool = True) -> Source:
        """Converts input to the model's words. A lattice is always taken as tokenized.

        Unless `as_trained`, codes are left in the text, and split like the rest.
        """
        arcs, spelled = given, self.spelled
        if side in self._languages and not isinstance(given, Lattice):
            arcs = self._tokenized(given, side, as_trained)
        arcs = [
            arc if text == arc.text else arc._replace(text=text)
            for arc in arcs
            for text in [self._fixed(arc.text) if arc.fixed else spelled(arc.text)]
        ]
        return ParsedSource(arcs, given.tree) if isinstance(given, ParsedSource) else arcs

    def lines(self, lines: Iterable[str], side: str = "source") -> Iterator[str]:
        return (" ".join(arc.text for arc in self.arcs(read_plain(line), side)) for line in lines)

    def finished(self, text: str, given: Source) -> str:
        """Recases and detokenizes a translation. It starts in lower case if its source does."""
        if "target" not in self._languages:
            return text
        tokens = words(text)
        if "target" in self._cases:
            first = next((c for arc in given for c in arc.text if c.isalnum()), "")
            from_first = not (first.islower() and "source" in self._languages)
            tokens = capitalized(tokens, from_first, self._text.base("target"))
        return self.tokenizer("target").join(tokens)

    def bare(self, tokens: Iterable[str], side: str, /) -> tuple[str, ...]:
        return tuple(map(self.tokenizer(side).bare, tokens))
