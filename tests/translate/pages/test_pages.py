"""The pages, in a real browser."""

import json
import shutil

import pyarrow.parquet as pq
import pytest
from playwright.sync_api import sync_playwright

import hedgerow
from support.corpora import DEMO, demo_lines, write_corpus, write_lines

HOSTILE = "</td></text><script>document.title='run'</script><img/src=x>&amp;{{7*7}}"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium: apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Fails if the page has an error, or asks for anything but itself."""
    page, events = browser.new_page(offline=True), []
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", events.append)
    page.on("console", events.append)
    opened = []

    def open_page(file):
        opened.append(file.as_uri())
        page.goto(opened[-1])
        return page

    yield open_page
    page.close()
    assert events == opened


@pytest.fixture(scope="module")
def model(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shown")
    rows = list(zip(*(demo_lines(file.name) for file in DEMO.values()), strict=True))
    odd = [
        (f"{HOSTILE} (", f"[X,1] {HOSTILE}", "0-1 1-0"),
        (HOSTILE, "", ""),
        ("\x1b[2J", "x", "0-0"),
    ]
    dev = {"dev_source": write_lines(folder / "de", demo_lines("train.de")[:9])}
    dev["dev_target"] = write_lines(folder / "en", demo_lines("train.en")[:9])
    settings = {"sampler.iterations": 10, "tuning.rounds": 1}
    hedgerow.train(**write_corpus(folder, rows + odd), **dev, out=folder / "m", settings=settings)
    return folder / "m"


def test_the_report_has_the_models_figures_and_searches_its_rules(cli, model, visit, tmp_path):
    assert cli("report", model, "--out", tmp_path / "page.html", "--top=100000").status == 0
    page, facts = visit(tmp_path / "page.html"), hedgerow.load(model).info()
    assert page.title() == "The model m"
    assert page.locator("#rules tbody tr").count() == facts["rules"]
    for chart, points in ("Log likelihood", len(facts["sampler_rounds"])), ("Dev BLEU", 2):
        assert page.locator(f"svg[aria-label='{chart}'] circle").count() == points
    for kind in "source length", "scope", "rank":
        counts = page.locator("figure", has_text=f"Rules by {kind}").locator(".n").all_inner_texts()
        assert sum(int(count.replace(",", "")) for count in counts) == facts["rules"]
    assert page.inner_text("#skipped").endswith("line 402\tempty_target")

    page.fill("#search", "HECKE")
    sources = pq.read_table(model / "rules")["source"].to_pylist()
    assert page.locator("#rules tbody tr:visible").count() == sum("hecke" in s for s in sources) > 0


def test_an_explanation_adds_up_and_links_the_right_words(cli, model, visit, tmp_path):
    lines = ["die frau hat einen igel gepflanzt .", "", f"{HOSTILE} ("]
    options = ["--input", write_lines(tmp_path / "in", lines), "--out", tmp_path / "page.html"]
    assert cli("explain", model, *options).status == 0
    page, (best, second) = visit(tmp_path / "page.html"), hedgerow.load(model).nbest(lines[0], 2)
    assert page.title() == "Translations by m"
    first = page.locator("#line-1")
    assert first.locator(".best").inner_text() == best.text
    assert first.locator("p .unknown").all_inner_texts() == ["igel"]
    assert first.locator(".rivals bdi").first.inner_text() == second.text
    shares = list(map(float, first.locator(".share").all_inner_texts()))
    assert sum(shares) == pytest.approx(best.score, abs=0.005 * len(shares))

    def linked(section):
        return section.evaluate("""section => {
            const words = [...section.querySelectorAll("text.words")];
            const near = (a, b, by) => Math.abs(a.baseVal[0].value - b.baseVal.value) < by;
            const at = (x, y) => words.find(w => near(w.x, x, 1) && near(w.y, y, 15)).textContent;
            const links = [...section.querySelectorAll(".link")];
            return links.map(link => `${at(link.x1, link.y1)} ${at(link.x2, link.y2)}`);
        }""")

    assert {"frau woman", "gepflanzt planted", "igel igel"} <= set(linked(first))
    assert set(linked(page.locator("#line-3"))) == {f"{HOSTILE} {HOSTILE}", "( [X,1]"}
    first.locator("tr[data-rule='1']").hover()
    assert first.locator("g.lit text").all_text_contents() == ["1", "1"]


def test_rules_lists_what_a_plain_search_of_the_table_finds(cli, model):
    table = pq.read_table(model / "rules").to_pylist()
    found = json.loads(cli("rules", model, "das", "haus", "--json", "--limit=9999").out)
    expected = [(r["source"], r["target"]) for r in table if " das haus " in f" {r['source']} "]
    assert sorted((rule["source"], rule["target"]) for rule in found) == sorted(expected)
    assert (found[0]["source"], found[0]["target"]) == ("das haus", "the house")
    assert "||| das [X,1] ||| the [X,1]\n" in cli("rules", model, "das [X]", "--exact").out
    assert "||| hecke ||| hedge\n" in cli("rules", model, "hedge", "--side=target").out
    assert "||| \\x1b[2J ||| x\n" in cli("rules", model, "\x1b[2J").out
    assert cli("rules", model, ".*")[:2] == (0, "")


def test_the_joiner_is_drawn_with_a_mark_that_every_font_has(cli, phrasebook, visit, tmp_path):
    text = write_lines(tmp_path / "text", ["(le chat)."])
    assert cli("explain", phrasebook, "--input", text, "--out", tmp_path / "a.html").status == 0
    page = visit(tmp_path / "a.html")
    assert "\uffed" not in page.content()
    for place in "svg", "table":
        assert set(page.locator(f"{place} .mark").all_text_contents()) == {"·"}
