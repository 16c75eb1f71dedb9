"""Table 5 of Zhang et al. 2011, with CYK-1 and their two LMs, on a corpus with source trees.

For the LMs, the corpus's first half is the parallel text, and its second gives monolingual text.
"""

import shutil

from comparing import Comparison
from measuring import hedgerow, lines_of, write_lines

_FORESTS = {
    "Head-out": "syntax.binarize=head-out",
    "CYK-1": "syntax.cyk_degree=1",
    "CYK-2": "syntax.cyk_degree=2",
}


def _halved(whole: Comparison) -> Comparison:
    corpus = shutil.copytree(whole.corpus, whole.work / "half", dirs_exist_ok=True)
    half = len(targets := lines_of(corpus / "train.tgt")) // 2
    write_lines(corpus / "monolingual", targets[half:])
    for name, end in {"src": "\n", "tgt": "\n", "align": "\n", "conllu": "\n\n"}.items():
        records = (file := corpus / f"train.{name}").read_text().split(end)
        file.write_text("".join(record + end for record in records[:half]))
    return Comparison(corpus, whole.work, whole.rounds)


def main() -> None:
    comparison = Comparison.from_arguments(__doc__)
    options = "--preset=forest-to-string", f"--source-trees={comparison.corpus / 'train.conllu'}"
    for name, setting in _FORESTS.items():
        model = comparison.learn(
            name, *options, f"--set={setting}", "--set=binarize.method=none", keep=True
        )
        hedgerow(
            "binarize", model, "--method=synchronous", "--out", split := comparison.work / "split"
        )
        comparison.test(f"{name}, synchronous binarization", split)
        shutil.rmtree(model)
    comparison.report()

    half = _halved(comparison)
    options = options[0], f"--source-trees={half.corpus / 'train.conllu'}"
    half.learn("One LM", *options, "--set=lm.order=5")
    half.learn(
        "Two LMs", *options, "--set=lm.order=5", "--monolingual", half.corpus / "monolingual"
    )
    half.report()


if __name__ == "__main__":
    main()
