"""HEDGEROW_FUZZ_ROUNDS makes a longer run."""

import os
import re
import subprocess

from support.corpora import ROOT

NATIVE = ROOT / "pipeline" / "native"
PARTS = [
    "rules/peers/reader",
    "rules/peers/writer",
    "rules/peers/escaping",
    "learn/lm/arpa_reader",
    "learn/lm/ngram_table",
]
PARTS += ["read/trees/forest", "read/trees/tree_binarization"]
PARTS += ["rules/index/messages", "rules/index/shard_builder"]


def test_the_native_parsers_survive_mutated_text_under_sanitizers(tmp_path):
    sources = [*(NATIVE / f"{part}.cpp" for part in PARTS), ROOT / "tests/fuzz/native.cpp"]
    (tmp_path / "all.cpp").write_text("".join(f'#include "{source}"\n' for source in sources))
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-D_GLIBCXX_ASSERTIONS"]
    compiler = [os.environ.get("CXX", "g++"), "-std=c++20", "-g1", *checks, f"-I{NATIVE}"]
    subprocess.run([*compiler, "all.cpp", "-o", "fuzz"], cwd=tmp_path, check=True)
    done = subprocess.run(
        [tmp_path / "fuzz", "1", os.environ.get("HEDGEROW_FUZZ_ROUNDS", "3000"), tmp_path / "file"],
        capture_output=True,
        text=True,
        # The leak checker needs to trace the process, which containers often forbid.
        env={"ASAN_OPTIONS": "detect_leaks=0"},
    )
    assert done.returncode == 0, done.stdout + done.stderr
    outcomes = re.findall(r"(\d+) accepted, (\d+) refused", done.stdout)
    assert len(outcomes) == 6
    assert min(int(count) for outcome in outcomes for count in outcome) > 100
