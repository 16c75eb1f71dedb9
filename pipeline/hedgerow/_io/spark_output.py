"""The folders that Spark, Hadoop and warehouses write: their markers, their parts, their logs."""

import itertools
import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from hedgerow._io.errors import InputError
from hedgerow._io.json_lines import read_object
from hedgerow._io.lines import read_lines
from hedgerow._io.location import Location

SUCCESS, SINK_LOG = "_SUCCESS", "_spark_metadata"
_MARKER = re.compile(
    r"""\..* | .*_\$folder\$ | __magic(_job-.*)? | ~\$.* | Thumbs\.db | desktop\.ini
    | _SUCCESS | _temporary | _(committed|started)_(vacuum)?\d+ | _tmp\..*
    | _(spark_|common_|dlt_)?metadata | _checkpoints? | _impala_insert_staging
    | _change_data | deletion_vector_[-0-9a-f]+\.bin | _orc_acid_version | _logs""",
    re.VERBOSE | re.DOTALL,
)
_UUID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
# How each names the parts of a table.
_PART = re.compile(
    rf"""(?P<spark> part-\d+-.*?{_UUID}.*) | (?P<hive> \d{{6}}_\d+(_copy_\d+)?(\..*)?)
    | (?P<redshift> .*\d{{4}}_part_\d+(\..*)?) | (?P<snowflake> data_([-0-9a-f]+_)?\d+_\d+_\d+\..*)
    | (?P<hadoop> (run-\d+-)?part-([mr]-)?\d+.* | part-{_UUID}-\d+.*)
    | (?P<arrow> [0-9a-f]{{32}}-\d+\..*) | (?P<dask> part\.\d+\..*)
    | (?P<trino> \d{{8}}_\d{{6}}_\d{{5}}_\w{{5}}_.*)""",
    re.VERBOSE,
)
_SAMPLED_PARTS, _SAMPLED_LINES = 8, 1000


def is_marker(path: str) -> bool:
    """Whether a relative path is hidden, or a marker, or inside either."""
    return any(map(_MARKER.fullmatch, path.split("/")))


def writer_of(name: str) -> str | None:
    """The program that gives its parts such a name, if one does."""
    return found.lastgroup if (found := _PART.fullmatch(name)) else None


def job_of(name: str) -> str:
    """The id that Spark gives all the parts that it writes at once."""
    return found[0] if (found := re.search(_UUID, name)) else ""


def table_of(folder: str) -> str:
    """The relative folder, less the partitions at its end."""
    return re.sub(r"(?:(?:^|/)[^/=]*=[^/]*)+$", "", folder)


def logged_table(folder: Location, names: Collection[str]) -> str | None:
    """Why a folder that holds these names cannot be read as files, if it cannot."""
    kind = "Delta" if "_delta_log" in names else "Hudi" if ".hoodie" in names else None
    if "metadata" in names and any(
        name.endswith((".metadata.json", ".metadata.json.gz"))
        for name in (folder / "metadata").names()
    ):
        kind = "Iceberg"
    return kind and f"{folder} is a {kind} table, and only its log says which of its files count"


def logged_table_around(folder: Location) -> str | None:
    """The same, for a folder that is a partition of such a table."""
    while "=" in folder.name and folder.has_neighbours:
        folder = folder.parent
        with suppress(OSError):
            if cause := logged_table(folder, folder.names()):
                return cause
    return None


def committed_by_sink(table: Location) -> set[str] | None:
    """The names of the parts that a streaming job has committed. It leaves failed ones behind."""
    logs = {
        int(found[1]): found[0]
        for name in (table / SINK_LOG).names()
        if (found := re.fullmatch(r"(\d+)(\.compact)?", name))
    }
    first = max((number for number, name in logs.items() if name.endswith("t")), default=0)
    with suppress(ValueError, KeyError, TypeError, InputError):
        logged = (read_lines(table / SINK_LOG / logs[n]) for n in logs if n >= first)
        lines = (line for some in logged for line in some if line != "v1")
        return {json.loads(line)["path"].rpartition("/")[2] for line in lines}
    return None


def largest_parts(sizes: Mapping[str, int], job: str) -> list[str]:
    """Of a table's parts, by their paths, those that show the most. The job's own come first."""
    return sorted(sizes, key=lambda name: (job not in name, -sizes[name], name))[:_SAMPLED_PARTS]


def other_parts(file: Location) -> list[Location]:
    """Some parts of the table that Spark wrote this file as a part of, if it did.

    A part alone may show neither all of the table's fields, nor how it escapes a quote.
    """
    if writer_of(file.name) != "spark":
        return []
    table = file.parent
    while "=" in table.name:
        table = table.parent
    sizes = {
        name: entry.size
        for name, entry in table.entries(recursive=True).items()
        if entry.is_file and writer_of(entry.base_name) == "spark" and not is_marker(name)
    }
    return [table / name for name in largest_parts(sizes, job_of(file.name))]


def rows_of(parts: Iterable[Location]) -> Iterator[dict[str, Any]]:
    """The first rows of each part of a JSON table."""
    for part in parts:
        with suppress(InputError, ValueError):  # Its faults are reported when its own turn comes.
            yield from map(read_object, itertools.islice(read_lines(part), _SAMPLED_LINES))
