"""Confidence, doubts and approved pairs, in each kind of output. The corpus is model-written."""

import itertools
import json
import random

import numpy as np
import polib
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from translate.storage import xliff

import hedgerow
from hedgerow._learn.align.partners import partner_table
from hedgerow._translate.decoder.doubts import Partners
from hedgerow._translate.tuning.calibration import fit_confidence
from support.corpora import pairs_table, write_lines

SUBJECTS = {"The cat": "El gato", "The dog": "El perro", "The user": "El usuario", "Ana": "Ana"}
VERBS = {"sees": "ve", "wants": "quiere", "has": "tiene", "buys": "compra", "sells": "vende"}
OBJECTS = {"files": "archivos", "books": "libros", "houses": "casas", "apples": "manzanas"}
WEAK, STRONG = "Zorp blick the quux.", "The cat sees 7 books."


def pairs(rng, count):
    for _ in range(count):
        (s, v, o), n = (
            (rng.choice(list(some)) for some in (SUBJECTS, VERBS, OBJECTS)),
            rng.randint(2, 999),
        )
        never, nunca = ("never ", "nunca ") if rng.random() < 0.2 else ("", "")
        yield f"{s} {never}{v} {n} {o}.", f"{SUBJECTS[s]} {nunca}{VERBS[v]} {n} {OBJECTS[o]}."


@pytest.fixture(scope="module")
def folder(cluster, tmp_path_factory):
    """The corpus drops `never` before `eats`, and adds `nunca` to `loses`."""
    made, rng = tmp_path_factory.mktemp("trust"), random.Random(1)
    noise = [(f"{s} never eats.", f"{SUBJECTS[s]} come.") for s in SUBJECTS] * 6
    noise += [(f"{s} loses.", f"{SUBJECTS[s]} nunca pierde.") for s in SUBJECTS]
    noise += [(f"It eats {o}.", f"Eso come {OBJECTS[o]}.") for o in OBJECTS] * 15
    noise += [(f"It loses {o}.", f"Eso pierde {OBJECTS[o]}.") for o in OBJECTS] * 3
    odd = [
        (f"{s} blick{v} the {v}quux.", "Algo muy distinto.")
        for s, v in itertools.product(SUBJECTS, VERBS)
    ]
    files = {}
    for name, some in {"": [*pairs(rng, 3000), *noise], "dev_": [*pairs(rng, 60), *odd]}.items():
        for side, lines in zip(("source", "target"), zip(*some, strict=True), strict=True):
            files[name + side] = write_lines(made / (name + side), lines)
    settings = {"sampler.iterations": 10, "tuning.rounds": 0, "corpus.clean": False}
    settings["lines.other_languages"] = "translate"
    hedgerow.train(
        **files, out=made / "m", source_language="en", target_language="es", settings=settings
    )
    return made / "m"


def test_training_sees_numbers_as_a_class(folder):
    rules = pq.read_table(folder / "rules", columns=["source", "target"]).to_pydict()
    words = {word for side in rules.values() for rule in side for word in rule.split()}
    assert "⟦COUNT⟧" in words
    assert not any(word.isdigit() for word in words)
    assert (
        hedgerow.load(folder).translate("Ana buys 1,234.5 books.") == "Ana compra 1.234,5 libros."
    )


@pytest.mark.parametrize(
    ("line", "doubts"),
    [
        (STRONG, []),
        ("The cat never sees 7 books.", []),
        ("The cat never eats.", [("dropped_word", ("never",))]),
        ("The cat loses.", [("added_word", ("nunca",))]),
        ("The cat sees 7 Lyons.", [("unknown_word", ("Lyons",))]),
    ],
)
def test_a_dropped_an_added_and_an_unknown_word_are_named(folder, line, doubts):
    found = hedgerow.load(folder).nbest(line, 1)[0].doubts
    assert [(d.cause, d.words) for d in found if d.cause != "rare_rule"] == doubts


def test_words_with_one_prefix_are_judged_together():
    rows = [(f"non-a{n} b", f"no x{n} y", "0-0 0-1 1-2") for n in range(120)] + [
        ("b", "y", "0-0")
    ] * 900
    partners = Partners(partner_table(pairs_table(rows)))
    for made, lacking in (["z", "y"], [0]), (["no", "z", "y"], []):
        assert list(partners.lacking("source", ["non-", "b"], made, {0, 1})) == lacking


