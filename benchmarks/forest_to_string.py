"""The comparisons of Zhang et al. 2011, on a corpus with source trees."""

from comparing import Comparison

_VARIANTS = {
    "No binarization": "syntax.binarize=none",
    "Left": "syntax.binarize=left",
    "Right": "syntax.binarize=right",
    "Head-out": "syntax.binarize=head-out",
    "CYK-2 (`forest-to-string`)": "syntax.cyk_degree=2",
    "CYK-3": "syntax.cyk_degree=3",
    "CYK-∞": "syntax.cyk_degree=0",
    "CYK-2, sampled composed rules": "rules.extractor=sampler",
}


def main() -> None:
    comparison = Comparison.from_arguments(__doc__)
    trees = f"--source-trees={comparison.corpus / 'train.conllu'}"
    comparison.learn("`hiero`", "--preset=hiero")
    for name, setting in _VARIANTS.items():
        comparison.learn(name, "--preset=forest-to-string", trees, f"--set={setting}")
    comparison.report()


if __name__ == "__main__":
    main()
