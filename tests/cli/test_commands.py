import json

import pytest
import sacrebleu

from hedgerow._cli import app
from support.commands import flags, run_hedgerow
from support.corpora import DEMO


def test_the_demo_translates_new_sentences_and_shows_none_of_sparks_noise(tmp_path):
    done = run_hedgerow("demo", cwd=tmp_path)
    assert done.status == 0
    assert "-> the woman has planted an apple tree .\n" in done.out
    assert "-> i know that the child reads the newspaper .\n" in done.out
    assert "log likelihood" in done.err
    for noise in ("WARN", "log4j", "Stage", "\x1b", "\r"):
        assert noise not in done.err + done.out
    assert list(tmp_path.iterdir()) == []


def test_info_reports_the_model(cli, demo_model):
    facts = json.loads(cli("info", demo_model, "--json").out)
    assert (facts["format_version"], facts["pairs_used"], facts["pairs_skipped"]) == (3, 400, 0)
    assert facts["binarized_rules"] == facts["rules"] + facts["virtual_nonterminals"]
    assert {"ingest", "sample", "score", "binarize", "lm"} <= set(facts["seconds"])
    assert facts["rules_fingerprint"] in cli("info", demo_model).out


@pytest.mark.parametrize(("end", "tokenize"), [(" .", "none"), (".", "13a")])
def test_evaluate_gives_sacrebleus_scores(cli, tmp_path, end, tokenize):
    references = [f"the cat sat on the mat{end}", f"it isn't raining, is it{end}"]
    hypotheses = [f"the cat sat on a mat{end}", f"it isn't raining , or is it{end}"]
    (tmp_path / "ref").write_text("\n".join(references))
    (tmp_path / "hyp").write_text("\n".join(hypotheses))
    arguments = ["evaluate", "--reference", tmp_path / "ref", tmp_path / "hyp"]
    (result,) = json.loads(cli(*arguments, "--json").out)
    bleu = sacrebleu.corpus_bleu(hypotheses, [references], tokenize=tokenize).score
    assert result["bleu"] == pytest.approx(bleu)
    assert result["chrf"] == pytest.approx(sacrebleu.corpus_chrf(hypotheses, [references]).score)
    assert result["ter"] == pytest.approx(sacrebleu.corpus_ter(hypotheses, [references]).score)
    assert f"tok:{tokenize}" in result["signatures"]["bleu"]
    assert f"{bleu:.2f}" in cli(*arguments).out

    (tmp_path / "hyp").write_text(hypotheses[0])
    assert cli(*arguments).status == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "sampler.iteration=3"], "Did you mean sampler.iterations?"),
        (["--set", "pop_limit=3"], "Did you mean decoder.pop_limit?"),
        (["--set", "sampler.iterations=many"], "sampler.iterations cannot be 'many'"),
        (["--set", "binarize.method=cyk"], "'terminal-aware'"),
        (["--set", "weights.lm=nan"], "weights.lm cannot be 'nan'"),
        (["--set", "seed"], "has no value"),
        (["--preset", "chung"], "Did you mean chung2014?"),
        (["--config", "nowhere.toml"], "nowhere.toml does not exist"),
        (["--config", DEMO["source"]], "is not valid TOML"),
    ],
)
def test_a_bad_setting_is_refused_with_a_remedy(cli, tmp_path, options, message):
    done = cli("train", *flags(DEMO), "--out", tmp_path / "m", *options)
    assert done.status == 2
    assert message in done.err


def test_later_layers_of_settings_win(cli, tmp_path):
    (tmp_path / "my.toml").write_text("seed = 5\n[sampler]\niterations = 9\n[weights]\nlm = 2")
    options = ["--preset", "chung2014", "--config", tmp_path / "my.toml"]
    cli("train", *flags(DEMO), "--out", tmp_path / "m", *options, "--set", "sampler.iterations=1")
    settings = json.loads(cli("info", tmp_path / "m", "--json").out)["settings"]
    assert (settings["seed"], settings["sampler"]["iterations"]) == (5, 1)
    assert (settings["sampler"]["discount"], settings["weights"]["lm"]) == (0.5, 2)


def test_translate_refuses_a_setting_that_only_training_uses(cli, demo_model):
    done = cli("translate", demo_model, "--set", "sampler.iterations=1")
    assert done.status == 2
    assert "has no effect here" in done.err


@pytest.mark.parametrize(
    "command", [c.name or c.callback.__name__ for c in app.registered_commands]
)
def test_help_shows_an_example(cli, command):
    assert f"  hedgerow {command} " in cli(command, "--help").out.partition("Example:")[2]
