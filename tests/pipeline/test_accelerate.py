"""`accelerate`, with a toy student of en_core_web_sm that knows a few sentences by heart."""

import json
import pickle
import shutil
import subprocess
import sys

import numpy
import pytest
import spacy
from spacy.language import Language
from spacy.training import Example

from spacy_hanstholm import HanstholmError, HanstholmWarning, Parser, Tagger, accelerate
from spacy_hanstholm._pipeline.accelerate import spacy_rules
from spacy_hanstholm._pipeline.weights import credit, manifest

from ..helpers import blank, fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TEXTS = [
    "He had lunch with Ada Lovelace in London.",
    "We saw the mice.",
    "The saw was on the table.",
    "She didn't give me the data.",
]
NAMES = ["tagger", "parser", "senter", "attribute_ruler", "lemmatizer", "ner"]
LISTENER = {
    "@architectures": "spacy.Tok2VecListener.v1",
    "width": 96,
    "upstream": "*",
}
TEXTCAT = {"@architectures": "spacy.TextCatCNN.v2", "exclusive_classes": True, "tok2vec": LISTENER}


@Language.component("test_break_after_lunch")
def break_after_lunch(doc):
    for token in doc[:-1]:
        if token.text == "lunch":
            doc[token.i + 1].is_sent_start = True
    return doc


def rows(doc):
    return [(t.tag_, t.pos_, str(t.morph), t.lemma_, t.head.i, t.dep_, t.ent_type_) for t in doc]


def analyses(nlp, **options):
    return [(rows(d), [c.text for c in d.noun_chunks]) for d in nlp.pipe(TEXTS, **options)]


def state(nlp):
    return nlp.components, nlp.config.to_str(), json.dumps(nlp.meta), nlp.vocab.get_noun_chunks


@pytest.fixture(scope="module")
def original(spacy_english):
    return spacy.load(spacy_english)


@pytest.fixture(scope="module")
def student(original, tmp_path_factory):
    nlp = blank(tagger=True, lang="en")
    nlp.add_pipe("hanstholm_lemmatizer", "lemmatizer")
    examples = [Example(nlp.make_doc(doc.text), doc) for doc in original.pipe(TEXTS * 6)]
    folder = tmp_path_factory.mktemp("student")
    fit(nlp, examples, passes=12).to_disk(folder)
    return folder


@pytest.fixture
def nlp(spacy_english):
    return spacy.load(spacy_english)


@pytest.fixture(scope="module")
def fast(spacy_english, student):
    """Tests share it, so they must not change it."""
    nlp = spacy.load(spacy_english)
    nlp.meta["description"] = "English pipeline. Components: tok2vec, tagger, parser, ner."
    return accelerate(nlp, student)


def test_our_components_stand_where_the_old_ones_did(fast, original):
    assert (fast.component_names, fast.disabled) == (NAMES, ["senter"])
    assert isinstance(fast.get_pipe("tagger"), Tagger)
    assert isinstance(fast.get_pipe("parser"), Parser)
    assert fast.get_pipe("attribute_ruler").patterns == []
    assert fast.vocab.get_noun_chunks is original.vocab.get_noun_chunks
    assert analyses(fast) == analyses(original)
    assert not fast(TEXTS[0], disable=["parser"]).has_annotation("DEP")
    assert fast(TEXTS[0]).tensor.size == 0


def test_the_config_and_the_meta_describe_it(fast):
    assert list(fast.config["components"]) == fast.meta["components"] == NAMES
    assert fast.config["nlp"]["tokenizer"]["@tokenizers"] == "spacy_hanstholm.Tokenizer.v1"
    assert list(fast.config["initialize"]["components"]) == ["ner"]
    assert fast.meta["description"] == f"English pipeline. Components: {', '.join(NAMES)}."
    assert {key.partition("_")[0] for key in fast.meta["performance"]} == {"token", "ents"}


def test_it_saves_pickles_and_forks_without_the_students_folder(nlp, student, original, tmp_path):
    shutil.copytree(student, tmp_path / "student")
    assert accelerate(nlp, tmp_path / "student") is nlp
    shutil.rmtree(tmp_path / "student")
    nlp.to_disk(tmp_path / "saved")
    expected = analyses(original)
    for copy in spacy.load(tmp_path / "saved"), pickle.loads(pickle.dumps(nlp)):
        assert (copy.component_names, copy.disabled) == (NAMES, ["senter"])
        assert analyses(copy) == expected
    assert analyses(nlp, n_process=2, batch_size=1) == expected
    code = "import spacy, sys; print(spacy.load('saved')(sys.argv[1])[3].dep_)"
    command = [sys.executable, "-c", code, TEXTS[1]]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == ["dobj"]


