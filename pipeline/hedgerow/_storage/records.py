"""JSON files that later runs, and later releases, must be able to read."""

import io
import json
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from hedgerow._errors import DamagedError, InputError
from hedgerow._io.lines import decode_blocks
from hedgerow._io.location import Location

FORMAT_VERSION = 2


class Versioned(BaseModel):
    format_version: int = FORMAT_VERSION


Record = TypeVar("Record", bound=Versioned)


def read_record(file: Location, kind: type[Record], remedy: str) -> Record:
    content = io.BytesIO(file.read_bytes())  # A file that cannot be reached is not damaged.
    try:
        facts = json.loads("".join(decode_blocks(content, file)))
        if facts["format_version"] <= FORMAT_VERSION:
            return kind.model_validate(facts)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, KeyError, TypeError, InputError) as error:
        cause = str(error)
    else:
        raise InputError(
            f"{file} has format version {facts['format_version']}, and this Hedgerow reads "
            f"up to version {FORMAT_VERSION}. Upgrade Hedgerow."
        )
    raise DamagedError(f"{file} is damaged ({cause}). {remedy}.")


def write_record(file: Location, record: Versioned) -> None:
    with file.create() as stream:
        stream.write(f"{record.model_dump_json(indent=1)}\n".encode())
