"""Teaching loaded weights: the setting `adaptation`, and `train` with `weights`."""

import pytest
import spacy

from spacy_hanstholm import HanstholmError, HanstholmWarning, train

from .made_up import blank, ents, example, examples

ENGLISH = {"components.ner.weights": "en"}


def teach(nlp, years=range(1400, 2000)):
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


def test_it_warns_once_of_too_much_caution_and_the_remedy_works():
    nlp = english()
    with pytest.warns(HanstholmWarning, match="Raise its `adaptation`") as caught:
        teach(nlp)
    assert len(caught) == 1
    nlp.get_pipe("ner").configure(adaptation=1.0)
    teach(nlp)
    assert ents(nlp("It rains in 2015.")) == [("2015", "PER")]


def test_whoever_has_chosen_caution_is_not_warned(recwarn):
    teach(english(adaptation=0))
    assert not recwarn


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
