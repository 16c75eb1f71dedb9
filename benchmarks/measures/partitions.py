"""Times whole runs of `batch`, on threads, when so many `partitions` of `parts` each are done."""

import json
import uuid
from statistics import median

from measures.quality import trained
from runner.experiment import Figures, Run
from runner.processes import hedgerow, lines_of, write_lines


def measure(run: Run) -> Figures:
    options, lines = run.case.options, lines_of(run.corpus / "dev.src")[:20]

    def add(day: int) -> None:
        (folder := run.scratch / f"in/day={day}").mkdir(parents=True)
        for number in range(options["parts"]):
            name = f"part-{number:05}-{uuid.uuid4()}.c000.json"
            write_lines(folder / name, [json.dumps({"text": lines[day % len(lines)]})])
            (folder / f".{name}.crc").touch()

    boxes = "--inbox", run.scratch / "in", "--outbox", run.scratch / "out", "--settle-seconds=0"
    command, count = ("batch", trained(run)._path, *boxes), options["partitions"]
    for day in range(count):
        add(day)
    figures, seconds = {"first_seconds": hedgerow(*command).seconds}, []
    for day in range(count, count + 3):
        add(day)
        seconds.append(hedgerow(*command).seconds)
    return figures | {"new_seconds": median(seconds), "idle_seconds": hedgerow(*command).seconds}
