"""Every shipped pipeline stands in for one of spaCy's, and every way to name weights finds it."""

import pickle

import pytest
import spacy
from spacy.matcher import Matcher

from spacy_hanstholm import HanstholmError, HanstholmWarning, accelerate, to_conllu
from spacy_hanstholm._jobs.loading import load_pipeline
from spacy_hanstholm._pipeline.weights import manifest

from ..formats.samples import assert_valid
from .conftest import pipeline, require
from .samples import SAMPLES

PACKAGED = [lang for lang in SAMPLES if lang != "en"]


def column(doc, name):
    return [str(getattr(token, name)) for token in doc]


def test_it_gives_every_kind_of_annotation(nlp, sample):
    doc = nlp(sample.sentence)
    for name in "SENT_START", "TAG", "POS", "MORPH", "LEMMA", "DEP", "ENT_IOB":
        assert doc.has_annotation(name, require_complete=name != "MORPH")
    assert next(doc.noun_chunks).text == "Maria Schmidt"


def test_it_saves_pickles_and_runs_in_processes(nlp, sample, tmp_path):
    texts = [text.replace("|", "") for text in [sample.sentence, *sample.sentences]]
    wanted = [(doc.to_json(), list(map(str, doc.noun_chunks))) for doc in nlp.pipe(texts)]
    nlp.to_disk(tmp_path)
    copies = spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp))
    for docs in [*(copy.pipe(texts) for copy in copies), nlp.pipe(texts, n_process=2)]:
        assert [(doc.to_json(), list(map(str, doc.noun_chunks))) for doc in docs] == wanted
    assert "Wikipedia" in (tmp_path / "LICENSES_SOURCES").read_text("utf-8")


def test_spacy_info_lists_its_labels(nlp, sample):
    assert sample.package in spacy.util.get_installed_models()
    assert spacy.info(sample.package)["labels"] == nlp.meta["labels"]


def test_its_components_tokens_and_labels_are_spacys(nlp, sample):
    peer = spacy.load(require(sample.peer))
    assert (nlp.component_names, nlp.disabled) == (peer.component_names, peer.disabled)
    assert set(nlp.get_pipe("parser").labels) <= set(peer.get_pipe("parser").labels)
    assert set(nlp.get_pipe("ner").labels) == set(peer.get_pipe("ner").labels) - {"MISC"}
    text = " ".join([*sample.sentences, "daß R$"]).replace("|", "")
    for name in "text", "norm_", "like_num":
        assert column(nlp.make_doc(text), name) == column(peer.make_doc(text), name)


def test_accelerate_finds_the_weights(nlp, sample):
    peer = spacy.load(require(sample.peer))
    names = peer.component_names
    if nlp.lang == "en":
        accelerate(peer, ner=True)
    else:
        with pytest.warns(HanstholmWarning, match="no entities of the type MISC"):
            accelerate(peer, ner=True)
    assert ["tok2vec", *peer.component_names] == names and not peer.get_pipe(
        "attribute_ruler"
    ).patterns
    assert peer(sample.sentence).to_json() == nlp(sample.sentence).to_json()


@pytest.mark.parametrize("lang", PACKAGED)
def test_a_bare_component_and_both_names_find_the_weights(lang):
    package, text = SAMPLES[lang].package, SAMPLES[lang].sentence
    wanted = column(pipeline(lang)(text), "dep_")
    assert column(load_pipeline(lang)(text), "dep_") == wanted
    for config in {}, {"weights": lang}, {"weights": package}:
        nlp = spacy.blank(lang)
        for kind in "tagger", "parser":
            nlp.add_pipe(f"hanstholm_{kind}", config=config)
        assert column(nlp(text), "dep_") == wanted


@pytest.mark.parametrize("lang", PACKAGED)
def test_a_package_is_small_and_has_no_other_code(lang):
    files = [file for file in pipeline(lang).path.iterdir() if file.is_file()]
    assert sum(file.stat().st_size for file in files) <= 30_000_000
    assert {file.suffix for file in files} == {".bin", ".cfg", ".json", ".txt", ".py"}
    assert [file.name for file in files if file.suffix == ".py"] == ["__init__.py"]


@pytest.mark.parametrize("lang", PACKAGED)
def test_a_missing_package_gives_the_line_that_installs_it(lang, monkeypatch):
    english = {name: found for name, found in manifest.installed().items() if found.lang == "en"}
    monkeypatch.setattr(manifest, "installed", lambda: english)
    bare = spacy.blank(lang)
    bare.add_pipe("hanstholm_parser")
    for attempt in [
        lambda: bare("Hallo"),
        lambda: load_pipeline(lang),
        lambda: bare.add_pipe("hanstholm_tagger", config={"weights": lang}),
        lambda: bare.add_pipe("hanstholm_ner", config={"weights": f"{lang}_hanstholm"}),
        lambda: accelerate(spacy.blank(lang)),
    ]:
        with pytest.raises(HanstholmError, match=f"pip install ./languages/{lang}$"):
            attempt()


