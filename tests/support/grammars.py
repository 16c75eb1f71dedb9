"""Small grammars and models, and a decoder that tries everything."""

import functools
import itertools
import re
from collections import Counter

import pyarrow as pa

import hedgerow
from hedgerow._io.location import Location
from hedgerow._learn.lm.given import adopt_lm
from hedgerow._model.grammar.glue import standard_glue
from hedgerow._model.settings import Settings
from hedgerow._model.settings.recipe import BinarizeSettings
from hedgerow._model.storage.destination import Destination, draft_model
from hedgerow._model.storage.model import open_model
from hedgerow._model.storage.schemas import new_table, schema
from hedgerow._rules.binarize.methods import Binarizer, as_splits, distinct_virtual_rules
from hedgerow._rules.index.sources import sources_of

GAP = re.compile(r"\[(.+),(\d+)(?:\.(\d+))?\]")


def rule_table(rules):
    """Takes (lhs, source, target, features), and perhaps links after those."""
    rows = [
        {"lhs": lhs, "source": source, "target": target, "features": list(features.items())}
        | {"links": "".join(links), "count": 1.0, "max_span": 0}
        for lhs, source, target, features, *links in rules
    ]
    return pa.Table.from_pylist(rows, schema("rules"))


def split(rules, method, word_counts=None, lm_order=2, **options):
    counts = word_counts or {"a": 50, "b": 5, "c": 1}
    words = pa.table({"word": list(counts), "count": list(counts.values())})
    settings = BinarizeSettings(method=method, **options)
    return Binarizer(settings, lm_order, lambda _: words).split(rule_table(rules))


def binarized(rules, method, word_counts=None, **options):
    result = split(rules, method, word_counts, **options)
    return pa.concat_tables([result.top, distinct_virtual_rules(result.virtual)])


def write_model(
    folder,
    rules,
    weights,
    method="none",
    lm=None,
    options=None,
    index=None,
    text=None,
    words=("a",),
    more_parts=lambda draft: {},
    **decoder,
):
    result = split(rules, method, **options or {})
    rows = result.is_split.nonzero()[0]
    splits = (
        as_splits(result.top.take(rows), rule=rows),
        as_splits(distinct_virtual_rules(result.virtual)),
    )
    with draft_model(Destination(Location(folder), overwrite=True)) as draft:
        parts = {
            "rules": [draft.add_table("rules", 0, rule_table(rules))],
            "grammar": [draft.add_table("grammar", *each) for each in enumerate(splits)],
            "words": [
                draft.add_table(
                    "words", 0, new_table("words", word=list(words), count=[9] * len(words))
                )
            ],
            "glue": [draft.add_table("glue", 0, standard_glue())],
            "lm": [adopt_lm(draft, Location(lm))[0]] if lm else [],
        }
        decoder = {"score_beam": 0, "max_span": 10, "split_unknown": False} | decoder
        text = {"tokenizer": "moses", "codes": False} | (text or {})
        settings = Settings(weights=weights, decoder=decoder, index=index or {}, text=text)
        draft.finish(parts | more_parts(draft), settings, {"rules": len(rules)}, {})
    return hedgerow.load(folder)


def stored_grammar(folder):
    """Every rule of the binarized grammar but the glue, as the index is given them."""
    parts = {**open_model(Location(folder)).parts, "glue": []}
    tables = (rules for source in sources_of(parts) for rules, _ in source.batches())
    names = schema("grammar").names
    return pa.concat_tables(rules.select(names).cast(schema("grammar")) for rules in tables)


def decoder_of(model):
    """The one that translated last."""
    with model._translator.decoders.borrowed() as decoder:
        return decoder


def random_rule(rng, labels=("X",), highest_rank=4):
    rank = rng.choice([0, 0, 1, 1, 2, *range(2, highest_rank + 1)])
    gaps = [f"[{rng.choice(labels)},{number}]" for number in range(1, rank + 1)]
    source, target = list(gaps), rng.sample(gaps, rank)
    for _ in range(rng.randint(0 if rank > 1 else 1, 2)):
        source.insert(rng.randint(0, len(source)), rng.choice("abc"))
    for _ in range(rng.randint(0, 2)):
        target.insert(rng.randint(0, len(target)), rng.choice("pqrs"))
    features = {"f": -rng.randrange(1, 4096) / 1024, "g": rng.randrange(1024) / 1024}
    return rng.choice(labels), " ".join(source), " ".join(target), features


