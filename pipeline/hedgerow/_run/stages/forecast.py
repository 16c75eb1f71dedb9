"""Checks that a run has room before it starts, and says how long is left while it goes."""

import itertools
import os
import re
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hedgerow._io import HedgerowError, Location, log
from hedgerow._model.settings import Settings
from hedgerow._run.spark.session import local_folder
from hedgerow._run.stages.costs import Cost, host_memory, stage_cost
from hedgerow._run.stages.stage import Stage

_REPORT_SECONDS = 60
# A run that needs less than this ends in seconds, and finds out by trying.
_UNCHECKED_BYTES = 50e6
# Until the stages so far have taken about this long, the table of costs counts for more than they.
_PRIOR_SECONDS = 60


def _size(amount: float) -> str:
    return f"{amount / 1e9:,.1f} GB" if amount >= 1e9 else f"{amount / 1e6:,.0f} MB"


def _duration(seconds: float) -> str:
    return f"{seconds / 3600:.1f} h" if seconds > 6000 else f"{max(1, round(seconds / 60))} min"


def _peak(costs: Sequence[Cost], in_model: bool, in_spark: bool) -> float:
    kept = itertools.accumulate(cost.kept for cost in costs)
    return max(
        in_model * (so_far + cost.scratch) + in_spark * (cost.spark + cost.mapped)
        for so_far, cost in zip(kept, costs, strict=True)
    )


def disk_needs(costs: Sequence[Cost], model: Path | None, spark: Path | None) -> dict[Path, float]:
    """The most bytes in use at once, on the disk of each folder that is on this host."""
    if model and spark and model.stat().st_dev == spark.stat().st_dev:
        return {model: _peak(costs, True, True)}
    needs = (model, _peak(costs, True, False)), (spark, _peak(costs, False, True))
    return {folder: need for folder, need in needs if folder}


class Forecast:
    """It begins at the first stage that really runs, so a resumed run is judged by what is left."""

    def __init__(
        self,
        stages: Sequence[Stage],
        corpus_bytes: int,
        out: Location,
        embedded_master: str,
    ) -> None:
        self._stages, self._corpus_bytes, self._out = list(stages), corpus_bytes, out
        self._master = embedded_master
        self._is_checked = False
        self._expected_seconds = self._taken_seconds = float(_PRIOR_SECONDS)

    def _costs_from(self, first: Stage, settings: Settings) -> list[Cost]:
        """Empty unless the cost of `first` is known."""
        if not (size := self._corpus_bytes):
            return []
        later = self._stages[self._stages.index(first) :]
        costs = [stage_cost(s.name, size, settings) for s in later if s.applies(settings)]
        return [cost for cost in costs if cost] if costs[0] else []

    def check_room(self, stage: Stage, settings: Settings) -> None:
        if self._is_checked or not (costs := self._costs_from(stage, settings)):
            return
        self._is_checked = True
        if (disk := _peak(costs, True, True)) < _UNCHECKED_BYTES:
            return
        embedded = re.match(r"local(?:$|\[(\d*))", self._master)
        cores = int(embedded[1] or len(os.sched_getaffinity(0))) if embedded else 1
        memory = host_memory(costs, cores)
        where = f"on {cores} cores" if embedded else "on a host of one core"
        log.info(
            "This needs about %s of disk, and %s of memory %s", _size(disk), _size(memory), where
        )
        if embedded and memory > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
            log.warning("this host has less memory than that. --master 'local[N]' uses N cores.")
        spark = Path(local_folder()) if embedded and os.path.isdir(local_folder()) else None
        for folder, need in disk_needs(costs, self._out.local, spark).items():
            if settings.training.check_disk and (free := shutil.disk_usage(folder).free) < need:
                other = "set SPARK_LOCAL_DIRS" if folder == spark else "give another --out"
                raise HedgerowError(
                    f"this run needs about {_size(need)} of space in {folder}, which has "
                    f"{_size(free)} free. Free some space, or {other}. To try all the same, give "
                    "--set training.check_disk=false."
                )

    @contextmanager
    def watching(
        self, stage: Stage, settings: Settings, cores: int | None, show: Callable[[int], None]
    ) -> Iterator[Callable[[int], None]]:
        """Logs the time left now and then. Yields `show`, made to note the steps that are done."""
        costs, steps = self._costs_from(stage, settings), stage.steps(settings)
        own, *later = [c.core_seconds / (cores or 1) for c in costs] or [0.0]
        start, ended, by_steps = time.monotonic(), threading.Event(), 0.0

        def advance(done: int) -> None:
            nonlocal by_steps
            by_steps = (time.monotonic() - start) * steps / done if steps and done else 0
            show(done)

        def report() -> None:
            while not ended.wait(_REPORT_SECONDS):
                taken, pace = time.monotonic() - start, self._taken_seconds / self._expected_seconds
                left = max((by_steps or own * pace) - taken, 0.1 * taken) + pace * sum(later)
                if costs or by_steps:
                    log.info("%s: about %s left%s", stage.title, _duration(left), scope)

        is_tuned = any(s.name == "tune" and s.applies(settings) for s in self._stages)
        scope = " until tuning" if costs and is_tuned else " in all"
        threading.Thread(target=report, daemon=True).start()
        try:
            yield advance
        finally:
            ended.set()
        if costs:
            self._expected_seconds += own
            self._taken_seconds += time.monotonic() - start
