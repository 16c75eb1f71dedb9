"""The parts of one partition are a unit. When that is written again, its results change as one."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence

from hedgerow._io import Location
from hedgerow._io.spark_output import job_of, largest_parts, table_of, writer_of
from hedgerow._translate.batch.inbox import Stamp
from hedgerow._translate.batch.state import folders_of


def folder_of(name: str) -> str:
    return name.rpartition("/")[0]


def units_of(names: Iterable[str]) -> dict[str, str]:
    """The unit of each that is a part: its folder, or one above it that was not yet partitioned."""
    folders = {name: folder_of(name) for name in names if writer_of(name.rpartition("/")[2])}
    units = {folder: folder for folder in folders.values()}
    for folder in units:
        depth = len(table_of(folder))
        for above in folders_of(folder):
            if len(above) >= depth and above in units:
                units[folder] = above
    return {name: units[folder] for name, folder in folders.items()}


def matching(names: Iterable[str], globs: Sequence[str]) -> set[str]:
    """A glob may match a file or any folder above it, by the whole of its path or by its end."""
    globs = [glob.removeprefix("./").strip("/") for glob in globs]
    forms = [form for glob in globs for end in (glob, f"*/{glob}") for form in (end, f"{end}/*")]
    return set(filter(re.compile("|".join(map(fnmatch.translate, forms))).match, names))


def telling_parts(
    inbox: Location, files: Mapping[str, Stamp], wanted: Iterable[str]
) -> dict[str, tuple[Location, ...]]:
    """For each wanted part of Spark's, the parts that show the most of its table."""

    def job(name: str) -> tuple[str, str] | None:
        folder, _, own = name.rpartition("/")
        is_text = not own.endswith(".parquet") and writer_of(own) == "spark"
        return (table_of(folder), job_of(own)) if is_text else None

    if not (jobs := {name: key for name in wanted if (key := job(name))}):
        return {}
    sizes: dict[tuple[str, str], dict[str, int]] = {}
    for name, stamp in files.items():
        for key in (found, (found[0], "")) if (found := job(name)) else ():
            sizes.setdefault(key, {})[name] = stamp[0]
    largest = {key: largest_parts(sizes[key], "") for key in {(t, "") for t, _ in jobs.values()}}
    chosen = {}
    for table, own in set(jobs.values()):
        some = sizes[table, own] | {name: files[name][0] for name in largest[table, ""]}
        chosen[table, own] = tuple(inbox / name for name in largest_parts(some, own))
    return {name: chosen[key] for name, key in jobs.items()}