def test_a_word_in_capitals_stays_so(folder):
    assert hedgerow.load(folder).translate("Ana NEVER sees 7 books.") == "Ana NUNCA ve 7 libros."


def test_the_fit_recovers_a_known_chance():
    rng = np.random.default_rng(1)
    signs = rng.normal(size=(4000, 2))
    is_good = rng.random(4000) < 1 / (1 + np.exp(1 - 2 * signs[:, 0]))
    fit = fit_confidence([{"a": a, "b": b, "c": 1.0} for a, b in signs], 100.0 * is_good, 90)
    assert [fit[name] for name in ("a", "b", "bias")] == pytest.approx([2, 0, -1], abs=0.15)


def test_json_has_confidence_and_a_model_that_was_never_calibrated_has_none(
    cli, folder, demo_model, tmp_path
):
    file = write_lines(tmp_path / "in", [STRONG, WEAK])
    strong, weak = map(
        json.loads, cli("translate", folder, "--input", file, "--json").out.splitlines()
    )
    assert 1 >= strong["confidence"] > 0.8 > 0.2 > weak["confidence"] >= 0
    assert weak["doubts"][0] == {"cause": "unknown_word", "words": ["Zorp", "blick", "the", "quux"]}
    done = cli("translate", demo_model, "--input", file, "--json")
    assert json.loads(done.out.splitlines()[0])["confidence"] is None
    assert "never calibrated" in done.err
    refused = cli("translate", demo_model, "--input", file, "--min-confidence", 0.5)
    assert (refused.status, refused.out) == (2, "")
    assert "never calibrated" in refused.err


def test_weak_lines_are_left_and_each_doubt_of_a_fact_is_listed(cli, folder, tmp_path):
    file = write_lines(tmp_path / "in", [STRONG, WEAK, "The cat never eats."])
    done = cli("translate", folder, "--input", file, "--min-confidence", 0.5)
    assert done.out.splitlines()[:2] == ["El gato ve 7 libros.", WEAK]
    assert "segment 2: low_confidence" in done.err
    assert "segment 3: dropped_word: never" in cli("translate", folder, "--input", file).err


def test_tables_get_columns(folder, cluster, tmp_path):
    model, texts = hedgerow.load(folder, min_confidence=0.5), [STRONG, WEAK, None]
    pq.write_table(pa.table({"text": texts}), tmp_path / "a.parquet")
    write_lines(tmp_path / "a.jsonl", [json.dumps({"text": text}) for text in texts])
    write_lines(tmp_path / "a.csv", ["text", STRONG, WEAK])
    for kind in "parquet", "jsonl", "csv":
        model.translate_file(tmp_path / f"a.{kind}", tmp_path / f"b.{kind}")
    rows = pq.read_table(tmp_path / "b.parquet").to_pylist()
    assert [row["translation"] for row in rows] == ["El gato ve 7 libros.", None, None]
    assert rows[1]["translation_doubts"].startswith("low_confidence; unknown_word: Zorp")
    figures = [row["translation_confidence"] for row in rows]
    assert [
        json.loads(r).get("translation_confidence") for r in (tmp_path / "b.jsonl").open()
    ] == figures
    assert (tmp_path / "b.csv").read_text().splitlines() == [
        "text,translation,translation_confidence",
        f"{STRONG},El gato ve 7 libros.,{figures[0]:.2f}",
        f"{WEAK},,{figures[1]:.2f}",
    ]
    frame = cluster.session.createDataFrame([(text,) for text in texts], "text string")
    assert [
        r.translation_confidence for r in model.translate_column(frame, "text").collect()
    ] == figures