def test_the_shipped_weights_speak_spacys_labels(nlp, original):
    accelerate(nlp)
    assert nlp.component_names == NAMES
    assert {"pobj", "prep", "neg", "attr", "relcl"} <= set(nlp.get_pipe("parser").labels)
    doc = nlp(TEXTS[0])
    assert [(t.tag_, t.pos_, t.lemma_, t.dep_) for t in doc[:3]] == [
        ("PRP", "PRON", "he", "nsubj"),
        ("VBD", "VERB", "have", "ROOT"),
        ("NN", "NOUN", "lunch", "dobj"),
    ]
    assert [chunk.text for chunk in doc.noun_chunks] == ["He", "lunch", "Ada Lovelace", "London"]
    assert [span.text for span in doc.ents] == [span.text for span in original(TEXTS[0]).ents]


def test_the_shipped_parser_alone_works_beside_spacys_tagger(nlp):
    nlp.replace_pipe("parser", "hanstholm_parser", config={"weights": "en_spacy"})
    doc = nlp("He had lunch.")
    assert [token.dep_ for token in doc] == ["nsubj", "ROOT", "dobj", "punct"]
    assert doc[1].pos_ == "VERB"


def test_a_second_call_changes_nothing(fast):
    before = state(fast)
    assert state(accelerate(fast)) == before


def test_keep_tensor_keeps_the_vectors_even_through_other_weights(nlp, student, original):
    accelerate(nlp, student, keep_tensor=True)
    parser = nlp.get_pipe("parser")
    accelerate(nlp, str(student))
    assert nlp.component_names == ["tok2vec", *NAMES] and nlp.get_pipe("parser") is not parser
    assert numpy.array_equal(nlp(TEXTS[0]).vector, original(TEXTS[0]).vector)


@pytest.mark.parametrize("encoder", ["tok2vec", "renamed"])
def test_an_encoder_stays_for_a_listener_even_a_disabled_one(nlp, student, encoder):
    model = TEXTCAT | {"tok2vec": LISTENER | {"upstream": "tok2vec"}}
    textcat = nlp.add_pipe("textcat", config={"model": model})
    examples = [Example.from_dict(nlp.make_doc("a"), {"cats": {"A": 1.0, "B": 0.0}})]
    textcat.initialize(lambda: examples, nlp=nlp)
    layer = textcat.model.get_ref("output_layer")
    layer.set_param("W", numpy.random.default_rng(0).normal(size=(2, 96)).astype("f"))
    before = [doc.cats for doc in nlp.pipe(TEXTS)]
    if encoder != "tok2vec":
        nlp.rename_pipe("tok2vec", encoder)
    with nlp.select_pipes(disable=["textcat"]):
        accelerate(nlp, student)
    assert [doc.cats for doc in nlp.pipe(TEXTS)] == before and before[0] != before[1]


def test_a_config_that_refers_to_the_encoder_still_loads(nlp, student, tmp_path):
    width = "${components.tok2vec.model.encode:width}"
    nlp.get_pipe_config("ner")["model"]["tok2vec"]["encode"]["width"] = width
    accelerate(nlp, student).to_disk(tmp_path)
    assert spacy.load(tmp_path)(TEXTS[0]).ents[-1].text == "London"


