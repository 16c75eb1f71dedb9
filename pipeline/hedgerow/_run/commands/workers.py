"""Where a translator's work is done: on this process's threads, or on Spark."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from hedgerow._translate.decoder.translation import Translation
from hedgerow._translate.translator import Input, Result, Translator, all_cores

_USUAL_LIST = 20  # A longer n-best list counts as several results.


@dataclass(frozen=True)
class Workers:
    threads: int | None = None  # By default, one for each core.
    master: str | None = None  # Empty for the one that spark-submit has chosen.

    @contextmanager
    def doing(
        self, translator: Translator, work: Callable[[Translator, Input], Result], bulk: int = 1
    ) -> Iterator[Callable[[Iterable[Any]], Iterator[Result]]]:
        """Yields a function from inputs to their results. Spark starts only once it is called."""
        if self.master is None:
            yield partial(translator.each, work, threads=self.threads or all_cores())
            return
        from hedgerow._run.commands.spark_decoding import ShippedTranslator
        from hedgerow._run.spark.session import spark_cluster

        @cache
        def start() -> Callable[[Iterable[Any]], Iterator[Result]]:
            translator.decoders.files()  # A damaged model is reported without waiting for a JVM.
            cluster = stack.enter_context(spark_cluster(self.master or None))
            return partial(ShippedTranslator(cluster, translator).each, cluster, work, bulk=bulk)

        with ExitStack() as stack:
            yield lambda inputs: start()(inputs)

    def nbest(
        self, translator: Translator, inputs: Iterable[Input], count: int
    ) -> Iterator[list[Translation]]:
        work = partial(Translator.nbest, count=count)
        with self.doing(translator, work, bulk=1 + (count - 1) // _USUAL_LIST) as translate:
            yield from translate(inputs)
