import random

from hedgerow._io.location import Location
from hedgerow._model.settings.facts import LmSettings
from hedgerow._model.storage.draft import Draft
from hedgerow._run.stages.lm import estimate_lm
from support.corpora import pairs_table


def random_text(seed, size, longest):
    rng = random.Random(seed)
    return [
        " ".join(f"w{int(rng.paretovariate(0.8))}" for _ in range(rng.randint(1, longest)))
        for _ in range(size)
    ]


def estimated_lm(cluster, folder, sentences, order, form, files=2):
    draft = Draft(Location(folder))
    pairs = pairs_table([("f", sentence, "0-0") for sentence in sentences])
    size = -(-len(pairs) // files)
    shards = [draft.add_table("pairs", i, pairs.slice(i * size, size)) for i in range(files)]
    settings = LmSettings(order=order, format=form)
    return estimate_lm(cluster, draft, {"pairs": shards, "skipped": []}, settings)