def test_the_users_rules_and_components_keep_working(nlp, student):
    ruler = nlp.get_pipe("attribute_ruler")
    ruler.add([[{"LOWER": "mice"}]], {"LEMMA": "rodent"})
    ruler.add([[{"LOWER": "saw", "DEP": "ROOT"}]], {"TAG": "NN", "POS": "NOUN", "MORPH": ""})
    rules = ruler.patterns[-2:]
    nlp.add_pipe("test_break_after_lunch", before="parser")
    nlp.tokenizer.add_special_case("gimme", [{"ORTH": "gim"}, {"ORTH": "me"}])
    patterns = [{"label": "FOOD", "pattern": [{"LEMMA": "lunch", "POS": "NOUN"}]}]
    nlp.add_pipe("entity_ruler", before="ner").add_patterns(patterns)
    accelerate(nlp, student)
    assert nlp.get_pipe("attribute_ruler").patterns == rules
    assert [token.text for token in nlp("(gimme)")] == ["(", "gim", "me", ")"]
    assert [token.lemma_ for token in nlp(TEXTS[1])] == ["we", "saw", "the", "rodent", "."]
    doc = nlp(TEXTS[0])
    assert (doc[2].ent_type_, doc[3].is_sent_start) == ("FOOD", True)
    nlp.get_pipe("attribute_ruler").add([[{"LOWER": "the"}]], {"LEMMA": "THE"})
    assert nlp(TEXTS[1])[2].lemma_ == "THE"


@pytest.mark.parametrize("place", [{"before": "tagger"}, {"after": "tagger"}], ids=str)
def test_a_tag_from_an_earlier_ruler_still_gets_its_upos(nlp, student, place):
    nlp.add_pipe("attribute_ruler", "names", **place).add([[{"LOWER": "mice"}]], {"TAG": "NNP"})
    mice = accelerate(nlp, student)(TEXTS[1])[3]
    assert (mice.tag_, mice.pos_, str(mice.morph)) == ("NNP", "PROPN", "Number=Sing")


def test_a_lemmatizer_with_the_users_exceptions_stays(nlp, student):
    nlp.get_pipe("lemmatizer").lookups.get_table("lemma_exc")["noun"]["mice"] = ["rodent"]
    before = analyses(nlp)
    nlp.get_pipe("lemmatizer").cache.clear()
    assert analyses(accelerate(nlp, student)) == before
    assert nlp(TEXTS[1])[3].lemma_ == "rodent"
    assert {tuple(rule["attrs"]) for rule in nlp.get_pipe("attribute_ruler").patterns} == {
        ("LEMMA",)
    }


def test_spacys_rules_are_known_after_saving_and_a_copy_of_one_is_the_users(original):
    ruler = spacy.blank("en").add_pipe("attribute_ruler")
    ruler.from_bytes(original.get_pipe("attribute_ruler").to_bytes(["vocab"]), ["vocab"])
    assert spacy_rules.own_rules(ruler, with_lemmas=False) == []
    ruler.add(**ruler.patterns[1])
    assert spacy_rules.own_rules(ruler, with_lemmas=False) == [ruler.patterns[1]]


def test_disabled_excluded_and_renamed_components_stay_so(spacy_english, student):
    nlp = spacy.load(spacy_english, disable=["parser"], exclude=["lemmatizer", "ner"])
    nlp.rename_pipe("tagger", "tags")
    nlp.enable_pipe("senter")
    accelerate(nlp, student)
    assert (nlp.pipe_names, nlp.disabled) == (["tags", "senter", "attribute_ruler"], ["parser"])
    doc = nlp(" ".join(TEXTS[:2]))
    assert len(list(doc.sents)) == 2 and not doc.has_annotation("DEP")
    nlp.enable_pipe("parser")
    assert nlp(TEXTS[1])[3].dep_ == "dobj"


@pytest.mark.parametrize("how", ["disable", "exclude"])
def test_a_parser_gets_the_tagger_that_it_needs(spacy_english, student, how):
    nlp = accelerate(spacy.load(spacy_english, **{how: ["tagger"]}), student)
    assert nlp.pipe_names[:2] == ["tagger", "parser"]
    assert nlp(TEXTS[1])[3].dep_ == "dobj"


@pytest.mark.parametrize("taggers", [["tagger", "morphologizer"], ["morphologizer"]])
def test_a_morphologizer_and_a_trainable_lemmatizer_are_replaced(student, taggers):
    nlp = spacy.blank("en")
    for factory in *taggers, "parser":
        nlp.add_pipe(factory)
    nlp.add_pipe("trainable_lemmatizer", "lemmatizer", config={"overwrite": True})
    accelerate(nlp, student)
    assert nlp.pipe_factories == {n: f"hanstholm_{n}" for n in ("tagger", "parser", "lemmatizer")}
    assert nlp.pipe_names == ["tagger", "parser", "lemmatizer"]
    assert nlp.get_pipe("lemmatizer").cfg["overwrite"]
    assert nlp(TEXTS[1])[3].lemma_ == "mouse"


