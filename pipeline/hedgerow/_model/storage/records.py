"""JSON files that later runs, and later releases, must be able to read."""

import hashlib
import io
import json
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from hedgerow._io import DamagedError, InputError, Location
from hedgerow._io.lines import decode_blocks
from hedgerow._model.upgrades.records import FORMAT_VERSION, has_checksum, upgrade


class Record(BaseModel):
    """Its file also has the version of the format, and a checksum of all that it says."""

    kind: ClassVar[str] = ""  # As _model/upgrades/records.py knows it.
    is_for_people: ClassVar[bool] = True  # Else it is written on one line, without its defaults.


Kind = TypeVar("Kind", bound=Record)


def plain(value: object) -> Any:
    """The value as it would be read back from JSON."""
    return to_jsonable_python(value)


def key_of(*inputs: object) -> str:
    return hashlib.sha256(json.dumps(plain(inputs), sort_keys=True).encode()).hexdigest()[:24]


def _checksum(facts: dict[str, Any]) -> str:
    """Layout does not count, nor does 1.0 for 1, so a tool may write the file out again."""
    said = json.dumps({name: value for name, value in facts.items() if name != "checksum"})
    return key_of(json.loads(said, parse_float=_number))


def _number(text: str) -> float:
    return int(value) if (value := float(text)).is_integer() else value


def read_record(file: Location, kind: type[Kind], remedy: str, *, as_edited: bool = False) -> Kind:
    content = io.BytesIO(file.read_bytes())  # A file that cannot be reached is not damaged.
    try:
        facts = json.loads("".join(decode_blocks(content, file)))
        if facts["format_version"] <= FORMAT_VERSION:
            is_edited = has_checksum(facts) and facts.get("checksum") != _checksum(facts)
            upgrade(kind.kind, facts)
            record = kind.model_validate(facts)
            if as_edited or not is_edited:
                return record
            raise ValueError("it has changed since Hedgerow wrote it")
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, KeyError, TypeError, AttributeError, InputError) as error:
        cause = str(error)
    else:
        raise InputError(
            f"{file} has format version {facts['format_version']}, and this Hedgerow reads "
            f"up to version {FORMAT_VERSION}. Upgrade Hedgerow."
        )
    raise DamagedError(f"{file} is damaged ({cause}). {remedy}.")


def write_record(file: Location, record: Record) -> None:
    facts: dict[str, Any] = {"format_version": FORMAT_VERSION}
    is_terse = not record.is_for_people
    facts |= json.loads(
        record.model_dump_json(exclude={"format_version"}, exclude_defaults=is_terse)
    )
    facts["checksum"] = _checksum(facts)
    text = json.dumps(facts, indent=None if is_terse else 1, ensure_ascii=False)
    file.write_bytes(f"{text}\n".encode(), durable=True)
