"""The page that says why each translation came out as it did."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from hedgerow._rules.edit.provenance import Sides, Teacher
from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.pages.derivation import Step, read_steps
from hedgerow._translate.pages.drawing import Picture, draw_derivation
from hedgerow._translate.pages.rendering import render
from hedgerow._translate.pages.rules import readable
from hedgerow._translate.translator import Input, Translator

_LONGEST_DRAWN = 200


@dataclass
class _Sentence:
    given: str
    source: list[str]
    translations: list[Translation]
    steps: list[Step] = field(default_factory=list)
    target: list[str] = field(default_factory=list)
    links: Sequence[tuple[int, int]] = ()


@dataclass(frozen=True)
class _Line:
    """One row of the table of a sentence's rules."""

    step: Step
    sides: Sides  # As the rule table has them.

    @property
    def shown(self) -> list[str]:
        return list(map(readable, self.sides))


def _explain(given: Input, translator: Translator, count: int) -> Iterator[_Sentence]:
    for text, source, translations in translator.by_sentence(given, count):
        sentence = _Sentence(text, [arc.text for arc in source], translations)
        if len(source) <= _LONGEST_DRAWN and translations[0]._shares:
            if parts := translations[0]._of_parts:
                sentence.source = list(parts.source_words)
            sentence.steps, sentence.target = read_steps(parts or translations[0])
            sentence.links = (parts or translations[0]).links
        yield sentence


def _glue(steps: Sequence[Step]) -> list[Step]:
    """Finds the wordless steps at the top that only put constituents in a row.

    A drawing is clearer without them.
    """
    glue, pending = list[Step](), list(steps[:1])
    while pending:
        step = pending.pop()
        in_a_row = step.source == step.target == step.children
        if in_a_row and step.begin == 0 and (not glue or step.label in ("S", "_S", glue[0].label)):
            glue.append(step)
            pending += step.children[:1]
    return glue


def _rules(sentence: _Sentence) -> tuple[list[_Line], list[Step], Picture]:
    glue, lines = _glue(sentence.steps), list[_Line]()
    steps = [step for step in sentence.steps if step not in glue]
    for step in steps:
        step.number = len(lines) + 1
        lines.append(_Line(step, step.sides(sentence.source, sentence.target)))
    owners = {word: step.number for step in steps for word in step.target if isinstance(word, int)}
    links = [(i, j, owners[j]) for i, j in sentence.links if j in owners]
    return lines, glue, draw_derivation(steps, (sentence.source, sentence.target), links)


def _differences(
    rival: Translation, best: Translation, weights: Mapping[str, float]
) -> list[tuple[str, float]]:
    """The three features that do most to set the two apart."""
    gaps = {
        name: weights.get(name, 0) * (rival.features.get(name, 0) - best.features.get(name, 0))
        for name in {**best.features, **rival.features}
    }
    largest = sorted(gaps.items(), key=lambda item: -abs(item[1]))[:3]
    return [(name, gap) for name, gap in largest if abs(gap) >= 0.005]


def explanation_page(
    translator: Translator,
    sources: Sequence[Input],
    runners_up: int,
    teachers: Callable[[list[Sides]], Mapping[Sides, Sequence[Teacher]]],
) -> bytes:
    """The page is for passing on, so it places the pairs that taught a rule and quotes none."""
    model, weights = translator.model, translator.settings.weights
    sentences = [
        each for source in sources for each in _explain(source, translator, 1 + runners_up)
    ]
    shown, used = [], dict[Sides, None]()
    for sentence in sentences:
        lines, glue, picture = _rules(sentence)
        used |= dict.fromkeys(line.sides for line in lines if not line.step.is_copy)
        best, *rivals = sentence.translations
        shown.append(
            {
                "given": sentence.given,
                "best": best,
                "lines": lines,
                "glue": glue,
                "largest": max([1e-9, *(abs(s.own_score + s.lm_score) for s in sentence.steps)]),
                "picture": picture,
                "unknown": [sentence.source[x.step.begin] for x in lines if x.step.is_copy],
                "rivals": [(r, _differences(r, best, weights)) for r in rivals],
            }
        )
    values = {"name": model.folder.name, "weights": weights, "longest": _LONGEST_DRAWN}
    return render("explanation.html", sentences=shown, teachers=teachers(list(used)), **values)