def test_a_failure_leaves_the_pipeline_as_it_was(nlp, student, tmp_path):
    broken = shutil.copytree(student, tmp_path / "broken")
    (broken / "lemmatizer" / "model").write_bytes(b"cut")
    spacy.blank("en").to_disk(tmp_path / "empty")
    before, parses = state(nlp), analyses(nlp)
    for arguments, message in [
        ([broken], "Cannot load .*lemmatizer"),
        (["en_spcy"], "neither a shipped name"),
        ([tmp_path / "empty"], "has no components of spacy-hanstholm"),
        ([3], "a name or a folder"),
        ([student, "no"], "keep_tensor"),
    ]:
        with pytest.raises(HanstholmError, match=message):
            accelerate(nlp, *arguments)
        assert state(nlp) == before
    assert analyses(nlp) == parses
    with pytest.raises(HanstholmError, match="takes a loaded pipeline"):
        accelerate("en_core_web_sm")


def test_a_pipeline_without_weights_is_told_how_to_make_them(student):
    nlp = spacy.blank("nl", meta={"name": "core_news_sm", "author": "Explosion"})
    nlp.add_pipe("parser")
    for weights in None, "en", student:
        with pytest.raises(HanstholmError, match="hanstholm distill nl_core_news_sm TEXT"):
            accelerate(nlp, weights)


def test_shipped_weights_do_not_replace_a_tagger_with_other_tags():
    nlp = spacy.blank("en")
    nlp.add_pipe("tagger").add_label("GENE")
    nlp.add_pipe("parser").add_label("obj")
    before = state(nlp)
    with pytest.raises(HanstholmError, match="the labels of 'tagger'.*hanstholm distill"):
        accelerate(nlp)
    assert state(nlp) == before


def test_a_pipeline_with_nothing_to_replace_says_so():
    with pytest.warns(HanstholmWarning, match="no tagger, parser or lemmatizer"):
        assert accelerate(spacy.blank("en")).pipe_names == []


def test_the_parser_needs_no_tagger_in_the_pipeline(fast, original, tmp_path):
    fast.to_disk(tmp_path)
    expected = [(token.head.i, token.dep_, "") for token in original(TEXTS[0])]
    alone = spacy.load(tmp_path, exclude=["ner", "tagger"])
    for doc in fast(TEXTS[0], disable=["tagger"]), alone(TEXTS[0]):
        assert [(token.head.i, token.dep_, token.tag_) for token in doc] == expected


def test_lists_may_still_name_the_encoder(fast, tmp_path):
    fast.to_disk(tmp_path)
    loaded = spacy.load(tmp_path, exclude=["tok2vec"])
    for nlp in loaded, pickle.loads(pickle.dumps(fast)):
        with nlp.select_pipes(disable=["tok2vec", "ner"]):
            assert nlp.disabled == ["senter", "ner"] and not nlp(TEXTS[0]).ents
        nlp.disable_pipe("tok2vec")
        assert nlp.component_names == NAMES and nlp.disabled == ["senter"]
        with pytest.raises(ValueError, match="E001"):
            nlp.select_pipes(disable="tok2vek")
    loaded.add_pipe("tok2vec")
    assert loaded.pipe_names[-1] == "tok2vec"
    with loaded.select_pipes(disable="tok2vec"):
        assert "tok2vec" in loaded.disabled


def test_an_encoder_stays_for_our_own_reader_of_it_and_goes_with_it(nlp, student, spacy_english):
    reader = {"@architectures": "spacy_hanstholm.EncoderOutput.v1"}
    config = {"model": {"@architectures": "spacy_hanstholm.Hidden.v2", "tok2vec": reader}}
    nlp.add_pipe("hanstholm_tagger", "second_tagger", config=config)
    assert "tok2vec" in accelerate(nlp, student).pipe_names
    nlp = spacy.load(spacy_english, exclude=["tagger", "parser"])
    nlp.add_pipe("hanstholm_parser", "parser", config=config)
    assert "tok2vec" not in accelerate(nlp, student).pipe_names


