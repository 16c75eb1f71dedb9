"""`hedgerow filter` on a peer's table: text comes in, and the lines that stay go out."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from hedgerow import _core
from hedgerow._io import InputError, Location, log
from hedgerow._io.columns import numbers, strings
from hedgerow._io.compression import compressing, compression_suffix
from hedgerow._io.lines import words
from hedgerow._io.progress import Stopwatch
from hedgerow._io.spark_output import SUCCESS
from hedgerow._io.writing import check_output, open_output
from hedgerow._model.layers import override
from hedgerow._model.settings import Settings
from hedgerow._model.storage.listing import Checksum, write_blocks
from hedgerow._model.storage.tables import read_scratch, write_scratch
from hedgerow._read.corpus.reading import expand
from hedgerow._read.corpus.segments import read_side
from hedgerow._rules.filter.measures import Measures
from hedgerow._rules.filter.options import Filters
from hedgerow._rules.filter.screening import Screened, Screening
from hedgerow._rules.peers.bare_tables import PREFIXES, describe_table, lines_of
from hedgerow._rules.peers.blocks import Block
from hedgerow._rules.peers.rule_text import are_glue, read_numbered_rules
from hedgerow._rules.peers.system import PeerTable
from hedgerow._run.commands.working import drained, listed_folder, working_beside
from hedgerow._run.spark.session import spark_cluster
from hedgerow._run.stages.filter import screening_for
from hedgerow._run.stages.filter_texts import given_corpus, input_text, unescaped
from hedgerow._run.stages.importing import cut_tables
from hedgerow._run.stages.reader import FileReader
from hedgerow._run.stages.sifting import Report, Sifted, report, sift

_PARTS = re.compile(rf"part-\d+(\.\w+)?|{SUCCESS}")
_NO_RULE = -1  # A comment, a blank line or glue, which always stays.


@dataclass(frozen=True)
class _Lines:
    """The lines of each block that may stay wait in scratch, each with its rule's row."""

    peer: str
    screening: Screening
    is_dry: bool

    def _file(self, number: int) -> Location:
        return self.screening.folder / "lines" / str(number)

    def screen(self, numbered: tuple[int, Block]) -> Screened:
        (number, block), own, dropped = numbered, self.screening, 0

        def skim(text: bytes) -> bytes:
            """Most lines end here, with only their source side read. A dry run shows some."""
            nonlocal dropped
            if own.input_text and not self.is_dry:
                matcher = own.input_text.matcher(own.host_folder())
                text, dropped = matcher.skim(memoryview(text), _core.Peer[self.peer])
            return text

        text, (rules, places) = block.parsed(partial(read_numbered_rules, self.peer), skim)
        if (is_glue := are_glue(rules)).any():
            rules, places = rules.filter(~is_glue), places[~is_glue]
        screened, lines = self.screening.screen(number, rules), lines_of(text)
        rows = np.full(len(lines), _NO_RULE, np.int32)
        rows[places] = np.arange(len(places))
        stays = rows == _NO_RULE
        stays[places[numbers(self.screening.kept(0, number)["_row"])]] = True
        write_scratch(self._file(number), pa.table({"line": lines, "row": rows}).filter(stays))
        return replace(screened, rules=screened.rules + dropped)

    def write(self, sifted: Sifted, name: str, number: int) -> Location:
        """Compressed streams can be joined end to end, so each task compresses its own."""
        lines = read_scratch(self._file(number))
        rows = numbers(lines["row"])
        kept = lines["line"].filter((rows == _NO_RULE) | np.isin(rows, sifted.kept(number)["_row"]))
        (offsets, data), sink = strings(kept), io.BytesIO()
        text = data[offsets[0] : offsets[-1]].tobytes()
        with compressing(sink, name) as stream:
            stream.write(text + b"\n" * (text[-1:] not in b"\n"))
        (file := self.screening.folder / "parts" / str(number)).write_bytes(sink.getvalue())
        return file


def _spellings(peer: str, lines: Iterable[str]) -> Iterator[str]:
    """A table that is taken for cdec's may be Joshua's, so a line stands in that spelling too."""
    for line in unescaped(peer, lines):
        yield line
        if peer == "cdec" and re.search(r"[][|]", line):
            yield " ".join(_core.escape(_core.Peer.joshua, word, False) for word in words(line))


