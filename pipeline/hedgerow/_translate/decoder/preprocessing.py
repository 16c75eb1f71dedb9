"""Between users' text and a model's words: tokens, case and spelling."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import groupby

from hedgerow._io import Location
from hedgerow._io.lines import words
from hedgerow._model.settings import Settings
from hedgerow._model.storage.model import StoredModel
from hedgerow._read.text.casing import Truecaser, capitalized
from hedgerow._read.text.compounds import Splitter
from hedgerow._read.text.spelling import Spellings, composed, uncomposed
from hedgerow._read.text.tokenizer import model_words, tokenizer, warning_if_raw
from hedgerow._translate.decoder.arcs import Arc, Lattice, ParsedSource, Source, read_plain


def checked_source_text(lines: Iterable[str], name: object, settings: Settings) -> Iterable[str]:
    if "source" in settings.text.languages:
        return lines
    return warning_if_raw(lines, name, "Tokenize it as the model's own text was")


class Preprocessor:
    def __init__(
        self,
        settings: Settings,
        known: Spellings,
        cases: Mapping[str, Sequence[Location]],
        stems: Sequence[Location],
    ) -> None:
        self._stems = stems if settings.decoder.split_unknown else ()
        self._spellings, self._cases = known, {s: files for s, files in cases.items() if files}
        self._text, self._languages = settings.text, settings.text.languages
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
        cases = {s: [f.location for f in model.files(f"{s}_cases")] for s in ("source", "target")}
        return cls(settings, spellings, cases, [file.location for file in model.files("stems")])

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

    def parts(self, word: str) -> tuple[str, ...]:
        if not self._stems or self.knows(word):
            return (word,)
        return self._splitter.parts(word)

    def with_parts(self, source: Source) -> tuple[Source, list[int]]:
        """Splits unknown words. If any changed, it also returns where each word came from."""
        if not self._stems or any(
            arc.cost or arc[:2] != (n, n + 1) for n, arc in enumerate(source)
        ):
            return source, []
        parts = [
            (at, part)
            for at, arc in enumerate(source)
            for part in ((arc.text,) if arc.fixed else self.parts(arc.text))
        ]
        if [part for _, part in parts] == [arc.text for arc in source]:
            return source, []
        arcs = [Arc(n, n + 1, part, fixed=source[at].fixed) for n, (at, part) in enumerate(parts)]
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
                return words(model_words(text, self._text, side))
            return tokenizer(self._text, side).split(text)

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
            translation = tokenizer(self._text, "target").escape(translation)
        return composed(translation)

    def knows(self, word: str) -> bool:
        return self._spellings.has(word)

    def spelled(self, token: str) -> str:
        return self._spellings.of(token)

    def arcs(self, given: Source, side: str = "source", as_trained: bool = True) -> Source:
        """Converts input to the model's words. A lattice is always taken as tokenized.

        Unless `as_trained`, codes are left in the text, and split like the rest.
        """
        arcs, spelled = given, self._spellings.of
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
        return tokenizer(self._text, "target").join(tokens)

    def bare(self, tokens: Iterable[str], side: str) -> tuple[str, ...]:
        return tuple(map(tokenizer(self._text, side).bare, tokens))
