"""Runs train, filter, tune and batch on test hosts, under faults, and gathers what they wrote."""

import itertools
import json
import re
import subprocess
import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

from cluster.host_cluster import WORKERS, HostCluster

FAULTS = ("cut", "store", "speculation")
# Spark's own patience with a silent host is two minutes.
_IMPATIENCE = (
    *("spark.network.timeout=15s", "spark.network.timeoutInterval=2s"),
    *("spark.executor.heartbeatInterval=2s", "spark.shuffle.io.maxRetries=0"),
    "spark.shuffle.io.connectionCreationTimeout=5s",
)
# Nearly any task that is still running when another has ended gets a twin.
_SPECULATION = (
    *("spark.speculation=true", "spark.speculation.interval=20ms"),
    *("spark.speculation.quantile=0.1", "spark.speculation.multiplier=0.1"),
    *("spark.speculation.minTaskRuntime=10ms", "spark.speculation.efficiency.enabled=false"),
    "spark.speculation.task.duration.threshold=50ms",
)
_CUT_SECONDS = 30
# Each command's script, and the line of its log after which a worker's link is cut.
_JOBS = {
    "train": ("learn_grammar.py", "Iteration [1-9]"),
    "filter": ("filter_rules.py", "Starting Spark took"),
    "batch": ("translate_batch.py", "Translating "),
}


def commands(
    root: object, out: object, languages: Sequence[str], options: Sequence[str]
) -> list[list[str]]:
    """`root` has train and dev in both languages, and a folder inbox."""
    source, target = languages
    train = [f"--source={root}/train.{source}", f"--target={root}/train.{target}"]
    train += [f"--source-language={source}", f"--target-language={target}"]
    dev = f"--source={root}/dev.{source}", f"--reference={root}/dev.{target}"
    boxes = f"--inbox={root}/inbox", f"--outbox={out}/outbox"
    return [
        ["train", *train, "--set=sampler.partitions=6", *options, f"--out={out}/model"],
        ["filter", f"{out}/model", "--top=10", f"--out={out}/small"],
        ["tune", f"{out}/small", *dev, "--set=tuning.rounds=2"],
        # A limit on a sentence's time would let the machine's load change its translation.
        ["batch", f"{out}/small", *boxes, "--max-seconds=3600"],
    ]


def results(out: Path) -> dict[str, Any]:
    """The files of the models, their weights, and the translations."""
    found: dict[str, Any] = {}
    for name in "model", "small":
        manifest = json.loads((out / name / "model.json").read_text())
        found[f"{name}: weights"] = manifest["settings"]["weights"]
        for folder, listed in (name, "files"), (f"{name}.training", "training_files"):
            for part, shards in manifest[listed].items():
                files = (out / folder / part / shard["name"] for shard in shards)
                found[f"{name}: {part}"] = [sha256(file.read_bytes()).digest() for file in files]
    return found | {file.name: file.read_text() for file in (out / "outbox").glob("[!.]*")}


@dataclass
class Trial:
    """The four commands on the cluster, under some faults."""

    cluster: HostCluster
    faults: Collection[str]
    log: Callable[[str], object]
    # For each stage: the bytes between Spark's hosts, to the store, and from it.
    wire: dict[str, list[int]] = field(default_factory=dict)
    cuts: int = 0

    def _bytes(self) -> list[int]:
        traffic = self.cluster.network.traffic()
        sent_by_store, to_store = traffic.pop("store")
        return [sum(sent for sent, _ in traffic.values()) - to_store, to_store, sent_by_store]

    def _cut(self, worker: str) -> threading.Timer:
        """The link comes back while the job runs, if it runs that long, with its stale tasks."""
        self.cluster.network.set_link(worker, "cut")
        self.cuts += 1
        mending = threading.Timer(_CUT_SECONDS, self.cluster.network.set_link, [worker, "whole"])
        mending.start()
        return mending

    def _follow(self, name: str, process: "subprocess.Popen[str]", worker: str) -> None:
        before, mending, lines = self._bytes(), None, []

        def count(stage: str) -> None:
            nonlocal before
            now = self._bytes()
            self.wire[stage], before = [b - a for a, b in zip(before, now, strict=True)], now

        for line in process.stdout or ():
            self.log(line)
            lines.append(line)
            if stage := re.fullmatch(r"[\d:]+ (.+) took [\d.]+ s\n", line):
                count(f"`{name}`: {stage[1].lower()}")
            is_due = "cut" in self.faults and name in _JOBS and re.search(_JOBS[name][1], line)
            if is_due and not mending:
                mending = self._cut(worker)
        count(f"`{name}`: the rest")
        if mending:
            mending.cancel()
            self.cluster.network.set_link(worker, "whole")
        if process.wait():
            raise RuntimeError(f"{name} failed:\n{''.join(lines)[-6000:]}")

    def run(self, jobs: Sequence[Sequence[str]]) -> dict[str, int]:
        """Returns how many faults of each kind there were."""

        def counts() -> list[int]:
            lost = self.cluster.events('"Removed Reason":"Executor heartbeat timed out')
            twins = self.cluster.events('"Speculative":true') // 2  # Its start, and its end.
            return [self.cuts, lost, *self.cluster.requests(), twins]

        conf = [
            *_IMPATIENCE * ("cut" in self.faults),
            *_SPECULATION * ("speculation" in self.faults),
        ]
        self.cluster.fail_requests(1 / 50 if "store" in self.faults else 0)
        before = counts()
        for (name, *arguments), worker in zip(jobs, itertools.cycle(WORKERS)):
            if name in _JOBS:
                process = self.cluster.submit(_JOBS[name][0], arguments, conf)
            else:
                process = self.cluster.on_driver(name, *arguments)
            self._follow(name, process, worker)
        names = "Links cut", "Executors lost", "Requests", "Failed", "Speculative tasks"
        return {name: b - a for name, a, b in zip(names, before, counts(), strict=True)}
