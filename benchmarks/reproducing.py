"""Trains from raw text on one core, on two, and with a kill in each stage. The rules must agree."""

import argparse
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from measuring import header, hedgerow, info, row

_SECONDS_INTO_STAGE = 0.2


def _killed_after_a_new_stage(arguments: Sequence[object], seen: list[str]) -> bool:
    """Kills the driver soon after the first stage to end that is not in `seen`, and adds that."""
    command = [sys.executable, "-m", "hedgerow", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        for line in process.stderr:
            if (stage := re.fullmatch(r"\S+ (.+) took [\d.]+ s\n", line)) and stage[1] not in seen:
                seen.append(stage[1])
                threading.Timer(_SECONDS_INTO_STAGE, process.kill).start()
                break
        process.wait()
    if process.returncode > 0:
        sys.exit("a run after a kill failed")
    return process.returncode < 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="raw text, named by its language, as train.fr")
    parser.add_argument("target", type=Path)
    parser.add_argument("work", type=Path)
    given = parser.parse_args()

    def arguments(name: str, cores: int) -> list[object]:
        shutil.rmtree(given.work / name, ignore_errors=True)
        words: list[object] = ["train", "--out", given.work / name, f"--master=local[{cores}]"]
        for side, file in ("source", given.source), ("target", given.target):
            words += [f"--{side}={file}", f"--set=text.{side}_language={file.suffix[1:]}"]
        return words

    hedgerow(*arguments("one-core", 1))
    hedgerow(*arguments("two-cores", 2))
    again, seen, kills = arguments("killed", 2), ["Reading the corpus"], 0
    while _killed_after_a_new_stage(again, seen):
        kills += 1
    names = "one-core", "two-cores", "killed"
    found = [info(given.work / name)["rules_fingerprint"] for name in names]
    header("One core", "Two cores", f"After {kills} kills")
    row(*found)
    if len(set(found)) > 1:
        sys.exit("the rules differ")


if __name__ == "__main__":
    main()
