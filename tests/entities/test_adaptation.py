"""Teaching loaded weights: the setting `adaptation`, and `train` with `weights`."""

import numpy
import pytest
import spacy

from spacy_hanstholm import HanstholmError, train
from spacy_hanstholm._entities.adaptation import CautionWarning

from .made_up import blank, ents, example, examples

ENGLISH = {"components.ner.weights": "en"}


def teach(nlp, years):
    """That years are people. The result is the loss."""
    spacy.util.fix_random_seed(0)
    taught = [example(nlp, "It rains in {PER} .", PER=str(year)) for year in years]
    return sum(nlp.update(batch)["ner"] for batch in spacy.util.minibatch(taught, 50))


def english(**settings):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_ner", "ner", config=settings)
    return nlp


def test_the_default_learns_as_zero_does_and_one_learns_faster(trained):
    losses = []
    for adaptation in None, 0, 1:
        nlp = blank(adaptation=adaptation)
        nlp.get_pipe("ner").from_bytes(trained.get_pipe("ner").to_bytes())
        losses.append(teach(nlp, range(100)))
    assert losses[0] == losses[1] > losses[2]


def test_it_warns_once_if_most_words_stay_wrong(recwarn):
    taught, warning = numpy.full(200, 4), CautionWarning("ner")
    for found in 0 * taught, taught, 0 * taught:
        warning.check(found, taught)
    assert not recwarn
    for _ in range(3):
        warning.check(0 * taught, taught)
    assert len(recwarn) == 1


@pytest.mark.parametrize("adaptation", [None, 0, 1])
def test_only_the_default_is_warned_of_and_the_remedy_works(data, recwarn, adaptation):
    nlp = english(adaptation=adaptation)
    corpus = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")(data / "en_ner" / "dev.iob2")
    taught = list(corpus(nlp))[::4]
    spacy.util.fix_random_seed(0)
    for batch in spacy.util.minibatch(taught * 5, 8):
        nlp.update(batch)
    warned = [w for w in recwarn if "Raise its `adaptation`" in str(w.message)]
    assert len(warned) == (adaptation is None)
    assert (nlp.evaluate(taught)["ents_f"] > 0.7) == (adaptation == 1)


@pytest.mark.parametrize("value", [-0.1, 2, True, "much"])
def test_adaptation_is_from_zero_to_one(nlp, value):
    with pytest.raises(HanstholmError, match="from 0 to 1"):
        nlp.get_pipe("ner").configure(adaptation=value)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The English weights, after a few sentences that mark only PER and LOC."""
    path, docs = tmp_path_factory.mktemp("tuned"), [eg.reference for eg in examples(blank(), 40)]
    train(docs, config="ner", overrides=ENGLISH, passes=2, output=path)
    return path


def test_train_keeps_what_the_weights_know_under_the_names_of_the_data(folder):
    nlp = spacy.load(folder, config={"components.ner.confidence": True})
    assert nlp.lang == "en" and nlp.get_pipe("ner").labels == ("LOC", "PER")
    doc = nlp("On Monday, Angela Merkel flew to Canada.")
    assert ents(doc) == [("Angela Merkel", "PER"), ("Canada", "LOC")]
    assert {label for token in doc for label in token._.ent_probs} == {"LOC", "PER"}
    assert all(ent._.ent_prob > 0.5 for ent in doc.ents)


def test_such_a_pipeline_has_the_credit_of_the_weights(folder):
    assert "CC BY-SA" in spacy.util.load_meta(folder / "meta.json")["license"]
    assert "en_core_web_trf" in (folder / "LICENSES_SOURCES").read_text("utf-8")


def test_a_label_that_was_left_out_can_be_added_again(folder):
    nlp = spacy.load(folder)
    assert nlp.get_pipe("ner").add_label("DATE") == 1
    assert ents(nlp("It was sold in 1998.")) == [("1998", "DATE")]


def test_data_in_the_weights_own_scheme_keeps_the_labels_that_it_lacks():
    nlp = english()
    docs = list(nlp.pipe(["John Smith lives in Paris.", "Mary Jones left on Monday."] * 5))
    tuned = train(docs, gold=docs, config="ner", overrides=ENGLISH, passes=1)
    assert tuned.get_pipe("ner").labels == nlp.get_pipe("ner").labels
    assert ents(tuned("She works for Microsoft.")) == [("Microsoft", "ORG")]
