"""`spacy.load("spacy_hanstholm")`, which must serve wherever en_core_web_sm does."""

import json
import pickle

import numpy
import pytest
import spacy
from spacy.cli.apply import apply
from spacy.cli.evaluate import evaluate
from spacy.cli.package import package
from spacy.tokens import DocBin
from spacy.training import Example

import spacy_hanstholm

NAME = "spacy_hanstholm"
TEXTS = [
    "John Smith had lunch with the mice in London. He didn't like the colour of it.",
    "They're gonna pay $5 million, cos  Google said so.\n",
]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def trees(nlp, **options):
    return [[(t.head.i, t.dep_) for t in doc] for doc in nlp.pipe(TEXTS, **options)]


def analyses(nlp):
    return [(doc.to_json(), [t.norm_ for t in doc], list(doc.vector)) for doc in nlp.pipe(TEXTS)]


@pytest.fixture(scope="module")
def nlp():
    """Tests share it, so they must not change it."""
    return spacy.load(NAME)


@pytest.fixture(scope="module")
def saved(nlp, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    nlp.to_disk(folder)
    return folder


def test_it_gives_every_kind_of_annotation(nlp):
    doc = nlp(TEXTS[0])
    mice = doc[6]
    assert (mice.tag_, mice.pos_, mice.lemma_, mice.dep_) == ("NNS", "NOUN", "mouse", "pobj")
    assert str(mice.morph) == "Number=Plur"
    assert [len(sentence) for sentence in doc.sents] == [10, 9]
    assert [chunk.text for chunk in doc.noun_chunks][:3] == ["John Smith", "lunch", "the mice"]
    assert [(e.text, e.label_) for e in doc.ents] == [("John Smith", "PERSON"), ("London", "GPE")]


def test_its_names_labels_tokens_norms_and_scores_are_those_of_spacys(nlp, spacy_english):
    theirs = spacy.load(spacy_english)
    assert (nlp.component_names, nlp.pipe_names) == (theirs.component_names, theirs.pipe_names)
    assert nlp.meta.keys() >= theirs.meta.keys() and nlp.batch_size == theirs.batch_size
    assert nlp.pipe_labels["ner"] == theirs.pipe_labels["ner"]
    assert set(nlp.pipe_labels["parser"]) == set(theirs.pipe_labels["parser"])
    tags = {label for label in nlp.pipe_labels["tagger"] if "=" not in label}
    assert tags == set(theirs.pipe_labels["tagger"]) - {"_SP"}
    assert nlp.tokenizer.to_bytes(exclude=["vocab"]) == theirs.tokenizer.to_bytes(exclude=["vocab"])
    tables = [dict(n.vocab.lookups.get_table("lexeme_norm")) for n in (nlp, theirs)]
    assert tables[0] == tables[1]
    for text in TEXTS:
        assert [t.norm_ for t in nlp(text)] == [t.norm_ for t in theirs(text)]
    scores = [n.evaluate([Example(n.make_doc(TEXTS[0]), n(TEXTS[0]))]) for n in (nlp, theirs)]
    assert scores[0].keys() == scores[1].keys()


def test_the_parser_gives_the_same_trees_whatever_is_switched_off(nlp, saved):
    expected = trees(nlp)
    for name, lists in [
        (NAME, {"exclude": ["ner", "tagger"]}),
        (NAME, {"enable": ["tok2vec", "parser"]}),
        (saved, {"exclude": ["tagger", "tok2vec"]}),
    ]:
        partial = spacy.load(name, **lists)
        assert trees(partial) == expected and not partial(TEXTS[0]).has_annotation("TAG")
    with nlp.select_pipes(disable=["tok2vec", "tagger"]):
        assert trees(nlp) == expected


def test_the_senter_can_be_switched_on_and_rules_added():
    nlp = spacy.load(NAME, exclude="parser", config={"nlp": {"batch_size": 7}})
    nlp.enable_pipe("senter")
    nlp.get_pipe("attribute_ruler").add([[{"LOWER": "mice"}]], {"LEMMA": "rodent"})
    doc = nlp(TEXTS[0])
    assert len(list(doc.sents)) == 2 and not doc.has_annotation("DEP")
    assert (doc[6].lemma_, nlp.batch_size) == ("rodent", 7)


def test_it_saves_and_pickles(nlp, saved):
    for copy in spacy.load(saved), pickle.loads(pickle.dumps(nlp)):
        assert (copy.pipe_names, analyses(copy)) == (nlp.pipe_names, analyses(nlp))
    assert trees(nlp, n_process=2, batch_size=1) == trees(nlp)


def test_a_common_word_has_a_vector_in_any_letter_case(nlp):
    doc = nlp("STORM Hikers tuesday boston")
    assert not any(token.is_oov for token in doc)
    assert doc.similarity(nlp("storm hikers Tuesday Boston")) > 0.9


def test_its_vectors_mean_something_and_change_no_annotation(nlp):
    dog, cat, tax = nlp("dog cat taxation")
    assert dog.similarity(cat) > dog.similarity(tax) + 0.3 and not dog.is_oov
    keys, _, _ = nlp.vocab.vectors.most_similar(numpy.array([dog.vector]))
    assert nlp.vocab.strings[keys[0, 0]] == "dog"
    assert nlp.vocab.vectors.data.nbytes <= 5e6
    without = spacy.load(NAME, exclude=["vectors"])
    assert without.vocab.vectors_length == 0
    assert [without(text).to_json() for text in TEXTS] == [nlp(text).to_json() for text in TEXTS]


def test_it_takes_a_vocab_and_settings():
    vocab = spacy.blank("en").vocab
    assert vocab["colour"].norm_ == "colour"
    vocab.set_vector("dog", numpy.ones(3, "f"))
    nlp = spacy.load(NAME, vocab=vocab, config={"components.parser.beam_width": 4})
    assert nlp.vocab is vocab and vocab.vectors_length == 3 and nlp("colour")[0].norm_ == "color"
    assert nlp.get_pipe("parser").cfg["beam_width"] == 4


@pytest.mark.filterwarnings(r"ignore:\[W113\]")
def test_its_parser_serves_as_a_source(nlp, tmp_path):
    config = {"nlp": {"pipeline": ["parser"]}, "components": {"parser": {"source": NAME}}}
    spacy.blank("en", config=config).to_disk(tmp_path)
    sourced = spacy.load(tmp_path)
    assert trees(sourced) == trees(nlp) and sourced.vocab.vectors_length == 0


def test_spacy_finds_it_and_its_meta_is_true(nlp):
    assert spacy.util.is_package(NAME) and NAME in spacy.util.get_installed_models()
    written = spacy.util.get_model_meta(nlp.path)
    del written["hanstholm"]  # It names the package's files, which a saved copy does not have.
    assert written == {key: nlp.meta[key] for key in written}
    assert spacy.info(NAME)["version"] == spacy_hanstholm.__version__


def test_spacy_applies_evaluates_and_packages_it(nlp, saved, tmp_path):
    (tmp_path / "in.jsonl").write_text(json.dumps({"text": TEXTS[0]}))
    apply(tmp_path / "in.jsonl", tmp_path / "out.spacy", NAME, "text", 1, 1)
    (doc,) = DocBin().from_disk(tmp_path / "out.spacy").get_docs(nlp.vocab)
    assert doc.to_json() == nlp(TEXTS[0]).to_json()
    scores = evaluate(NAME, tmp_path / "out.spacy")
    assert scores["dep_las"] == scores["ents_f"] == scores["lemma_acc"] == 1
    package(saved, tmp_path, name="mine", version="1.0.0", create_sdist=False)
    made = tmp_path / "en_mine-1.0.0"
    assert "Wikipedia contributors" in (made / "LICENSES_SOURCES").read_text("utf-8")
    (requirement,) = [
        r for r in json.loads((made / "meta.json").read_text())["requirements"] if "hanstholm" in r
    ]
    assert requirement.replace("_", "-").startswith("spacy-hanstholm>=")
