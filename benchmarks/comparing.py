"""Tunes and tests systems side by side, with bootstrap intervals against the first."""

import argparse
import shutil
import time
from dataclasses import dataclass, field
from pathlib import Path

import hedgerow
from measuring import evaluate, header, info, lines_of, row, train, tune, write_lines


@dataclass
class Comparison:
    corpus: Path
    work: Path
    rounds: int
    _rows: list[tuple[str, Path, list[object]]] = field(default_factory=list)

    @classmethod
    def from_arguments(cls, description: str) -> "Comparison":
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("corpus", type=Path, help="as for quality.py, with each part's .conllu")
        parser.add_argument("work", type=Path)
        parser.add_argument("--rounds", type=int, default=8, help="of tuning")
        return cls(**vars(parser.parse_args()))

    def _trees(self, model: Path, part: str) -> Path | None:
        is_needed = info(model)["settings"]["syntax"]["side"] == "source"
        return self.corpus / f"{part}.conllu" if is_needed else None

    def learn(self, name: str, *options: object, keep: bool = False) -> Path:
        model = self.work / f"system-{len(self._rows)}"
        training = train(self.corpus, model, *options)
        trees = self._trees(model, "dev")
        more = [f"--source-trees={trees}"] if trees else []
        tune(model, self.corpus, f"--set=tuning.rounds={self.rounds}", *more)
        self.test(name, model, info(model)["tuning"]["bleu"], training.seconds, training.peak_gib)
        if not keep:
            shutil.rmtree(model)
        return model

    def test(self, name: str, path: Path, *training: float, **settings: object) -> None:
        """Decodes on one core, with loading left out."""
        model, trees = hedgerow.load(path, settings=settings), self._trees(path, "test")
        lines = lines_of(self.corpus / "test.src")
        found = model.translate_all(lines, source_trees=trees)
        best = [next(found)[0].text]
        start = time.process_time()
        best += [each[0].text for each in found]
        rate = (len(lines) - 1) / (time.process_time() - start)
        output = self.work / f"test-{len(self._rows)}"
        write_lines(output, best)
        self._rows.append((name, output, [rate, model.info()["rules"], *(training or [""] * 3)]))

    def report(self) -> None:
        results = evaluate(self.corpus / "test.tgt", *(output for _, output, _ in self._rows))
        names = ("Sentences a second", "Rules", "Dev", "Seconds to train", "Peak GiB")
        header("System", "Test", "p", *names)
        for (name, _, cells), result in zip(self._rows, results, strict=True):
            p = result["p_value"]["bleu"]
            score = f"{result['bleu']:.2f} ± {result['interval']['bleu']:.2f}"
            row(name, score, "" if p is None else f"{p:.3f}", *cells)
