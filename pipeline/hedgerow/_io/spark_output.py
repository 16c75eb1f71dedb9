"""The folders that Spark, Hadoop and the table formats write: their markers, and their parts."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from hedgerow._io.errors import InputError
from hedgerow._io.json_lines import read_object
from hedgerow._io.lines import read_lines
from hedgerow._io.location import Location
from hedgerow._io.progress import log

_MARKER = re.compile(
    r"""\..* | .*_\$folder\$ | deletion_vector_[-0-9a-f]+\.bin | __magic.*
    | _(SUCCESS|temporary|committed|started).* | _tmp\..*
    | _(spark_|common_|dlt_)?metadata | _delta_(log|index) | _change_data | _checkpoints?
    | _symlink_format_manifest | _impala_insert_staging | _orc_acid_version | _logs""",
    re.VERBOSE | re.DOTALL,
)
_TABLE_LOG = "_delta_log"
_PART = re.compile(r"part-\d+-.*?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})")
_SAMPLED_PARTS, _SAMPLED_LINES = 8, 1000
# By table and job. The parts of one job are read one after another.
_last_sample: dict[tuple[str, str], list[dict[str, Any]]] = {}


def is_marker(path: str) -> bool:
    """Whether a relative path is hidden, or a marker, or inside either."""
    return any(map(_MARKER.fullmatch, path.split("/")))


def warn_of_table_logs(folder: object, paths: Iterable[str]) -> None:
    if any(_TABLE_LOG in path.split("/") for path in paths):
        log.warning(
            "%s holds a Delta table, whose log is not read, so files that it has replaced count "
            "too. For its current rows alone, write them out as Parquet, or use translate_column.",
            folder,
        )


def _sample_of_table(table: Location, job: str) -> list[dict[str, Any]]:
    parts = [
        (job not in name, -entry.size, name)
        for name, entry in table.entries(recursive=True).items()
        if entry.is_file and _PART.match(entry.base_name) and not is_marker(name)
    ]
    return [row for *_, name in sorted(parts)[:_SAMPLED_PARTS] for row in _sample(table / name)]


def _sample(part: Location) -> Iterator[dict[str, Any]]:
    with suppress(InputError, ValueError):  # Its faults are reported when its own turn comes.
        for line in itertools.islice(read_lines(part), _SAMPLED_LINES):
            yield read_object(line, numbers=str)


def rows_of_other_parts(file: Location) -> list[dict[str, Any]]:
    """Some rows of the JSON table that Spark wrote this file as a part of, if it did.

    Spark leaves out null fields, so a part alone may not show all of its table's.
    """
    if not (part := _PART.match(file.name)):
        return []
    table = file.parent
    while "=" in table.name:
        table = table.parent
    if (key := (table.identity, part[1])) not in _last_sample:
        _last_sample.clear()
        _last_sample[key] = _sample_of_table(table, part[1])
    return _last_sample[key]
