"""How large and how deep a document may be. Each is held in memory whole."""

from hedgerow._io import InputError, bad_line

MIB = 1 << 20
XML_BYTES, TEXT_BYTES = 512 * MIB, 64 * MIB
MAX_DEPTH = 500


def too_large(file: object, limit: int) -> InputError:
    return InputError(
        f"{file} holds over {limit // MIB:,} MiB, the most for its format. Split it into "
        "smaller files. Text, CSV, JSON Lines and Parquet have no such limit."
    )


def too_deep(file: object, line: int, limit: int = MAX_DEPTH) -> InputError:
    return bad_line(file, line, f"it is nested over {limit} deep", "Check that each element ends")
