"""Scores translations with sacreBLEU."""

from collections.abc import Sequence
from typing import Any

from sacrebleu.metrics.base import Metric
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF
from sacrebleu.metrics.ter import TER
from sacrebleu.significance import PairedTest, Result

from hedgerow._io import InputError, Location, quoted, suggestion
from hedgerow._model.settings import Settings
from hedgerow._read.corpus.segments import Role, read_sides
from hedgerow._read.text.spelling import composed
from hedgerow._translate.tuning.metrics import (
    WITHOUT_SPACES,
    installed,
    is_installed,
    tokenizer_for,
)

# Those that work offline.
_TOKENIZERS = ("auto", "none", "13a", "intl", "char", "zh", "ja-mecab", "ko-mecab")


def _looks_tokenized(lines: Sequence[str]) -> bool:
    stops = [line for line in map(str.rstrip, lines) if line.endswith((".", "?", "!", "。"))]
    return 2 * sum(line[-2:-1] == " " for line in stops) > len(stops)


class _TerOfCharacters(TER):
    """sacreBLEU's own option parts only Chinese characters, and so would take Thai for one word."""

    def _preprocess_segment(self, sent: str) -> str:
        return super()._preprocess_segment(" ".join(sent))


def _metrics(
    references: Sequence[Sequence[str]], hypotheses: Sequence[Sequence[str]], tokenize: str
) -> dict[str, Metric]:
    if tokenize not in _TOKENIZERS:
        raise InputError(
            f"there is no tokenizer {quoted(tokenize)}. {suggestion(tokenize, _TOKENIZERS)}"
        )
    usual = tokenizer_for(references[0])
    if tokenize == "auto":
        texts = [references[0], *(hypotheses if usual in WITHOUT_SPACES else ())]
        tokenize = "none" if all(map(_looks_tokenized, texts)) else installed(usual)
    elif not is_installed(tokenize):
        raise InputError(
            f"the tokenizer {tokenize} is not installed. Install Hedgerow with the extra, as "
            f"pip install '.[{tokenize[:2]}]'."
        )
    # A blank reference stands for none, where sentences have different numbers of them.
    rows = (
        [r if r.strip() or not "".join(row).strip() else None for r in row]
        for row in zip(*references, strict=True)
    )
    streams: Any = list(zip(*rows, strict=True))
    is_asian = tokenize != "none" and usual in ("zh", "ja-mecab")
    ter = _TerOfCharacters if tokenize != "none" and usual == "char" else TER
    return {
        "bleu": BLEU(tokenize=tokenize, force=True, references=streams),
        "chrf": CHRF(references=streams),
        "ter": ter(normalized=is_asian, asian_support=is_asian, references=streams),
    }


def _add_bootstrap(
    results: list[dict[str, Any]], texts: Sequence[Sequence[str]], metrics: dict[str, Metric]
) -> None:
    """The paired bootstrap of each system against the first (Koehn 2004)."""
    systems = [(str(number), lines) for number, lines in enumerate(texts)]
    signatures, tested = PairedTest(systems, metrics, None, test_type="bs", n_samples=1000)()
    for name, title in zip(metrics, signatures, strict=True):
        for result, found in zip(results, tested[title], strict=True):
            assert isinstance(found, Result)
            result["signatures"][name] = str(signatures[title])
            result.setdefault("interval", {})[name] = float(found.ci or 0)
            # sacreBLEU finds no sample that differs by more than nothing, and calls that sure.
            is_same = found.p_value is not None and result[name] == results[0][name]
            result.setdefault("p_value", {})[name] = 1.0 if is_same else found.p_value


def score_texts(
    references: Sequence[Sequence[str]],
    texts: Sequence[Sequence[str]],
    tokenize: str = "auto",
    names: Sequence[str] = ("bleu", "chrf", "ter"),
) -> list[dict[str, Any]]:
    metrics = {n: each for n, each in _metrics(references, texts, tokenize).items() if n in names}
    results = []
    for lines in texts:
        scores = {name: metric.corpus_score(lines, None).score for name, metric in metrics.items()}
        signatures = {name: str(metric.get_signature()) for name, metric in metrics.items()}
        results.append({**scores, "signatures": signatures})
    if len(texts) > 1:
        _add_bootstrap(results, texts, metrics)
    return results


def evaluate_files(
    references: Sequence[Location], hypotheses: Sequence[Location], tokenize: str = "auto"
) -> list[dict[str, Any]]:
    """One result for each hypothesis file."""
    files: list[tuple[Location, Role]] = [(file, "reference") for file in references]
    columns, rows = read_sides([*files, *((f, "hypothesis") for f in hypotheses)], Settings())
    count = len(columns) - len(hypotheses)
    texts = [list(map(composed, lines)) for lines in zip(*rows, strict=True)]
    if not texts:
        raise InputError(f"{references[0]} is empty. Give the reference translations.")
    results = score_texts(texts[:count], texts[count:], tokenize)
    return [{"system": str(file), **own} for file, own in zip(hypotheses, results, strict=True)]
