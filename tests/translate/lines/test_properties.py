"""What holds for any line and any grammar."""

import random
import re
import unicodedata
from collections import Counter

import pytest
import regex

from hedgerow._read.text import patterns
from hedgerow._read.text.segments import Code, Kind, segment_of
from support.phrasebook import FRENCH_ENGLISH, write_phrasebook

PIECES = [
    *(
        "mot",
        "Mot",
        "MOT",
        "geht's",
        "l’été",
        "می\u200cخواهم",
        "น้ำ",
        "你好",
        "。",
        "हिन्दी",
        "ＡＢ",
        "3,5",
    ),
    *"'\"’“”„«»()[]{}.,;:!?-–—…%&<>/\\_*`#@=+$|~",
    *(
        " ",
        " ",
        " ",
        " ",
        " ",
        "  ",
        "\t",
        "\n",
        "\u00a0",
        "\u202f",
        "\u3000",
        "\u200d",
        "\u200b",
        "\xad",
    ),
    *(
        "\uffed",
        "\uffe8",
        "\uffe8s",
        "\ua7fb",
        "\ufffc",
        "👩\u200d🍳",
        "<b>",
        "</b>",
        "<br>",
        "%s",
        "7:45",
    ),
    *("a.b", "x1", "-v", "0x", "aB", "www.", "()", "::", "\x1b[1m", "U.S.", "©"),
]


def random_text(rng):
    return unicodedata.normalize("NFC", "".join(rng.choices(PIECES, k=rng.randrange(12))))


@pytest.mark.parametrize("language", ["fr", "de", "zh"])
def test_joining_what_was_split_gives_the_text_back(tmp_path, language):
    """The model knows no word, so each passes through."""
    text = {"source_language": language, "target_language": language, "tokenizer": "reversible"}
    model, rng = write_phrasebook(tmp_path, [("X", "zzz", "zzz", {})], text=text), random.Random(1)
    for line in (random_text(rng) for _ in range(600)):
        assert model._translator.nbest(line)[0].text == line


def test_the_quick_test_for_codes_misses_none():
    rng, found = random.Random(2), 0
    for line in (random_text(rng) for _ in range(10_000)):
        if any(patterns.find_codes(line, 0, len(line), True)):
            found += 1
            assert patterns.may_have_codes(line), line
    assert found > 1000


def random_rules(rng):
    """They drop, add and reorder words, quotes and placeholders, and have any links."""
    words = [*"abcde", "(￭", "￭)", '"￭', '￭"', "￭.", patterns.SLOT]
    for _ in range(60):
        gaps = [f"[X,{n + 1}]" for n in range(rng.choice([0, 0, 1, 2]))]
        sides = list(gaps), rng.sample(gaps, len(gaps))
        for side, least in zip(sides, (1, 0), strict=True):
            for _ in range(rng.randint(least, 2)):
                side.insert(rng.randint(0, len(side)), rng.choice(words))
        links = (f"{i}-{j}" for i, _ in enumerate(sides[0]) for j, _ in enumerate(sides[1]))
        links = " ".join(link for link in links if rng.random() < 0.4)
        yield "X", *map(" ".join, sides), {"f": rng.random()}, links


def random_parts(rng, numbers, depth=0):
    for _ in range(rng.randrange(5)):
        number, choice = next(numbers), rng.random()
        if choice < 0.25 and depth < 4:
            opener, closer = rng.choice(
                [(Code(Kind.OPEN, number), Code(Kind.CLOSE, number))] * 3
                + [(f"<t{number}>", f"</t{number}>"), (" (a ", " b) "), (' "a ', ' c" ')]
            )
            yield from (opener, *random_parts(rng, numbers, depth + 1), closer)
        elif choice < 0.5:
            kind = rng.choice([Kind.WORD, Kind.ORDERED, Kind.POINT, Kind.SPACE, Kind.BOUNDARY])
            yield rng.choice([Code(kind, number), f" {{p{number}}} "])
        else:
            yield rng.choice([" a ", " b", "c ", " d e ", "e. ", " a! ", " zz "])


def parents(segment):
    """Each code with the pair that it is in. It fails unless the pairs nest."""
    path, found = [None], []
    for part in segment:
        for code in [part] if isinstance(part, Code) else re.findall(r"</?t\d+>", part):
            if isinstance(code, str):
                code = Code(Kind.CLOSE if "/" in code else Kind.OPEN, int(code.strip("</t>")))
            if code.kind is Kind.CLOSE:
                assert path.pop() == code.number
            found.append((code, None if code.kind.is_word else path[-1]))
            path += [code.number] * (code.kind is Kind.OPEN)
    assert path == [None]
    return Counter(found)


@pytest.mark.parametrize("seed", range(6))
def test_any_translation_has_its_sources_codes_well_nested(tmp_path, seed):
    rng = random.Random(seed)
    model, changed = write_phrasebook(tmp_path, list(random_rules(rng)), text=FRENCH_ENGLISH), 0
    for _ in range(400):
        source = segment_of(random_parts(rng, iter(range(10_000))))
        target = model._translator.best(source).segment
        changed += target != source
        assert parents(target) == parents(source)
        codes = [[part for part in side if isinstance(part, Code)] for side in (source, target)]
        ordered = [[code for code in side if code.kind is Kind.ORDERED] for side in codes]
        assert ordered[0] == ordered[1]
        given, made = (
            "".join(p if isinstance(p, str) else "x" for p in s) for s in (source, target)
        )
        assert sorted(re.findall(r"\{p\d+\}", made)) == sorted(re.findall(r"\{p\d+\}", given))
        assert "\u27e6" not in made
        assert regex.fullmatch(r"((?:[^()]|\((?1)\))*+)", made), (source, target)
        assert made.count('"') % 2 == 0, (source, target)
    assert changed > 100