@pytest.mark.parametrize("how", ["exclude", "disable"])
@pytest.mark.parametrize(
    ("lang", "name", "kept"),
    [
        ("de", "tagger", ["pos_", "morph", "lemma_", "dep_"]),
        ("de", "morphologizer", ["tag_", "lemma_", "dep_"]),
        ("es", "morphologizer", ["dep_"]),
    ],
)
def test_what_survives_a_missing_component_in_spacy_does_here(how, lang, name, kept):
    package, text = SAMPLES[lang].package, SAMPLES[lang].sentence
    wanted, nlp = pipeline(lang)(text), spacy.load(package, **{how: [name]})
    assert name not in nlp.pipe_names
    for doc in nlp(text), *nlp.pipe([text]), *pipeline(lang).pipe([text], disable=[name]):
        assert [column(doc, a) for a in kept] == [column(wanted, a) for a in kept]


@pytest.mark.parametrize(
    ("lang", "text", "form", "lemma", "words"),
    [
        ("es", "Salió del parque.", "del", "del", "de el"),
        ("es", "Quiere comprarlo hoy.", "comprarlo", "comprar él", "comprar él"),
        ("es", "Quiere enmarañarlas hoy.", "enmarañarlas", "enmarañar él", "enmarañar él"),
        ("fr", "Il parle du maire.", "du", "de", "de le"),
        ("fr", "Il va au marché.", "au", "au", "à le"),
        ("pt", "Ela gosta do bairro.", "do", "de o", "de o"),
        ("pt", "Ele levantou-se cedo.", "levantou-se", "levantar se", "levantar se"),
        ("de", "Er wohnt im Haus.", "im", "in", "in"),
    ],
)
def test_a_contraction_has_spacys_lemma_and_its_words_have_their_own(
    lang, text, form, lemma, words
):
    doc = pipeline(lang)(text)
    (token,) = [token for token in doc if token.text == form]
    assert token.lemma_ == lemma
    rows = [line.split("\t") for line in to_conllu(doc).splitlines() if line[:1].isdigit()]
    lemmas = [row[2] for row in rows if "-" not in row[0]]
    assert lemmas[token.i : token.i + len(words.split())] == words.split()


@pytest.mark.parametrize("lang", ["es", "fr", "pt"])
def test_the_tag_repeats_the_upos_and_conllu_is_valid(lang, tmp_path):
    nlp, sample = pipeline(lang), SAMPLES[lang]
    matcher = Matcher(nlp.vocab)
    matcher.add("noun", [[{"TAG": "NOUN"}]])
    assert matcher(nlp(sample.sentence), as_spans=True)[0].text == sample.parts.split()[2]
    docs = list(nlp.pipe(text.replace("|", "") for text in sample.sentences))
    assert all(token.tag_ == token.pos_ for doc in docs for token in doc)
    (file := tmp_path / "parsed.conllu").write_text(to_conllu(docs), "utf-8")
    assert_valid(file)


@pytest.mark.parametrize(
    ("lang", "text", "lemma", "features"),
    [
        ("es", "¿Tienes hambre?", "tener", "Number=Sing Person=2"),
        ("es", "Creo que tú quieres mucho.", "querer", "Number=Sing Person=2"),
        ("es", "Compré un libro.", "comprar", "Person=1 Tense=Past"),
        ("fr", "Tu viendras demain ?", "venir", "Number=Sing Person=2"),
        ("pt", "Tu queres café?", "querer", "Number=Sing Person=2"),
    ],
)
def test_verbs_of_conversation_are_known(lang, text, lemma, features):
    (verb,) = [token for token in pipeline(lang)(text) if token.lemma_ == lemma]
    assert set(features.split()) <= set(verb.morph)


def test_german_case_follows_the_tree_but_not_over_a_users_value():
    nlp = pipeline("de")
    text = "Die Regierung hat nach langem Streit gestern die Reform beschlossen."
    assert [nlp(text)[i].morph.get("Case") for i in (0, 1, 7, 8)] == [["Nom"]] * 2 + [["Acc"]] * 2
    doc = nlp(text, disable=["parser"])
    doc[8].set_morph("Case=Gen|Gender=Fem|Number=Sing")
    assert nlp.get_pipe("parser")(doc)[8].morph.get("Case") == ["Gen"]
