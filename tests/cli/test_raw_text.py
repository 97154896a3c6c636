import io
import json
import pickle
import random
import re
from pathlib import Path

import pytest
import spacy
from udtools import udeval

from spacy_hanstholm import to_conllu
from spacy_hanstholm._cli.main import main
from spacy_hanstholm._formats import Reader, Sentence
from spacy_hanstholm._jobs.evaluate.raw_text import text_of
from spacy_hanstholm._jobs.evaluate.scores import raw_scores
from spacy_hanstholm._jobs.train.tokenizer_fit import warn_of_bad_fit

from ..formats.samples import written
from ..formats.words import sentence
from .conftest import rows

NAMES = {"upos": "UPOS", "xpos": "XPOS", "feats": "UFeats", "uas": "UAS", "las": "LAS"}
TREEBANK = [
    sentence(
        f"{name}/PROPN/2/nsubj/{name} {verb}/VERB/0/root/{verb}r {place} {noun}/NOUN/2/obl ~ "
        "./PUNCT/2/punct"
    )
    for name in ("Ana", "Rui", "Eva")
    for verb in ("mora", "fica", "anda")
    for noun in ("campo", "porto", "barco")
    for place in ("no=2 em/ADP/5/case o/DET/5/det", "com/ADP/5/case um/DET/5/det")
]


def assert_official(scores, gold, system):
    both = (udeval.load_conllu(io.StringIO(text), "", {}) for text in (gold, system))
    official = udeval.evaluate(*both)
    for key, ours in scores.items():
        theirs = official[NAMES.get(key, key.title())]
        assert list(ours.values()) == [theirs.precision, theirs.recall, theirs.f1], key


def random_analysis(rng, text):
    """Random sentences, tokens, words and annotation, from so few values that many agree."""
    sentences = []
    while text:
        s = Sentence([], [], [], [], [], [], [], [])
        while text and (not s.forms or rng.random() < 0.85):
            size = rng.choice([1, 1, 1, 2, 3])
            token, text = text[:size], text[size:]
            forms = rng.choices("abAB", k=rng.randint(2, 3)) if rng.random() < 0.25 else [token]
            if len(forms) > 1:
                s.multiword_tokens.append((len(s), len(s) + len(forms) - 1, token))
            s.forms += forms
        s.heads = [rng.choice([i - 1, i - 1, rng.randrange(i)]) if i else -1 for i in range(len(s))]
        s.labels = ["root", *rng.choices(["nmod", "nmod:poss", "obj"], k=len(s) - 1)]
        s.lemmas, s.xpos = (rng.choices(["", "p", "q"], k=len(s)) for _ in range(2))
        s.upos = rng.choices(["NOUN", "VERB"], k=len(s))
        s.feats = rng.choices(["", "Case=Nom", "Case=Nom|Own=Yes", "Own=No"], k=len(s))
        s.spaces = [True] * len(s)
        sentences.append(s)
    return sentences


