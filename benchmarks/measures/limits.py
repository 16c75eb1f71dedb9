"""Translates a document of as many short segments as its limits allow, padded to its size.

Each has a character outside Latin-1, since Python then holds all its text in wider form.
They repeat, which spares the decoder and none of the reader's memory.
"""

import io
import re
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import openpyxl

from hedgerow._read.documents import limits
from measures.files import english_french
from runner.experiment import Figures, Run

_SHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_CELL = '<row><c t="inlineStr"><is><t>{}</t></is></c></row>'
# The limit, what comes first, a segment, and what comes last.
_FORMATS = {
    "xlsx": (
        limits.XLSX,
        f'<worksheet xmlns="{_SHEET}"><sheetData>{_CELL.format("text")}',
        _CELL,
        "</sheetData></worksheet>",
    ),
    "xlf": (
        limits.XML,
        '<xliff version="1.2"><file>',
        '<trans-unit id="1"><source>{}</source></trans-unit>',
        "</file></xliff>",
    ),
    "po": (limits.PO, "", 'msgid "{}"\nmsgstr ""\n', ""),
    "html": (limits.HTML, '<meta charset="utf-8">', "<p>{}", ""),
    "md": (limits.MARKDOWN, "", "# {}\n", ""),
    "srt": (limits.SUBTITLES, "", "00:00:01,000 --> 00:00:02,000\n{}\n", ""),
}


def _write(file: Path, share: float) -> tuple[int, int]:
    limit, start, unit, end = _FORMATS[file.suffix[1:]]
    size, least = int(limit.mib * limits.MIB * share), len(unit.format("cat 😀0000000").encode())
    count = int(share * limit.marks) // sum(map(unit.encode().count, limit.mark_bytes))
    padding = size // (count := min(count, size // least)) - least
    texts = (f"cat 😀{number % 1000:07}{'x' * padding}" for number in range(count))
    data = (start + "".join(map(unit.format, texts)) + end).encode()
    if file.suffix == ".xlsx":
        openpyxl.Workbook().save(empty := io.BytesIO())
        with zipfile.ZipFile(empty) as given, zipfile.ZipFile(file, "w") as book:
            for name in given.namelist():
                book.writestr(name, data if "sheet1" in name else given.read(name))
    else:
        file.write_bytes(data)
    return count, len(data)


def _translate(model: object, file: Path) -> tuple[int, float]:
    """The status, and the most memory that the kernel saw it use."""
    files = f"--input={file}", f"--output={file.with_stem('result')}"
    command = sys.executable, "-m", "hedgerow", "translate", str(model), *files, "--preset=fast"
    process, kib = subprocess.Popen(command), 0
    while process.poll() is None:
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        kib = int(peak[1]) if peak else kib
        time.sleep(0.02)
    return process.returncode, kib * 1024 / 1e9


def measure(run: Run) -> Figures:
    (model := english_french(run)).translate("")  # Builds the indexes.
    _write(file := run.scratch / f"file.{run.case.options['suffix']}", 1.02)
    start = time.perf_counter()
    refused, seconds = _translate(model._path, file)[0], time.perf_counter() - start
    count, size = _write(file, 0.999)
    status, peak = _translate(model._path, file)
    if (refused, status) != (2, 0):
        sys.exit(f"The two files gave {refused} and {status}.")
    return {
        "mib": size / limits.MIB,
        "segments": count,
        "peak_gb": peak,
        "refusal_seconds": seconds,
    }