def test_the_old_scorers_are_kept(nlp, student, original):
    nlp.get_pipe_config("lemmatizer")["scorer"] = None
    accelerate(nlp, student)
    assert nlp.get_pipe("lemmatizer").scorer is None

    def scores(pipeline):
        examples = [Example(pipeline.make_doc(text), original(text)) for text in TEXTS]
        for example in examples:
            example.reference[-1].head = example.reference[0]  # spaCy leaves punctuation out.
        return pipeline.evaluate(examples) | {"speed": 0}

    assert scores(nlp) == scores(original)


def test_the_meta_and_the_folder_credit_the_shipped_weights(nlp, original, tmp_path):
    accelerate(accelerate(nlp), "en_spacy").to_disk(tmp_path / "first")
    spacy.load(tmp_path / "first").to_disk(tmp_path / "second")
    meta = spacy.util.load_meta(tmp_path / "second" / "meta.json")
    assert (meta["name"], meta["license"]) == ("core_web_sm_hanstholm", "MIT AND CC BY-SA 4.0")
    assert meta["author"] != "Explosion" and "explosion" not in meta["email"]
    assert meta["sources"] == [
        *original.meta["sources"],
        *credit.brought_sources(manifest.default()),
    ]
    notice = (tmp_path / "second" / "LICENSES_SOURCES").read_text("utf-8")
    assert notice.count("Wikipedia contributors") == notice.count("# WordNet") == 1


def test_its_tokenizer_is_copied_by_a_config_that_names_ours(fast, tmp_path):
    fast.to_disk(tmp_path)
    tokenizer = {"@tokenizers": "spacy_hanstholm.Tokenizer.v1"}
    nlp = spacy.blank("en", config={"nlp": {"tokenizer": tokenizer}})
    nlp.tokenizer.rules = {}
    spacy.registry.callbacks.get("spacy.copy_from_base_model.v1")(tokenizer=str(tmp_path))(nlp)
    assert [token.text for token in nlp("don't")] == ["do", "n't"]


def test_the_entity_recognizer_is_swapped_on_request_even_later(nlp, student, original, tmp_path):
    patterns = [{"label": "FOOD", "pattern": "lunch"}]
    nlp.add_pipe("entity_ruler", before="ner").add_patterns(patterns)
    parser = accelerate(nlp, student).get_pipe("parser")
    assert nlp.pipe_factories["ner"] == "ner"
    accelerate(nlp, ner=True)
    assert nlp.pipe_factories["ner"] == "hanstholm_ner" and nlp.get_pipe("parser") is parser
    assert nlp.get_pipe("ner").labels == original.get_pipe("ner").labels
    assert not any(key.startswith("ents_") for key in nlp.meta["performance"])
    before = state(nlp)
    assert state(accelerate(nlp, ner=True)) == before
    nlp.to_disk(tmp_path)
    found = [
        (ent.text, ent.label_)
        for ent in spacy.load(tmp_path)("John Smith had lunch in London.").ents
    ]
    assert found == [("John Smith", "PERSON"), ("lunch", "FOOD"), ("London", "GPE")]


def test_entity_types_that_the_weights_lack_are_named(nlp, student):
    nlp.get_pipe("ner").add_label("GENE")
    before = state(nlp)
    command = "hanstholm distill en_core_web_sm TEXT --output student --ner"
    for weights, types in (None, ": GENE\\."), (student, "CARDINAL, DATE"):
        with pytest.raises(HanstholmError, match=f"{types}.*{command}"):
            accelerate(nlp, weights, ner=True)
        assert state(nlp) == before


def test_a_student_of_entities_alone_replaces_only_the_recognizer(tmp_path):
    student, nlp = spacy.blank("de"), spacy.blank("de")
    student.add_pipe("hanstholm_ner", "ner")
    gold = {"entities": [(0, 4, "PER")]}
    examples = [Example.from_dict(student.make_doc("Anna lacht."), gold) for _ in range(8)]
    fit(student, examples).to_disk(tmp_path)
    nlp.add_pipe("parser")
    nlp.add_pipe("ner", "names").add_label("PER")
    with pytest.raises(HanstholmError, match="pass `ner=True`"):
        accelerate(nlp, tmp_path)
    accelerate(nlp, tmp_path, ner=True)
    assert nlp.pipe_factories == {"parser": "parser", "names": "hanstholm_ner"}
    assert [ent.text for ent in nlp("Anna lacht.", disable=["parser"]).ents] == ["Anna"]