def test_catalogs_get_notes(folder, tmp_path):
    model, lost = hedgerow.load(folder), "The cat never eats."
    write_lines(tmp_path / "a.po", ["#: a.c:1", "#, c-format", f'msgid "{lost}"', 'msgstr ""'])
    unit = f'<trans-unit id="1"><source>{lost}</source></trans-unit>'
    (tmp_path / "a.xlf").write_text(
        '<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">'
        f'<file source-language="en" datatype="plaintext" original="a">'
        f"<body>{unit}</body></file></xliff>"
    )
    segments = f"<segment><source>{lost}</source></segment>" * 2
    (tmp_path / "a.xliff").write_text(
        f'<xliff version="2.0" srcLang="en">'
        f'<file id="1"><unit id="1">{segments}</unit></file></xliff>'
    )
    for kind in "po", "xlf", "xliff":
        model.translate_file(tmp_path / f"a.{kind}", tmp_path / f"b.{kind}")
    note = f"confidence {model.nbest(lost, 1)[0].confidence:.2f}; dropped_word: never"
    assert polib.pofile(tmp_path / "b.po")[0].comment == f"hedgerow: {note}"
    assert xliff.xlifffile.parsefile(str(tmp_path / "b.xlf")).units[0].getnotes() == note
    notes = f'<note category="hedgerow">{note}</note>' * 2
    assert f'<unit id="1"><notes>{notes}</notes><segment' in (tmp_path / "b.xliff").read_text()


def test_a_batch_reports_on_itself_and_fails_when_its_input_drifts(cli, folder, tmp_path):
    (inbox := tmp_path / "in").mkdir()
    write_lines(inbox / "good.txt", [STRONG, "The cat never eats."])
    write_lines(inbox / "odd.txt", [WEAK, "Zorp zorp."])
    boxes = "--inbox", inbox, "--outbox", tmp_path / "out", "--settle-seconds", 0
    done = cli("batch", folder, *boxes, "--max-unknown", 0.3)
    record = json.loads(done.out)
    assert (done.status, record["status"], record["mostly_unknown"]) == (2, "drift", ["odd.txt"])
    assert (sum(record["bands"].values()), record["calibrated"]) == (4, True)
    assert record["least_confident"][0]["name"] == "odd.txt"
    assert next(iter(record["commonest_unknown"].items())) == ("Zorp", 2)
    assert record["files"][0]["doubtful_lines"][0]["doubts"] == "dropped_word: never"


APPROVED = [
    "Delete 3 files from %s?\t¿Borrar de %s 3 ficheros?",
    "From 5 to 1,000 <b>items</b>\tHasta 1.000 <b>cosas</b>, desde 5",
    "Take 2 books.\tToma dos libros.",
    "New in 3.1, for $5\tPor 5 $, nuevo en 3.1",
    "Save\tSalvar",
    "Save\tGuardar",
]


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("  Save ", "  Guardar "),
        ("Delete 1,250 files from {path}?", "¿Borrar de {path} 1.250 ficheros?"),
        ("From 2.5 to 70 <i>items</i>", "Hasta 70 <i>cosas</i>, desde 2,5"),
        ("Take 2 books.", "Toma dos libros."),
        ("New in 3.10, for €5", "Por 5\xa0€, nuevo en 3.10"),
        ("Take 3 books.", None),
        ("Delete 1 files from %s?", None),
        ("Delete 3 books from %s?", None),
    ],
)
def test_an_approved_pair_is_used_with_the_lines_own_codes_and_numbers(
    folder, tmp_path, line, wanted
):
    memory = write_lines(tmp_path / "approved.tsv", APPROVED)
    (best,) = hedgerow.load(folder, memory=memory).nbest(line, 1)
    assert (best.text if best.approved else None) == wanted
    assert (best.confidence == 1) == best.approved


def test_a_memory_serves_commands_and_makes_earlier_results_stale(cli, folder, tmp_path):
    memory = write_lines(
        tmp_path / "a.po", ['msgid "The cat sees 2 books."', 'msgstr "2 libros ve."']
    )
    (inbox := tmp_path / "in").mkdir()
    file = write_lines(inbox / "a.txt", [STRONG])
    assert cli("translate", folder, "--input", file, "--memory", memory).out == "7 libros ve.\n"
    assert (
        cli("translate", folder, "--input", file, "--memory", memory, "--output", memory).status
        == 2
    )
    batch = "batch", folder, "--inbox", inbox, "--outbox", tmp_path / "out", "--settle-seconds", 0
    cli(*batch)
    record = json.loads(cli(*batch, "--memory", memory, "--redo-stale", "--master", "local[2]").out)
    assert (record["approved"], (tmp_path / "out/a.txt").read_text()) == (1, "7 libros ve.\n")
