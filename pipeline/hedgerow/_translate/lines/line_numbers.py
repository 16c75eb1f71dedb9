"""Decides how each number of a line is written, by the words around it and by the model."""

from dataclasses import replace

from hedgerow._model.settings import Settings
from hedgerow._read.text.chinese import converted
from hedgerow._read.text.masking import Placeholder, Protection, mask
from hedgerow._read.text.scripts import narrowed
from hedgerow._read.text.segments import Segment, segment_of, text_of
from hedgerow._read.text.tokenizer import quantity_finder
from hedgerow._translate.decoder.preprocessing import Preprocessor
from hedgerow._translate.lines.approved import Slot, Template, template
from hedgerow._translate.lines.numbers import NumberWriter, is_label
from hedgerow._translate.lines.source import SourceLine


class LineNumbers:
    def __init__(
        self, settings: Settings, preprocessor: Preprocessor, protection: Protection
    ) -> None:
        self._settings, self._preprocessor, self._protection = settings, preprocessor, protection

    def write(self, line: SourceLine, places: range) -> None:
        """A model with no classes gets a plain number that it knows, or else its translation."""
        last_name, knows = -1, self._preprocessor.knows
        for at in places:
            word = line.words[at]
            if (held := word.placeholder) and held.quantity:
                is_listed = last_name >= 0 and (
                    sum(len(each.text) for each in line.words[last_name + 1 : at]) <= len(",and")
                )
                is_a_name = is_listed or self._names_a_number(line, places, at)
                last_name = at if is_a_name and held.quantity.parts.keys() == {"first"} else -1
                shown = self._number(held, is_a_name)
                text = text_of(shown)
                is_known = shown == held.parts and text.isdigit() and knows(text)
                held = held._replace(
                    shown=shown, word=held.word if knows(held.word) else text * is_known
                )
                line.words[at] = replace(word, placeholder=held)

    def _names_a_number(self, line: SourceLine, places: range, at: int) -> bool:
        """As in `Python 3.8`, `section 2.5`, or the heading `2.1 Usage`."""
        if at == places.start:
            return at + 1 in places and line.words[at + 1].text[:1].isupper()
        before = line.words[at - 1]
        if before.placeholder:
            return not before.placeholder.quantity
        is_first = at - 1 == places.start and before.text.isalpha()
        usual = (
            self._preprocessor.truecased([before.token], "source")[0] if is_first else before.text
        )
        return usual[:1].isupper() or is_label(before.text)

    def _number(self, held: Placeholder, is_a_name: bool = False) -> Segment:
        assert held.quantity
        assert self._protection.numbers
        profile, size = (
            self._preprocessor.profile("target"),
            held.quantity.end - held.quantity.start,
        )
        share = profile.share if profile else lambda _: 0.0
        writer = NumberWriter(self._protection.numbers, self._settings.lines, share)
        own, *rest = held.parts
        assert isinstance(own, str)
        text = writer.write(narrowed(own[:size]), held.quantity.parts, is_a_name)
        if self._preprocessor.has_runs("target"):
            text = converted(text, self._preprocessor.lexicon("target").conversion)
        return segment_of((text, own[size:], *rest))

    def template(self, segment: Segment, side: str) -> Template:
        """For a memory of approved pairs, in which any code or number may differ."""
        finder = quantity_finder(self._settings.text, side)
        masked = mask(segment, self._protection._replace(numbers=finder))

        def slot(held: Placeholder) -> Slot:
            if not held.quantity:
                return Slot("code", held.parts, held.parts, held.parts)
            value, plural = finder.identity(held.quantity)
            is_kept = side == "target" or not self._protection.numbers
            shown = held.parts if is_kept else self._number(held)
            return Slot(plural, value, held.parts, shown)

        return template(masked, list(map(slot, masked.placeholders)))