def random_arpa(rng, order, path, pruned=False):
    """The words p, q and r. It need not sum to one. With `pruned`, n-grams lack their suffixes."""
    grams = [[("<unk>",), ("<s>",), ("</s>",), ("p",), ("q",), ("r",)]]
    for _ in range(order - 1):
        longer = [
            (*context, word)
            for context in grams[-1]
            for word in ("p", "q", "r", "</s>")
            if context[-1] not in ("</s>", "<unk>")
            and ((*context[1:], word) in grams[-1] or (pruned and rng.random() < 0.05))
        ]
        grams.append([gram for gram in longer if rng.random() < 0.7] or longer[:1])
    grams = [level for level in grams if level]
    lines = ["\\data\\", *(f"ngram {n}={len(level)}" for n, level in enumerate(grams, 1))]
    for n, level in enumerate(grams, 1):
        lines += ["", f"\\{n}-grams:"]
        for gram in level:
            backoff = f"\t{-rng.random():.4f}" if n < len(grams) and rng.random() < 0.8 else ""
            lines.append(f"{-3 * rng.random() - 0.01:.4f}\t{' '.join(gram)}{backoff}")
    path.write_text("\n".join([*lines, "", "\\end\\", ""]))
    return path


def matches(symbols, words, begin, end):
    """Every way to lay a source side over a span, as the (label, begin, end) of each gap."""
    if not symbols or begin == end:
        if not symbols and begin == end:
            yield ()
    elif gap := GAP.fullmatch(symbols[0]):
        for split in range(begin + 1, end - len(symbols) + 2):
            for rest in matches(symbols[1:], words, split, end):
                yield ((gap[1], begin, split), *rest)
    elif words[begin] == symbols[0]:
        yield from matches(symbols[1:], words, begin + 1, end)


def all_translations(rules, sentence, weights, max_span=10, max_gap=0):
    """The best score of each text before the LM, with the standard glue."""
    words = sentence.split()

    def keep(best, text, score):
        best[text] = max(score, best.get(text, score))

    @functools.cache
    def inside(label, begin, end):
        best = {}
        for lhs, source, target, features in rules if end - begin <= max_span else ():
            for gaps in matches(source.split(), words, begin, end) if lhs == label else ():
                is_unary = len(source.split()) == 1
                if max_gap and not is_unary and any(b - a > max_gap for _, a, b in gaps):
                    continue
                for chosen in itertools.product(*(inside(*gap).items() for gap in gaps)):
                    text = ()
                    for symbol in target.split():
                        gap = GAP.fullmatch(symbol)
                        text += chosen[int(gap[2]) - 1][0] if gap else (symbol,)
                    own = sum(weights[name] * value for name, value in features.items())
                    keep(best, text, own + sum(score for _, score in chosen))
        if label == "X" and end == begin + 1 and not any(r[1] == words[begin] for r in rules):
            keep(best, (words[begin],), weights["pass_through"])
        return best

    prefixes = [{(): 0.0}]
    for end in range(1, len(words) + 1):
        prefixes.append({})
        for begin in range(end):
            pieces = itertools.product(prefixes[begin].items(), inside("X", begin, end).items())
            for (left, a), (right, b) in pieces:
                keep(prefixes[end], left + right, a + b + weights["glue"])
    return {" ".join(text): s + weights["words"] * len(text) for text, s in prefixes[-1].items()}


def expand_virtual(grammar):
    """The rules that a binarized grammar stands for."""
    rows = grammar.to_pylist()
    virtual = {row["lhs"]: row for row in rows if row["virtual"]}

    def expand(row):
        """Each side as a list of pieces. A real gap is one piece, a list that both sides share."""
        below = {}
        for gap in filter(None, map(GAP.fullmatch, row["source"].split())):
            if gap[2] not in below:
                leaf = [[f"[{gap[1]},"]]
                sides = expand(virtual[gap[1]]) if gap[1] in virtual else ([leaf], [leaf])
                below[gap[2]] = [dict(enumerate(side, 1)) for side in sides]
        sides = ([[]], [[]])
        for which, name in enumerate(("source", "target")):
            for symbol in row[name].split():
                if symbol == "[...]":
                    sides[which].append([])
                elif gap := GAP.fullmatch(symbol):
                    left = below[gap[2]][which]
                    sides[which][-1] += left.pop(int(gap[3] or min(left)))
                else:
                    sides[which][-1].append([symbol])
        assert not any(left for both in below.values() for left in both)
        return sides

    def whole(row):
        (source,), (target,) = expand(row)
        for number, gap in enumerate((s for s in source if s[0].endswith(",")), 1):
            gap.append(f"{number}]")
        return (" ".join(map("".join, side)) for side in (source, target))

    return Counter(
        (row["lhs"], *whole(row), *row["features"]) for row in rows if not row["virtual"]
    )
