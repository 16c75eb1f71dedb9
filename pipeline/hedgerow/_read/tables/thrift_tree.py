"""Thrift's compact encoding, which Parquet's footer is in, as a tree that needs no schema.

So a field of a later version of Parquet is written back as it was read.
"""

from typing import Any

from thrift.protocol.TCompactProtocol import TCompactProtocol
from thrift.Thrift import TType
from thrift.transport.TTransport import TMemoryBuffer

_SCALARS = {
    TType.BOOL: "Bool",
    TType.BYTE: "Byte",
    TType.I16: "I16",
    TType.I32: "I32",
    TType.I64: "I64",
    TType.DOUBLE: "Double",
    TType.STRING: "Binary",
}


class Struct(dict[int, Any]):
    """Values by field number."""

    def __init__(self) -> None:
        self.types: dict[int, int] = {}


class Items(list[Any]):
    def __init__(self, item_type: int) -> None:
        self.item_type = item_type


def _read(source: TCompactProtocol, kind: int) -> Any:
    if kind == TType.STRUCT:
        struct = Struct()
        source.readStructBegin()
        while (field := source.readFieldBegin())[1] != TType.STOP:
            _, struct.types[field[2]], number = field
            struct[number] = _read(source, struct.types[number])
            source.readFieldEnd()
        source.readStructEnd()
        return struct
    if kind == TType.LIST:
        item_type, size = source.readListBegin()
        items = Items(item_type)
        items.extend(_read(source, item_type) for _ in range(size))
        source.readListEnd()
        return items
    return getattr(source, f"read{_SCALARS[kind]}")()


def _write(sink: TCompactProtocol, kind: int, value: Any) -> None:
    if kind == TType.STRUCT:
        sink.writeStructBegin("")
        for number, field in value.items():
            sink.writeFieldBegin("", value.types[number], number)
            _write(sink, value.types[number], field)
            sink.writeFieldEnd()
        sink.writeFieldStop()
        sink.writeStructEnd()
    elif kind == TType.LIST:
        sink.writeListBegin(value.item_type, len(value))
        for item in value:
            _write(sink, value.item_type, item)
        sink.writeListEnd()
    else:
        getattr(sink, f"write{_SCALARS[kind]}")(value)


def decode(data: bytes) -> Struct:
    return _read(TCompactProtocol(TMemoryBuffer(data)), TType.STRUCT)


def encode(struct: Struct) -> bytes:
    _write(TCompactProtocol(buffer := TMemoryBuffer()), TType.STRUCT, struct)
    return buffer.getvalue()