@pytest.mark.parametrize("seed", range(20))
def test_scores_equal_the_official_ones(seed):
    rng = random.Random(seed)
    text = "".join(rng.choices("abB", k=400))
    gold, system = random_analysis(rng, text), random_analysis(rng, text)
    scores = raw_scores(gold, system)["raw"]
    assert 0 < scores["las"]["f1"] < scores["words"]["f1"] < 1
    assert_official(scores, written("conllu", gold), written("conllu", system))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A treebank with a contraction, a model of it, and a test file that the model gets wrong."""
    folder = tmp_path_factory.mktemp("raw")
    odd = sentence("Ana/PROPN/0/root da=2 de/ADP/4/case a/DET/4/det Sé/PROPN/1/nmod")
    (folder / "train.conllu").write_text(written("conllu", TREEBANK), "utf-8")
    (folder / "test.conllu").write_text(written("conllu", [odd, *TREEBANK[:6]]), "utf-8")
    assert main(["train", str(folder / "train.conllu"), "-o", str(folder / "model")]) == 0
    return folder


def test_raw_text_comes_out_in_the_treebank_s_words(run, folder):
    Path("in.txt").write_text("Rui fica no porto.")
    out = run("parse", "in.txt", "--model", folder / "model", "-o", "-").out
    assert "3-4\tno\t" in out
    assert [" ".join([*row[1:4], *row[6:8]]) for row in rows(out)[2:5]] == [
        "em em ADP 5 case",
        "o o DET 5 det",
        "porto porto NOUN 2 obl",
    ]


def test_given_tokens_are_kept(run, folder):
    Path("in.txt").write_text("Rui fica no porto .")
    out = run("parse", "in.txt", "--pretokenized", "--model", folder / "model", "-o", "-").out
    assert [row[1] for row in rows(out)] == ["Rui", "fica", "no", "porto", "."]


def test_a_contraction_is_one_token_of_the_doc_however_the_pipeline_travels(folder):
    nlp, text = spacy.load(folder / "model"), "Rui fica no porto."
    token = nlp(text)[2]
    assert (token.text, token.pos_, token.dep_, token.head.text) == ("no", "ADP", "case", "porto")
    sourced = spacy.blank("xx")
    for name in nlp.pipe_names:
        sourced.add_pipe(name, source=nlp)
    wanted = to_conllu(nlp(text))
    assert "3-4\tno\t" in wanted
    for doc in pickle.loads(pickle.dumps(nlp))(text), *nlp.pipe([text], n_process=2), sourced(text):
        assert to_conllu(doc) == wanted


def test_evaluate_gives_the_official_scores_of_what_parse_writes(run, folder):
    gold, model = folder / "test.conllu", folder / "model"
    Path("in.txt").write_text(text_of(Reader().sentences(gold)), "utf-8")
    run("parse", "in.txt", "--model", model, "-o", "out.conllu")
    report = json.loads(run("evaluate", gold, "--raw", "--model", model, "--json").out)
    assert 0.7 < report["las"] < report["raw"]["words"]["f1"] < 1
    assert_official(report["raw"], gold.read_text("utf-8"), Path("out.conllu").read_text("utf-8"))
    table = run("evaluate", gold, "--raw", "--predicted", "out.conllu").out
    assert re.search(rf"^LAS .* {100 * report['las']:.2f}$", table, re.MULTILINE)
    assert "add --raw" in run("evaluate", gold, "--predicted", "out.conllu", code=1).err


def test_a_parse_of_another_text_is_refused(run, folder):
    files = folder / "test.conllu", "--predicted", folder / "train.conllu"
    error = run("evaluate", *files, "--raw", code=1).err
    assert re.search(r"test.conllu, line \d+: AnadaSé.*\n.*train.conllu, line \d+: Anamora", error)


def test_raw_text_has_no_tags_to_keep(run, folder):
    error = run("evaluate", folder / "test.conllu", "--raw", "--keep-tags", code=2).err
    assert "--keep-tags" in error


@pytest.mark.parametrize("raw", [[], ["--raw"]])
def test_the_case_of_a_label_does_not_count(run, raw):
    for name, label in ("gold", "Arg:X"), ("found", "ARG:x"):
        Path(name).write_text(written("conllu", [sentence(f"a/X/2/{label} b/X/0/root")]))
    out = run("evaluate", "gold", "--predicted", "found", "--subtypes", "--json", *raw).out
    assert json.loads(out)["las"] == 1


def test_the_text_shows_paragraphs_but_not_sentences():
    sentences = [sentence(text) for text in ("a/X/0/root", "b/X/0/root ~", *["c/X/0/root"] * 2)]
    sentences[3].starts_paragraph = True
    assert text_of([*sentences, sentence("d/X/0/root", "another file")]) == "a bc\n\nc\n\nd"


CHINESE = "我们/PRON/2/nsubj ~ 喜欢/VERB/0/root ~ 北京/PROPN/2/obj ~ 。/PUNCT/2/punct"
ITALIAN = "l'/DET/2/det ~ uomo/NOUN/3/nsubj parla/VERB/0/root del=2 di/ADP/3/obl il/DET/3/obj"


@pytest.mark.parametrize(
    ("lang", "text", "advice"),
    [
        ("zh", CHINESE, "only 25% .* train with --nlp.tokenizer.*segmenter jieba"),
        ("xx", CHINESE, "--lang zh --nlp.tokenizer.*segmenter jieba"),
        ("xx", "猫/NOUN/0/root ~ です/AUX/1/cop", "--lang ja"),
        ("xx", ITALIAN, "only 50% .* language with --lang"),
        ("en", ITALIAN, r"Check --lang, or .*\[nlp.tokenizer\]"),
        ("it", ITALIAN, "^$"),
        ("en", "don't=2 do/AUX/0/root n't/PART/1/advmod", "^$"),
    ],
)
def test_a_tokenizer_that_fits_badly_gets_advice(recwarn, lang, text, advice):
    warn_of_bad_fit(spacy.blank(lang), [sentence(text)])
    assert re.search(advice, "".join(str(warning.message) for warning in recwarn))


def test_train_ends_with_the_scores_from_raw_text(run, folder):
    dev = folder / "test.conllu"
    said = run("train", folder / "train.conllu", "--dev", dev, "-o", "m", "--passes", "2").err
    las = json.loads(run("evaluate", dev, "--raw", "--model", "m", "--json").out)["las"]
    assert re.search(rf"^From raw text, F1:  words .* LAS {100 * las:.2f}$", said, re.MULTILINE)
    assert "Warning" not in said


def test_train_warns_of_a_tokenizer_that_fits_badly(run):
    Path("zh.conllu").write_text(written("conllu", [sentence(CHINESE)]), "utf-8")
    options = "--lang", "zh", "--nlp.tokenizer.segmenter", "char", "--passes", "1"
    assert "segmenter jieba" in run("train", "zh.conllu", "-o", "m", *options).err
