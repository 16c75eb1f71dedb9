"""The manual's tables, the committed results and the experiments agree."""

import pytest
from sacrebleu.metrics.bleu import BLEU

from runner import results, tables
from runner.experiment import Places, experiment_names, read_experiment
from support.corpora import DEMO, demo_lines, write_lines


@pytest.mark.parametrize("page", tables.PAGES, ids=lambda page: page.name)
def test_each_table_is_what_its_results_give(page):
    assert tables.with_tables(page.read_text()) == page.read_text(), "Run benchmarks/run.py."


def test_an_edited_figure_is_found():
    page = (tables.PAGES[0]).read_text()
    row = tables.TABLE.search(page)[0].splitlines()[-1]
    edited = page.replace(row, row[:-1] + "1|")
    assert tables.with_tables(edited) == page != edited


@pytest.mark.parametrize("name", experiment_names())
def test_results_were_made_with_their_experiments_settings_and_are_shown(name):
    experiment = read_experiment(name)
    assert [case for case, _ in results.read_results(name)] == list(experiment.cases())
    shown = [found[1:] for page in tables.PAGES for found in tables.TABLE.findall(page.read_text())]
    assert {table for own, table in shown if own == name} == set(experiment.tables)


def test_figures_are_kept_for_one_commit_and_one_set_of_settings(cluster, tmp_path, monkeypatch):
    (corpus := tmp_path / "ja-en").mkdir()
    for end, file in zip(("src", "tgt", "align"), DEMO.values(), strict=True):
        for part, count in ("train", 100), ("dev", 10):
            write_lines(corpus / f"{part}.{end}", demo_lines(file.name)[:count])
    experiment, places = read_experiment("search"), Places([tmp_path], None, tmp_path / "work")
    experiment.corpora, experiment.systems = ["ja-en"], experiment.systems[:1]
    monkeypatch.setattr(results, "RESULTS", tmp_path)

    def milliseconds(commit, **settings):
        monkeypatch.setattr(results, "_commit", lambda: commit)
        experiment.settings = {"sampler.iterations": 0} | settings
        results.run_experiment(experiment, places)
        return results.read_results("search")[0][1]["milliseconds"]

    first = milliseconds("a")
    assert milliseconds("a") == first
    assert first not in (milliseconds("b"), milliseconds("a", **{"decoder.pop_limit": 9}))


def test_the_interval_of_a_lead_holds_sacrebleus_difference():
    references, metric = demo_lines("train.en")[:100], BLEU(tokenize="none", effective_order=True)
    worse = [line.replace("the ", "a ") for line in references]

    def counts(lines):
        scores = map(metric.sentence_score, lines, ([each] for each in references))
        return [[[*score.counts, *score.totals, score.ref_len] for score in scores]]

    low, high = results.lead_interval(counts(references), counts(worse))
    assert 0 < low < 100 - metric.corpus_score(worse, [references]).score < high
