"""Turns a path, as users of Spark and Hadoop write it, into a local path or a URI of Arrow's."""

import os
import re
from urllib.parse import parse_qsl, quote, unquote, urlencode

from hedgerow._io.errors import InputError

_URI = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):(?://([^/?]*)|(?=/))([^?]*)(?:\?(.*))?", re.S)
_ARROW_SCHEMES = {"s3a": "s3", "s3n": "s3", "wasb": "abfs", "wasbs": "abfss"}
_AZURE = ("abfs", "abfss")
HADOOP = ("hdfs", "viewfs")
_KNOWN = ("file", "dbfs", "s3", "gs", "gcs", *_AZURE, *HADOOP)
# Where Databricks mounts dbfs:/ on each host. Its volumes have a mount of their own.
_DBFS_MOUNT, _VOLUMES = "/dbfs", "/Volumes/"
# It stands for the file system of fs.defaultFS.
DEFAULT_HDFS = "hdfs://default"


def _scheme(found: re.Match[str]) -> str:
    return _ARROW_SCHEMES.get(found[1].lower(), found[1].lower())


def _parsed(text: str) -> re.Match[str] | None:
    """A path may start with a folder whose name ends in a colon, if that is no scheme we know."""
    found = _URI.fullmatch(text)
    if found and found[2] is None and _scheme(found) not in _KNOWN:
        return None if os.path.isdir(f"{found[1]}:") else found
    return found


def without_secrets(text: str) -> str:
    """On Azure the name before an @ is a container or an account. Elsewhere it is a key."""
    if not (found := _parsed(text)) or found[2] is None or _scheme(found) in ("file", "dbfs"):
        return text
    user, _, host = found[2].rpartition("@")
    kept = f"{user.partition(':')[0]}@" if user and _scheme(found) in _AZURE else ""
    return f"{found[1]}://{kept}{host}{found[3]}"


def _on_databricks(text: str, path: str) -> str:
    local = path if path.startswith(_VOLUMES) else _DBFS_MOUNT + path
    if not os.path.isdir(mount := _VOLUMES if local == path else _DBFS_MOUNT):
        raise InputError(
            f"{text} is reached through {mount}, which this host has not mounted. "
            "Give a mounted path, or the URI of the store that holds it."
        )
    return local


def _s3_query(query: str) -> str:
    """The endpoint and the region come from the environment, so executors need neither."""
    options, given = dict(parse_qsl(query)), os.environ.get
    if endpoint := given("AWS_ENDPOINT_URL_S3") or given("AWS_ENDPOINT_URL"):
        options.setdefault("endpoint_override", endpoint)
    if region := given("AWS_REGION") or given("AWS_DEFAULT_REGION"):
        options.setdefault("region", region)
    return urlencode(options)


def resolved(text: str) -> str:
    """Returns an absolute path of this host, or a URI that Arrow takes."""
    if not (found := _parsed(text)):
        return os.path.abspath(text)
    scheme, host, path, query = _scheme(found), found[2] or "", found[3], found[4] or ""
    if scheme == "dbfs":
        return os.path.abspath(_on_databricks(text, "/" + text.partition(":")[2].lstrip("/")))
    if scheme == "file":
        if host not in ("", "localhost"):
            raise InputError(f"{text} names a host. For a path of this one, write file:///PATH.")
        # The escapes in a partition's name are part of that name.
        steps = text[found.start(3) :].split("/")
        steps = [step if "=" in step else unquote(step, errors="surrogateescape") for step in steps]
        return os.path.abspath("/".join(steps) or "/")
    if not host and scheme not in HADOOP:
        raise InputError(
            f"{without_secrets(text)} names no bucket or host. Write {found[1]}://NAME/PATH or, "
            f"for a local folder, ./{found[1]}:/PATH."
        )
    if scheme in _AZURE and "@" in host:  # Arrow reads the container only before a dfs address.
        host = host.replace(".blob.core.windows.net", ".dfs.core.windows.net")
    query = _s3_query(query) if scheme == "s3" else query
    if scheme in ("gs", "gcs"):  # Its client would repeat a request for 15 minutes.
        query = urlencode({"retry_limit_seconds": "6"} | dict(parse_qsl(query)))
    start = f"{scheme}://{quote(host, safe='%:@[]')}" if host else DEFAULT_HDFS
    return start + quote(path, safe="/:@") + (f"?{query}" if query else "")