def _check(filters: Filters, settings: Settings, has_input: bool, has_corpus: bool) -> None:
    if filters.renormalize:
        raise InputError(
            "--renormalize would change the lines that stay. Import the table, and filter that."
        )
    if filters.significance is not None and not has_corpus:
        raise InputError(
            "--significance needs the corpus that the rules came from. "
            "Give it with --corpus-source and --corpus-target."
        )
    Measures(settings).check(filters, has_input)


@contextmanager
def _writing(
    out: Location, table: Location, files: Sequence[Location], sources: Sequence[Location | None]
) -> Iterator[tuple[Location, Any]]:
    """Yields a folder to work in, and what publishes the finished parts of each file."""
    if [str(file) for file in files] == [str(table)]:
        check_output(out, sources)

        def publish_file(parts: Mapping[str, Sequence[Location]]) -> None:
            with open_output(out, sources, is_compressed=True) as sink:
                sink.writelines(drained(*parts.values()))

        with working_beside(out, sources) as work:
            yield work, publish_file
        return
    if any(file.identity.startswith(f"{out.identity}/") for file in files):
        raise InputError(f"{out} holds the input, which would be lost. Write to another folder.")
    with listed_folder(out, sources, "a filter", _PARTS) as (listing, work):

        def publish_folder(parts: Mapping[str, Sequence[Location]]) -> None:
            made: dict[str, Checksum] = {
                name: write_blocks(work / name, drained(some))
                for name, some in {**parts, SUCCESS: ()}.items()
            }
            listing.add(made)
            (listing.folder / SUCCESS).delete()
            listing.prune(made)
            for name in made:
                listing.publish(work / name, name)

        yield work, publish_folder


def filter_table(
    table: Location,
    peer: str | None,
    out: Location | None,
    filters: Filters,
    for_input: Location | None,
    corpus: Sequence[Location],
    given: Mapping[str, Any],
    master: str | None,
    is_dry: bool,
) -> Report:
    files = expand(table)
    peer, settings = describe_table(files, peer)
    settings = override(settings, given, sections=("probability", "weights"))
    _check(filters, settings, for_input is not None, bool(corpus))
    sources = [*files, for_input, *corpus]
    with ExitStack() as stack, Stopwatch().stage("filter", "Filtering"):
        if is_dry or out is None:
            work = stack.enter_context(working_beside(out, sources))
        else:
            work, publish = stack.enter_context(_writing(out, table, files, sources))
        text = pairs = None
        if for_input:
            lines = _spellings(peer, read_side(for_input, "source", settings))
            text = input_text(work / "text", lines, for_input)
        if filters.significance is not None:
            pairs = given_corpus(work / "pairs", corpus, settings, partial(unescaped, peer))

        connect = cache(lambda: stack.enter_context(spark_cluster(master, work)))
        reader = FileReader(connect, files)
        cut = cut_tables(reader, [PeerTable(file, PREFIXES[peer]) for file in files], work / "cut")
        blocks = list(enumerate(block for some in cut for block in some))
        stack.enter_context((cluster := connect()).named("filter"))
        job = _Lines(peer, screening_for(cluster, work, filters, settings, text, pairs), is_dry)
        screened = reader(job.screen, blocks, lambda block: block[1].inputs)
        reader.check_unchanged()
        sifted = sift(cluster, job.screening, screened)
        found = report(cluster, sifted, screened, in_full=is_dry)
        if is_dry or out is None:
            return found

        names = [f"part-{n:05}{compression_suffix(f.name)}" for n, f in enumerate(files)]
        names = [out.name] if [str(file) for file in files] == [str(table)] else names
        owners = [name for name, some in zip(names, cut, strict=True) for _ in some]

        def write(number: int) -> Location:
            return job.write(sifted, owners[number], number)

        written = iter(cluster.map(write, range(len(blocks))))
        publish({n: [next(written) for _ in some] for n, some in zip(names, cut, strict=True)})
    log.info("Wrote %s, with %s rules", out, f"{sum(sifted.sizes[-1]):,}")
    return found
