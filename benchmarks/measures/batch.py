"""Submits `batch` to two workers of one core, for distinct `rows` of JSON in so many `files`.

With no `files` it runs `translate` on two threads, for the same text.
"""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from cluster.host_cluster import ROOT
from measures.quality import trained
from runner.experiment import Figures, Run
from runner.processes import cpu_seconds, hedgerow, lines_of, memory, write_lines


def distinct_lines(corpus: Path, count: int, words: int) -> list[str]:
    """Each is the start of one sentence and the end of another."""
    sentences, rng = [s.split(" ") for s in lines_of(corpus / "train.src")], random.Random(1)
    lines: dict[str, None] = {}
    while len(lines) < count:
        first, last = rng.sample(sentences, 2)
        lines[" ".join(first[: words // 2] + last[-words // 2 :])] = None
    return list(lines)


def write_table(folder: Path, lines: list[str], files: int) -> None:
    def rows(number: int) -> Iterator[str]:
        own = range(number, len(lines), files)
        return (json.dumps({"id": n, "text": lines[n]}, ensure_ascii=False) for n in own)

    for number in range(files):
        (day := folder / f"day={number // 10}").mkdir(parents=True, exist_ok=True)
        write_lines(day / f"part-{number:05}.json", rows(number))


def _submitted(run: Run, master: str, arguments: list[object]) -> Figures:
    """The driver is spark-submit's JVM and the Python under it."""
    programs, events, record = (
        Path(sys.executable).parent,
        run.scratch / "events",
        run.scratch / "record",
    )
    events.mkdir()
    log = "enabled=true", f"dir={events}", "compress=false", "rolling.enabled=false"
    command = [
        *(programs / "spark-submit", "--master", master, "--conf", "spark.ui.enabled=false"),
        *("--properties-file", ROOT / "conf/spark/standalone.conf"),
        *(word for setting in log for word in ("--conf", f"spark.eventLog.{setting}")),
        *(ROOT / "jobs/translate_batch.py", *arguments, "--record", record),
    ]
    added = {"PATH": f"{programs}:{os.environ['PATH']}", "SPARK_LOCAL_IP": "127.0.0.1"}
    start, before, sizes, own = time.perf_counter(), psutil.cpu_times(), [], 0.0
    with (run.scratch / "log").open("w") as output:
        driver = psutil.Popen(
            command, env=os.environ | added, stdout=output, stderr=subprocess.STDOUT
        )
        while driver.poll() is None:
            own = max(own, cpu_seconds(driver))
            sizes.append(memory(driver) / 2**30)
            time.sleep(1)
    seconds, after = time.perf_counter() - start, psutil.cpu_times()
    if driver.returncode:
        sys.exit((run.scratch / "log").read_text()[-3000:])
    return {
        "seconds": seconds,
        "rows": json.loads(record.read_text())["decoded"],
        "driver_share": own / (after.user + after.system - before.user - before.system),
        "first_half_gib": max(sizes[: len(sizes) // 2]),
        "second_half_gib": max(sizes[len(sizes) // 2 :]),
        "jobs": next(events.glob("[!.]*")).read_text().count('"SparkListenerJobStart"'),
    }


def measure(run: Run) -> Figures:
    options = run.case.options
    lines = distinct_lines(run.corpus, options["rows"], options["words"])
    words = sum(line.count(" ") + 1 for line in lines)
    (model := trained(run)).translate("")  # Builds the indexes.
    search = model._path, f"--preset={options['search']}"
    if files := options.get("files"):
        write_table(run.scratch / "in", lines, files)
        boxes = "--inbox", run.scratch / "in", "--outbox", run.scratch / "out"
        folder = "--folder", run.scratch / "cluster"
        master = hedgerow("cluster", "start", "--workers=2", "--cores=1", "--port=0", *folder)
        try:
            figures = _submitted(run, master.output.strip(), [*search, *boxes])
        finally:
            hedgerow("cluster", "stop", *folder)
    else:
        text = write_lines(run.scratch / "text", lines)
        done = hedgerow("translate", *search, "--input", text, "--output", run.scratch / "out")
        figures = {"seconds": done.seconds, "rows": len(lines)}
    return figures | {"words_a_second": words / figures["seconds"]}
