"""Times a model through the public functions alone, so that any release can run it.

Usage: timed.py MODEL PRESET THREADS EARLIER_LINES INPUT OUTPUT
"""

import json
import sys
import time
from pathlib import Path

import hedgerow


def main(folder: str, preset: str, threads: str, earlier: str, given: str, out: str) -> None:
    model = hedgerow.load(folder, preset=preset or None)
    warming, lines = (Path(file).read_text().split("\n")[:-1] for file in (earlier, given))
    list(model.translate_all(warming, workers=int(threads)))
    start, used = time.perf_counter(), time.process_time()
    found = [each[0].text for each in model.translate_all(lines, workers=int(threads))]
    print(json.dumps([time.perf_counter() - start, time.process_time() - used]))
    Path(out).write_text("".join(f"{line}\n" for line in found))


if __name__ == "__main__":
    main(*sys.argv[1:])
