"""When the sampler lifts its level, keeps a sample and synchronizes. Iteration 0 is the start."""

from collections.abc import Iterator

from hedgerow._model.settings.recipe import SamplerSettings

_EVERY_LEVEL = 2**31 - 1


def level(settings: SamplerSettings, iteration: int) -> int:
    """Returns the highest level of nodes that this iteration resamples.

    Stratified sampling takes level 1 for K iterations, then levels 1 and 2, and so on (Chung et al.
    2014, section 5.3).
    """
    every = settings.level_every
    return int(min(1 + (iteration - 1) // every, _EVERY_LEVEL)) if every else _EVERY_LEVEL


def sampled_iterations(settings: SamplerSettings) -> list[int]:
    """The iterations whose trees are averaged. The last is always one of them."""
    earlier = range(settings.first_sample, settings.iterations, settings.sample_every)
    return [*earlier, settings.iterations]


def rounds(settings: SamplerSettings) -> Iterator[range]:
    """The iterations between one synchronization and the next."""
    for first in range(1, settings.iterations + 1, settings.sync_every):
        yield range(first, min(first + settings.sync_every, settings.iterations + 1))


def last_whole_round(settings: SamplerSettings) -> int:
    """The last iteration after which a longer run would synchronize too."""
    return settings.iterations - settings.iterations % settings.sync_every


def stored_iterations(settings: SamplerSettings) -> set[int]:
    return {*sampled_iterations(settings), last_whole_round(settings) or settings.iterations}
