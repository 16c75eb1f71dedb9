"""The page that says why each translation came out as it did."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from hedgerow._decoder.translation import Translation
from hedgerow._decoder.translator import Translator
from hedgerow._lines.jobs import Input, Job
from hedgerow._pages.derivation import Step, read_steps
from hedgerow._pages.drawing import Picture, draw_derivation
from hedgerow._pages.rendering import render
from hedgerow._pages.rules import links_of, readable
from hedgerow._storage.model import StoredModel

_LONGEST_DRAWN = 200


@dataclass
class _Sentence:
    given: str
    source: list[str]
    translations: list[Translation]
    steps: list[Step] = field(default_factory=list)
    target: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Line:
    """One row of the table of a sentence's rules."""

    step: Step
    source: str
    target: str
    passes_through: bool = False


def _explain(given: Input, translator: Translator, count: int) -> Iterator[_Sentence]:
    for text, source, translations in Job().by_sentence(translator, given, count):
        sentence = _Sentence(text, [arc.text for arc in source], translations)
        if len(source) <= _LONGEST_DRAWN and translations[0]._shares:
            if parts := translations[0]._of_parts:
                sentence.source = list(parts.source_words)
            sentence.steps, sentence.target = read_steps(parts or translations[0])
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


def _rules(
    sentence: _Sentence, known: Mapping[tuple[str, str], str]
) -> tuple[list[_Line], list[Step], Picture]:
    glue, lines, links = _glue(sentence.steps), list[_Line](), []
    steps = [step for step in sentence.steps if step not in glue]
    for step in steps:
        step.number = len(lines) + 1
        sides = step.sides(sentence.source, sentence.target)
        is_copy = sides not in known and len(step.source) == 1 and not step.children
        lines.append(_Line(step, readable(sides[0]), readable(sides[1]), is_copy))
        for link in ("0-0" if is_copy and step.target else known.get(sides, "")).split():
            i, j = map(int, link.split("-"))
            if isinstance(f := step.source[i], int) and isinstance(e := step.target[j], int):
                links.append((f, e, step.number))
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
    model: StoredModel, translator: Translator, sources: Sequence[Input], runners_up: int
) -> bytes:
    sentences = [
        each for source in sources for each in _explain(source, translator, 1 + runners_up)
    ]
    known = links_of(model, {step.sides(s.source, s.target) for s in sentences for step in s.steps})
    shown = []
    for sentence in sentences:
        lines, glue, picture = _rules(sentence, known)
        best, *rivals = sentence.translations
        shown.append(
            {
                "given": sentence.given,
                "best": best,
                "lines": lines,
                "glue": glue,
                "largest": max([1e-9, *(abs(s.own_score + s.lm_score) for s in sentence.steps)]),
                "picture": picture,
                "unknown": [sentence.source[x.step.begin] for x in lines if x.passes_through],
                "rivals": [(r, _differences(r, best, translator.weights)) for r in rivals],
            }
        )
    values = {"name": model.folder.name, "weights": translator.weights, "longest": _LONGEST_DRAWN}
    return render("explanation.html", sentences=shown, **values)
