import bz2
import gzip
import lzma

import pyarrow as pa
import pytest

from hedgerow import InputError
from hedgerow._io.lines import read_lines
from hedgerow._io.location import Location
from hedgerow._io.parallel import read_parallel

LINES = ["grüß dich", "", "a\rb\u2028c\x85d\x0ce", "終わり"]
TEXT = "\n".join(LINES) + "\n"
FORMS = {
    "plain": TEXT.encode(),
    "no final newline": TEXT[:-1].encode(),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "utf-8 mark": TEXT.encode("utf-8-sig"),
    "joined files with marks": "".join(f"\ufeff{line}\n" for line in LINES).encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + TEXT).encode("utf-16-be"),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zstd": pa.compress(TEXT.encode(), "zstd", asbytes=True),
}


def written(folder, data, name="file", encoding=None):
    (folder / name).write_bytes(data)
    return Location(folder / name, encoding)


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_gives_the_same_lines(tmp_path, form):
    assert list(read_lines(written(tmp_path, FORMS[form]))) == LINES


@pytest.mark.parametrize("form", ["plain", "gzip", "bzip2", "xz", "zstd"])
def test_a_misleading_name_changes_nothing_and_damage_is_refused(tmp_path, form):
    data = FORMS[form]
    assert list(read_lines(written(tmp_path, data, "file.bz2"))) == LINES
    for damaged in data[:-9], data[:12] + b"\xff" * 30 + data[42:]:
        with pytest.raises(InputError, match="file, line"):
            list(read_lines(written(tmp_path, damaged + b"\xff" * (form == "plain"))))


def test_lines_and_characters_may_straddle_blocks(tmp_path):
    lines = ["é" * 700_001, "short", "ü" * 900_000]
    assert list(read_lines(written(tmp_path, "\r\n".join(lines).encode()))) == lines


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"fine\n" * 300_000 + b"gr\xfc\xdf\n", "line 300001: byte 0xFC is not valid UTF-8"),
        ("text\n".encode("utf-16-le"), "line 1: there is a NUL byte"),
        (gzip.compress(TEXT.encode())[:-9], "cannot be read past here"),
    ],
    ids=["latin-1", "utf-16 with no mark", "cut short"],
)
def test_unreadable_text_is_refused_with_its_line(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        list(read_lines(written(tmp_path, data)))


def test_blank_lines_after_the_last_row_are_not_rows(tmp_path):
    files = [written(tmp_path, b"a\n\nb\n\n \n\n", "1"), written(tmp_path, b"x\n\ny\n\n", "2")]
    assert list(read_parallel(files)) == [("a", "x"), ("", ""), ("b", "y")]


LEGACY = {
    "cp1252": "Die Größe der Häuser überrascht „manche“ Gäste.",
    "shift_jis": "今日は天気がいいので、公園まで散歩に行きましょう。",
    "cp1251": "Сегодня хорошая погода, поэтому мы пойдём гулять в парк.",
}


@pytest.mark.parametrize("encoding", LEGACY)
def test_a_legacy_encoding_is_refused_and_then_read_by_name(tmp_path, encoding):
    lines = ["plain", *[LEGACY[encoding]] * 5]
    data = "\n".join(lines).encode(encoding)
    with pytest.raises(InputError, match=r"line 2: .*--encoding \w+"):
        list(read_lines(written(tmp_path, data)))
    assert list(read_lines(written(tmp_path, data, encoding=encoding))) == lines


@pytest.mark.parametrize("given", ["cp1252", "utf-16-le"])
def test_a_unicode_file_is_not_misread_in_the_given_encoding(tmp_path, given):
    for form in "plain", "utf-16":
        assert list(read_lines(written(tmp_path, FORMS[form], encoding=given))) == LINES


def test_an_unknown_encoding_is_refused(tmp_path):
    for name in "klingon", "base64":
        with pytest.raises(InputError, match="there is no encoding"):
            list(read_lines(written(tmp_path, b"a", encoding=name)))


def test_an_endless_line_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: the line has over 16,000,000 characters"):
        list(read_lines(written(tmp_path, b"a\n" + b"b" * 16_000_001)))
