"""Trains and tunes, and then judges the numbers, the negations and the confidence of a test set.

Numbers and negations are found here by patterns of its own, so that the product does not judge
itself. The option `languages` has the source's and the target's.
"""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import polib
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF

import hedgerow
from measures.documents import split_manual
from measures.languages import raw_europarl
from runner.experiment import Figures, Run
from runner.processes import lines_of

_NEGATION = {
    "en": r"\b(?:not|no(?!s? \d)|non|never|cannot|neither|nor|none|nothing|without)\b|n['’]t\b",
    "es": r"\b(?:no|nunca|jamás|ni|ning[uú]n[oa]?|nada|nadie|sin|tampoco)\b",
    "fr": r"\b(?:non|pas|jamais|ni|aucune?|rien|sans|nulle?)\b",
}
# These look like negations and are none, and these others are ones with no such word.
_NO_NEGATION = re.compile(r"(?i)sin embargo|no obstante|sans doute")
_NEGATIVE = re.compile(r"(?i)\bun(?!der|it|i[cfoqvx]|til)\w+|\w+less\b")
_CODE = re.compile(r"``.+?``|:[\w:]+:`[^`<]+`|<[^<>]*>")
_TIME = re.compile(
    r"(\d\d?)(?:\s?(?:[:.]|h|heures?)\s?(\d\d))?\s?([ap]\.?m\b|h\b|heures?|o'clock|noon)?"
)
_NUMBER = re.compile(
    r"((?<![\w)-])[-−])?(\d{1,3}(?:[\s.,]\d{3}(?!\d))+(?:[.,]\d+)?|\d+(?:[.,]\d+)*)"
)
_SCALES = {
    "millions": r"(?:millions?|millones|millón|Mio|(?<!\s)m|M)\b",
    "billions": r"(?:billions?|milliards?|mil millones|bn)\b",
    "%": r"%|per ?cent\b|pour ?cent\b|por ciento",
}
_BINS, _PRECISION = 10, 0.95


def _numbers(text: str, by_the_clock: bool = False) -> Counter[str]:
    """Each with its sign, its digits and the scale that follows it. By the clock, 15 is 3."""

    def hour(time: re.Match[str]) -> str:
        is_time = int(time[1]) <= 24 and (time[3] or re.search("[:h]", time[0]))
        return f"{int(time[1]) % 12} {time[2] or ''} ".replace("00", "") if is_time else time[0]

    found = Counter[str]()
    text = re.sub(rf"(?<![\d.,]){_TIME.pattern}(?!\d)", hour, text) if by_the_clock else text
    for number in _NUMBER.finditer(text):
        rest = text[number.end() :]
        scale = (name for name, words in _SCALES.items() if re.match(rf"\s?(?:{words})", rest))
        found["-" * bool(number[1]) + re.sub(r"\D", "", number[2]) + next(scale, "")] += 1
    return found


def _is_negated(text: str, language: str) -> bool:
    return bool(
        re.search(_NEGATION[language], _NO_NEGATION.sub("", _CODE.sub("", text)), re.IGNORECASE)
    )


def _auc(scores: Sequence[float], is_good: np.ndarray) -> float:
    good, bad = np.array(scores)[is_good][:, None], np.array(scores)[~is_good]
    return float((good > bad).mean() + (good == bad).mean() / 2)


def of_confidence(chances: np.ndarray, is_good: np.ndarray) -> Figures:
    bins = np.minimum(chances * _BINS, _BINS - 1).astype(int)
    best_first = is_good[np.argsort(-chances, kind="stable")]
    precise = np.flatnonzero(best_first.cumsum() >= _PRECISION * np.arange(1, len(chances) + 1))
    return {
        "good": float(is_good.mean()),
        "auc": _auc(chances.tolist(), is_good),
        "error": float(np.abs(np.bincount(bins, chances - is_good)).sum() / len(chances)),
        "unread": float((precise.max(initial=-1) + 1) / len(chances)),
    }


def judged(
    model: hedgerow.Model, pairs: Sequence[tuple[str, str]], languages: Sequence[str]
) -> Figures:
    sources, wanted = zip(*pairs, strict=True)
    found = [each[0] for each in model.translate_all(sources, workers=2)]
    texts, counts = [each.text for each in found], Counter[str]()
    for source, reference, each in zip(sources, wanted, found, strict=True):
        causes = {doubt.cause for doubt in each.doubts}
        counts["marked"] += bool(causes - {"unknown_word", "rare_rule"})
        counts["with_numbers"] += bool(_numbers(source))
        is_changed = all(_numbers(source, way) != _numbers(each.text, way) for way in (False, True))
        counts["changed"] += is_changed
        counts["changed_unmarked"] += is_changed and not causes & {"changed_number", "moved_number"}
        # Where the reference agrees with the source, a translation that differs is wrong.
        given, made = _is_negated(source, languages[0]), _is_negated(each.text, languages[1])
        is_implied = made and languages[0] == "en" and _NEGATIVE.search(source)
        if given == _is_negated(reference, languages[1]) != made and not is_implied:
            counts["negations"] += 1
            counts["negations_marked"] += bool(causes & {"dropped_word", "added_word"})
    chrf = np.array(
        [CHRF().sentence_score(a, [b]).score for a, b in zip(texts, wanted, strict=True)]
    )
    is_good = chrf >= model.info()["settings"]["confidence"]["good_chrf"]
    raw = [each.score / (1 + len(each.source_words)) for each in found]
    return {
        **{
            name: counts[name]
            for name in ("with_numbers", "changed", "changed_unmarked", "negations")
        },
        "negations_marked": counts["negations_marked"] / max(1, counts["negations"]),
        "marked": counts["marked"] / len(pairs),
        "test": BLEU().corpus_score(texts, [wanted]).score,
        "raw_auc": _auc(raw, is_good),
        **of_confidence(np.array([each.confidence or 0 for each in found]), is_good),
    }


def measure(run: Run) -> Figures:
    source, target = languages = run.case.options["languages"]
    if run.case.corpus == "europarl":
        dev = {
            "dev_source": run.corpus / f"dev.{source}",
            "dev_target": run.corpus / f"dev.{target}",
        }
        sides = (lines_of(run.corpus / f"test.{language}") for language in languages)
        pairs = [(a, b) for a, b in zip(*sides, strict=True)]
        return judged(raw_europarl(run, source, target, **dev), pairs, languages)
    split_manual(run.corpus, work := run.scratch)
    model = hedgerow.train(
        corpus=work / "train",
        dev_source=work / "dev.en",
        dev_target=work / "dev.es",
        source_language=source,
        target_language=target,
        out=work / "model",
        settings=run.settings,
    )
    entries = (
        e for f in sorted((work / "test").iterdir()) for e in polib.pofile(f).translated_entries()
    )
    return judged(model, [(e.msgid, e.msgstr) for e in entries if "\n" not in e.msgid], languages)
