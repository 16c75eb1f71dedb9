"""Where a translator's work is done: on this process's threads, or on Spark."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.translator import Each, Input, Result, Translator, all_cores, on_threads

_USUAL_LIST = 20  # A longer n-best list counts as several results.

# Maps a task over a model's files, or over groups of them.
Scan = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


@dataclass(frozen=True)
class Workers:
    threads: int | None = None  # By default, one for each core.
    master: str | None = None  # Empty for the one that spark-submit has chosen.

    @contextmanager
    def mapping(self, bulk: int = 1) -> Iterator[Callable[[Translator], Each]]:
        """Yields what maps work over inputs, for any translator. Spark starts on its first use."""
        if self.master is None:
            yield partial(on_threads, threads=self.threads)
            return
        from hedgerow._run.spark.decoding import ShippedTranslator
        from hedgerow._run.spark.session import spark_cluster

        start = cache(lambda: stack.enter_context(spark_cluster(self.master or None)))

        def on_spark(translator: Translator) -> Each:
            translator.decoders.files()  # A damaged model is reported without waiting for a JVM.
            return partial(ShippedTranslator(start(), translator).each, start(), bulk=bulk)

        with ExitStack() as stack:
            yield on_spark

    @contextmanager
    def scanning(self) -> Iterator[Scan]:
        if self.master is None:
            with ThreadPoolExecutor(self.threads or all_cores()) as pool:
                yield lambda task, items: list(pool.map(task, items))
            return
        from hedgerow._run.spark.session import spark_cluster

        with spark_cluster(self.master or None) as cluster:
            yield cluster.map

    @contextmanager
    def doing(
        self, translator: Translator, work: Callable[[Translator, Input], Result], bulk: int = 1
    ) -> Iterator[Callable[[Iterable[Any]], Iterator[Result]]]:
        """Yields a function from inputs to their results."""
        with self.mapping(bulk) as mapper:
            each = cache(lambda: mapper(translator))
            yield lambda inputs: each()(work, inputs)

    def nbest(
        self, translator: Translator, inputs: Iterable[Input], count: int
    ) -> Iterator[list[Translation]]:
        work = partial(Translator.nbest, count=count)
        with self.doing(translator, work, bulk=1 + (count - 1) // _USUAL_LIST) as translate:
            yield from translate(inputs)
