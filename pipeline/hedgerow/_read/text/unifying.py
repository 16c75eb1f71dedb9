"""Finds in a corpus the spellings that variants.py is to make one."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence

import pyarrow as pa
import regex

from hedgerow._model.storage.schemas import new_table
from hedgerow._read.text.reversible import JOINER
from hedgerow._read.text.tokenizer import Tokenizer
from hedgerow._read.text.variants import APOSTROPHE, IN_A_WORD, LETTER, STRAY, VariantTokenizer

_AROUND = regex.compile(rf"(?V1)({LETTER}*+){APOSTROPHE}({LETTER}*)")
_STEM = re.compile(r"\b\w{1,4}")
_TONES = re.compile("[\u0300-\u036f]")

# An apostrophe is a letter if so many words have one, and it does not part a few short words from
# the rest, as in it's and l'été.
_LEAST_SHARE, _CLITICS, _SHARE_OF_CLITICS = 0.003, 10, 0.85
# A tokenizer has cut words after a letter if an apostrophe follows it so much more often.
_LIFT_OF_A_CUT, _FEWEST_CUTS = 3, 10
# Two forms are one word if some word of the other language is in this share of the translations of
# each, which is that many times its usual share.
_SHARED, _LIFT = 0.25, 4
# But not if the rarer has, so often, a partner or a neighbour that the other has much less.
_FEWEST_MEETINGS, _MET = 3, 0.1
# If fewer of the words would change, the spelling is settled, and rare forms are words too.
_UNSETTLED = 0.005


def _usual_apostrophe(text: str) -> dict[str, int]:
    """It is empty if apostrophes are punctuation."""
    chunks = Counter(STRAY.sub(lambda found: found[0].strip(), text).split())
    marks, opening, ends = 0, 0, (Counter[str](), Counter[str]())
    for chunk, count in chunks.items():
        for before, after in _AROUND.findall(chunk) if IN_A_WORD.search(chunk) else ():
            opening += count * (not before)
            marks += count * (not before[:1].isupper())  # Turkish has one after each name.
            for own, part in zip(ends, (before, after), strict=True):
                own[part.lower()] += count * bool(before and after)
    inside = ends[0].total()
    quotes = 2 * min(opening, max(0, marks - opening - inside))
    clitics = max(sum(count for _, count in own.most_common(_CLITICS)) for own in ends)
    letters = marks - quotes - (inside if clitics >= _SHARE_OF_CLITICS * inside else 0)
    is_letter = letters > max(_LEAST_SHARE * chunks.total(), marks / 2)
    return dict(Counter(IN_A_WORD.findall(text)).most_common(1)) if is_letter else {}


def _cut_letters(text: str) -> dict[str, int]:
    """Those after which a space has come between a word and its apostrophe, as in `jach 'a`."""
    ends = Counter(regex.findall(r"(\p{Ll}) ", text))
    cuts = Counter(regex.findall(rf"(\p{{Ll}}) {APOSTROPHE}\p{{Ll}}", text))
    least = _LIFT_OF_A_CUT * cuts.total() / max(1, ends.total())
    return {end: n for end, n in cuts.items() if n >= max(_FEWEST_CUTS, least * ends[end])}


def _toneless(word: str) -> str:
    return word if word.isascii() else _TONES.sub("", unicodedata.normalize("NFD", word))


def _variants(sentences: Sequence[Sequence[str]], translations: Sequence[str]) -> dict[str, int]:
    counts = Counter(word for sentence in sentences for word in sentence)
    forms = defaultdict[str, list[str]](list)
    for word in sorted(counts, key=lambda word: (-counts[word], word)):
        forms[_toneless(word)] += [word] * (JOINER not in word and word.islower())
    places = {word: list[int]() for own in forms.values() if len(own) > 1 for word in own}
    for number, sentence in enumerate(sentences):
        for word in places.keys() & sentence:
            places[word].append(number)

    partners = [set(_STEM.findall(line.lower())) for line in translations]
    overall = Counter(partner for own in partners for partner in own)

    def company(word: str) -> dict[str, float]:
        """The share of the word's sentences that has each partner and each neighbour."""
        met = Counter[str]()
        for number in places[word]:
            own = ["", *sentences[number], ""]
            at = own.index(word)
            met.update({f"{own[at - 1]} ", f" {own[at + 1]}", *partners[number]})
        return {other: count / len(places[word]) for other, count in met.items()}

    def is_variant(word: str, usual: str, its: dict[str, float]) -> bool:
        own, chance, unseen = (
            company(word),
            _FEWEST_MEETINGS / len(places[word]),
            0.5 / len(places[usual]),
        )
        return any(
            min(own[p], its.get(p, 0)) >= max(_SHARED, _LIFT * overall[p] / len(sentences))
            for p in own
            if p in overall
        ) and all(own[p] < chance + max(_MET, _LIFT * (its.get(p, 0) + unseen)) for p in own)

    found: dict[str, int] = {}
    for usual, *rest in (own for own in forms.values() if len(own) > 1):
        its = company(usual)
        found |= {f"{word} {usual}": counts[word] for word in rest if is_variant(word, usual, its)}
    return found if sum(found.values()) >= _UNSETTLED * counts.total() else {}


def variant_table(lines: Sequence[str], translations: Sequence[str], other: Tokenizer) -> pa.Table:
    """Rows of schemas/lexicon.toml."""
    entries = {"apostrophe": _usual_apostrophe(text := "\n".join(lines))}
    entries["cut"] = _cut_letters(text) if entries["apostrophe"] else {}
    spaced = VariantTokenizer(other, entries).spaced
    entries["variant"] = _variants([spaced(line).lower().split() for line in lines], translations)
    rows = [(kind, *entry) for kind, own in entries.items() for entry in sorted(own.items())]
    kinds, texts, counts = ([row[n] for row in rows] for n in range(3))
    return new_table("lexicon", kind=kinds, text=texts, count=counts)
