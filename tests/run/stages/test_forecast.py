import logging
import time

from hedgerow._io.location import Location
from hedgerow._model.settings import Settings
from hedgerow._run.stages import forecast, read
from hedgerow._run.stages.costs import Cost
from hedgerow._run.stages.sample import Sample
from hedgerow._run.stages.score import Score
from support.commands import flags
from support.corpora import DEMO


def test_the_peak_counts_what_earlier_stages_kept_but_not_their_scratch(tmp_path):
    costs = [Cost(0, kept=5, scratch=20), Cost(0, kept=10, scratch=1, spark=12, mapped=3)]
    assert forecast.disk_needs(costs, tmp_path, tmp_path) == {tmp_path: 31}
    assert forecast.disk_needs(costs, tmp_path, None) == {tmp_path: 25}
    assert forecast.disk_needs(costs, None, tmp_path) == {tmp_path: 15}


def test_a_short_disk_stops_a_run_before_its_work(cli, small_disk, monkeypatch):
    monkeypatch.setattr(forecast, "_UNCHECKED_BYTES", 0)
    folder, resize = small_disk
    resize("100k")
    train = ["train", *flags(DEMO), "--out", folder / "m", "--set=sampler.iterations=2"]
    done = cli(*train)
    assert (done.status, "this run needs about" in done.err) == (1, True)
    assert "Checking the pairs" not in done.err
    assert "No space left on device" in cli(*train, "--set=training.check_disk=false").err


def test_a_long_stage_says_how_long_is_left(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(forecast, "_REPORT_SECONDS", 0.01)
    monkeypatch.setattr(forecast, "stage_cost", lambda name, size, settings: Cost(1200))
    stages = [Sample(), Score()]
    watch = forecast.Forecast(stages, lambda: 1, Location(tmp_path), None)
    with caplog.at_level(logging.INFO, "hedgerow"), watch.watching(stages[0], Settings(), 2, print):
        for _ in range(1000):
            time.sleep(0 if caplog.messages else 0.01)
    assert caplog.messages[0] == "Sampling: about 20 min left in all"


def test_a_corpus_past_the_counters_is_refused_before_its_work(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(read, "_MOST_WORDS", 100)
    done = cli("train", *flags(DEMO), "--out", tmp_path / "m")
    assert (done.status, "on 100 at most" in done.err) == (2, True)
    assert "Checking the pairs" not in done.err
