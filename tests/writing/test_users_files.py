"""Whatever is run, and wherever it stops, every file of the user's can still be found."""

import os
import random
import re
from contextlib import suppress

import pytest

import hedgerow
from support.commands import flags
from support.kills import dying_after

LIKE_OURS = """
model.json .model.json.bak .lock .lock-mine .lockfile .work/notes.txt .work/scratch-1/a
.work/checkpoints/ingest.json .work/checkpoints/sampler-1/a
.work/pairs/part-00000-deadbeef.parquet index/search.db index/lm-0123456789abcdef index/lm.lock
index/grammar-old pairs/part-00000.tsv rules/part-00000-deadbeef.parquet lm/lm-deadbeef.arpa
samples/part-1 kept/lm/a moses.ini weights lm.binary lm.arpa grammar/notes.txt glue-grammar a
sub/b .hedgerow/staged/mine .hedgerow/journal/mine .hedgerow/runs/mine-idle.json
.hedgerow/set-aside/a/mine .hedgerow/set-aside/a/earlier-result .hedgerow/set-aside/a/reason.txt
"""
KINDS = {
    "model": [
        "train",
        "train",
        "retrain",
        "filter",
        "binarize",
        "import",
        "tune",
        "set",
        "separate",
    ],
    "export": ["moses", "cdec"],
    "outbox": ["batch"],
}


def command(name, project, out, rng):
    model, root = project.model, project.root
    if name == "batch":
        for file in "a", "sub/b":
            text = rng.choice([b"der mann", b"das kind", b"die frau", b"\xff"])
            (project.inbox / file).parent.mkdir(exist_ok=True)
            (project.inbox / file).write_bytes(text)
        return *project.batch(outbox=out), *["--redo-stale"] * rng.randint(0, 1)
    if name in ("moses", "cdec"):
        return "export", model, "--format", name, "--out", out
    in_place = {"tune": [*flags(project.dev), "--set=tuning.rounds=0"], "set": ["weights.lm=2"]}
    if name in (*in_place, "separate"):
        return name, out, *in_place.get(name, ())
    (root / "grammar").write_text("[X] ||| a ||| b ||| 1")
    peer = flags({"format": "cdec", "grammar": root / "grammar", "weights": os.devnull})
    making = {
        "train": project.train(out),
        "retrain": (*project.train(out), "--set=lm.order=3", "--set=corpus.max_words=9"),
        "filter": ("filter", rng.choice([model, out]), "--top=1", "--out", out),
        "binarize": ("binarize", model, "--method=cnf", "--out", out),
        "import": ("import", *peer, "--out", out),
    }
    return *making[name], *["--overwrite"] * (rng.random() < 0.8)


def plant(rng, out, mine):
    """Adds files with names like Hedgerow's, and edits some that it wrote."""
    folders = [out, out, out.with_name("out.training")]
    folder = rng.choice([folder for folder in folders if folder.exists()] or [out])
    places = [
        folder / name for name in rng.sample(LIKE_OURS.split(), 6) if not (folder / name).exists()
    ]
    # Caches, records and a run's unfinished work are Hedgerow's alone.
    own = re.compile(r"/(\.work|\.hedgerow-work-\w+|index|runs|staged)/|\.json$|\.lock$|\.tmp$")
    written = sorted(p for p in folder.rglob("*") if p.is_file() and not own.search(str(p)))
    written = [path for path in written if path.read_bytes() not in mine]
    for path in places + rng.sample(written, min(len(written), rng.randint(0, 1))):
        with suppress(OSError):  # A file may stand where its folder would.
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text := f"mine {len(mine)}: {path.name}".encode())
            mine.add(text)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(int(os.environ.get("HEDGEROW_FUZZ_ROUNDS", 3))))
def test_a_users_files_outlast_any_run(project, kind, seed):
    rng, out, mine, statuses = random.Random(f"{kind} {seed}"), project.outbox, set(), []
    if seed % 3:  # Else the folder is the user's from the start.
        project.ok(*command(KINDS[kind][0], project, out, random.Random(2)))
        if kind == "model":
            hedgerow.load(out).translate("der mann")
    for _ in range(20 if kind == "outbox" else 6):
        plant(rng, out, mine)
        arguments = command(rng.choice(KINDS[kind]), project, out, rng)
        with dying_after(rng.choice([10**6, rng.randrange(15), rng.randrange(90)]), out):
            statuses.append(project.cli(*arguments).status)
        found = {path.read_bytes() for path in project.root.rglob("*") if path.is_file()}
        assert mine - found == set(), arguments
    assert set(statuses) <= {0, 2}
