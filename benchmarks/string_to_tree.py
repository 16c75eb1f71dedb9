"""The comparisons of Chung et al. 2011, on a corpus with target trees."""

import hedgerow
from comparing import Comparison

_VARIANTS = {
    "With unary rules": ["syntax.unary=true"],
    "ABC glue": ["syntax.glue=abc"],
    "No phrases": ["syntax.phrase_length=0", "rules.word_translations=0"],
    "Rules of every scope": ["rules.max_scope=-1"],
    "Sampled composed rules": ["rules.extractor=sampler"],
}


def main() -> None:
    comparison = Comparison.from_arguments(__doc__)
    trees = f"--target-trees={comparison.corpus / 'train.conllu'}"
    comparison.learn("`hiero`", "--preset=hiero")
    base = comparison.learn("`string-to-tree`", "--preset=string-to-tree", trees, keep=True)
    # No binarization changes a score, so the tuned weights carry over.
    for method in ("synchronous", "monolingual", "none"):
        hedgerow.load(base).binarize(
            method=method, out=comparison.work / "binarized", overwrite=True
        )
        comparison.test(f"`binarize.method={method}`", comparison.work / "binarized")
    comparison.test("Virtual items in the span's beam", base, decoder={"beam": "span-and-virtual"})
    for name, settings in _VARIANTS.items():
        comparison.learn(name, "--preset=string-to-tree", trees, *(f"--set={s}" for s in settings))
    comparison.learn("`ghkm-minimal`", "--preset=ghkm-minimal", trees)
    comparison.report()


if __name__ == "__main__":
    main()
