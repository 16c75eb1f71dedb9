"""The kenlm package is needed only to open a model with it."""

import subprocess
import sys

from support.corpora import ROOT
from support.grammars import write_model

DATA = ROOT / "tests" / "data"


def translate_without_kenlm(model):
    program = "import sys; sys.modules['kenlm'] = None; from hedgerow._cli import main; main()"
    command = [sys.executable, "-c", program, "translate", model]
    return subprocess.run(command, input="a\n", capture_output=True, text=True)


def test_only_a_kenlm_binary_needs_kenlm_and_the_error_says_so(tmp_path):
    for name in ("arpa", "trie"):
        write_model(tmp_path / name, [("X", "a", "p", {})], {"lm": 1}, lm=DATA / f"small.{name}")
    assert translate_without_kenlm(tmp_path / "arpa").stdout == "p\n"
    failed = translate_without_kenlm(tmp_path / "trie")
    assert failed.returncode == 1
    assert "needs the kenlm package" in failed.stderr
    assert "Traceback" not in failed.stderr
