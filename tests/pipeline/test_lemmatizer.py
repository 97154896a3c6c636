import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._corpus.corpus import create_corpus
from spacy_hanstholm._lemmatizer.table import LemmaTable
from spacy_hanstholm._pipeline.base import storage
from tests.helpers import edited

GOLD = {
    "words": ["Dogs", "saw", "the", "cats", "and", "a", "saw"],
    "lemmas": ["dog", "see", "the", "cat", "and", "a", "saw"],
    "pos": ["NOUN", "VERB", "DET", "NOUN", "CCONJ", "DET", "NOUN"],
    "tags": ["NNS", "VBD", "DT", "NNS", "CC", "DT", "NN"],
}


def example(nlp, gold=GOLD, **predicted):
    return Example(Doc(nlp.vocab, words=gold["words"], **predicted), Doc(nlp.vocab, **gold))


def trained(gold=GOLD, **config):
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_lemmatizer", name="lemmatizer", config=config)
    nlp.initialize()
    nlp.update([example(nlp, gold)])
    return nlp


def lemmas(doc):
    return [token.lemma_ for token in doc]


def without(*names):
    return {name: value for name, value in GOLD.items() if name not in names}


@pytest.mark.parametrize("missing", [(), ("pos",), ("tags",)])
def test_either_kind_of_tag_will_do(missing):
    nlp = trained()
    assert lemmas(nlp(Doc(nlp.vocab, **without("lemmas", *missing)))) == GOLD["lemmas"]


def test_predicted_tags_stand_in_for_those_that_the_references_lack():
    nlp = trained(without("lemmas"))
    nlp.update([example(nlp, without("pos", "tags"), tags=GOLD["tags"])])
    assert lemmas(nlp(Doc(nlp.vocab, **without("lemmas", "pos")))) == GOLD["lemmas"]


def test_every_token_gets_a_lemma():
    nlp, long = trained(), "x" * 500 + "s"
    assert lemmas(nlp(f"rats \n {long} \0 😀")) == ["rat", "\n ", long, "\0", "😀"]
    assert lemmas(nlp("")) == []


def test_it_fills_only_missing_lemmas_unless_told_to_overwrite():
    nlp = trained()
    doc = Doc(nlp.vocab, words=["cats", "cats"], lemmas=["mine", ""])
    assert lemmas(nlp(doc)) == ["mine", "cat"]
    nlp.get_pipe("lemmatizer").configure(overwrite=True)
    assert lemmas(nlp(doc)) == ["cat", "cat"]
    with pytest.raises(HanstholmError, match="`overwrite` must be true or false"):
        nlp.get_pipe("lemmatizer").configure(overwrite="no")


@pytest.mark.parametrize("gold", [without("lemmas"), GOLD | {"lemmas": ["_"] * 7}])
def test_data_without_lemmas_leaves_docs_alone(gold):
    nlp = pickle.loads(pickle.dumps(trained(gold, overwrite=True)))
    assert lemmas(nlp(Doc(nlp.vocab, words=["cats", "cats"], lemmas=["mine", ""]))) == ["mine", ""]


def test_it_is_scored_where_the_data_has_lemmas():
    nlp = trained()
    gold = {"words": ["cats", "mice", "rats"], "lemmas": ["cat", "mouse", ""]}
    assert nlp.evaluate([example(nlp, gold)])["lemma_acc"] == 0.5
    assert nlp.evaluate([example(nlp, without("lemmas"))])["lemma_acc"] is None


def test_the_loss_is_the_number_of_new_types():
    nlp = trained()
    gold = {"words": ["mice", "mice"], "lemmas": ["mouse", "mouse"]}
    assert nlp.update([example(nlp), example(nlp, gold)]) == {"lemmatizer": 1}


def test_lemmas_outlast_memory_zones_and_reach_other_vocabs():
    nlp, other = trained(), spacy.blank("xx")
    for _ in range(2):
        with nlp.memory_zone():
            assert lemmas(nlp("wombats")) == ["wombat"]
        assert "wombat" not in nlp.vocab.strings
    assert lemmas(nlp.get_pipe("lemmatizer")(other("wombats"))) == ["wombat"]
    assert lemmas(nlp("wombats")) == ["wombat"]


def test_threads_and_processes_agree():
    nlp = trained()
    texts = [" ".join(f"w{i * j}cats" for j in range(50)) for i in range(40)]
    expected = [text.replace("cats", "cat").split() for text in texts]
    assert [lemmas(doc) for doc in nlp.pipe(texts, n_process=2, batch_size=10)] == expected
    with ThreadPoolExecutor(4) as pool:
        docs = pool.map(nlp.get_pipe("lemmatizer"), [nlp.make_doc(text) for text in texts])
    assert [lemmas(doc) for doc in docs] == expected


def test_a_saved_one_works_and_goes_on_learning(tmp_path):
    trained().to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    assert lemmas(nlp("rats mice")) == ["rat", "mice"]
    nlp.resume_training()
    nlp.update([example(nlp, {"words": ["mice"], "lemmas": ["mouse"]})])
    assert lemmas(nlp("rats mice")) == ["rat", "mouse"]


def test_the_saved_form_does_not_tell_the_order_of_words():
    backwards = {name: values[::-1] for name, values in GOLD.items()}
    one, other = (trained(gold).get_pipe("lemmatizer").to_bytes() for gold in (GOLD, backwards))
    assert one == other


def test_annotating_in_training_does_not_make_a_table_for_every_batch(monkeypatch):
    nlp, made = trained(), []
    lemmatizer = nlp.get_pipe("lemmatizer")
    make = LemmaTable.from_counts
    monkeypatch.setattr(LemmaTable, "from_counts", lambda *args: made.append(1) or make(*args))
    for _ in range(60):
        batch = [example(nlp, pos=GOLD["pos"])]
        lemmatizer.update(batch)
        assert lemmas(lemmatizer(batch[0].predicted)) == GOLD["lemmas"]
    assert len(made) <= 6


@pytest.mark.parametrize(
    "damage",
    [
        {"n_types": 3},
        {"n_types": 10**12},
        {"rules": []},
        {"rules": [[0, "", "", "", ""]]},
        {"rules": [[0, "", "", "", ""], *[[0, "", "", "", "x" * 999]] * 9]},
        {"rules": [[0, "", "", "", ""], *[[0, "", "", "", [1]]] * 9]},
        {"tags": []},
        {"tags": [[1, 2, 3]] * 9},
        {"letters": b"nonsense"},
        {"letters": b"x\x9c\x03\x00\x00\x00\x00\x01"},
        {"columns": [[None] * 4]},
    ],
)
def test_a_damaged_file_is_refused(damage):
    lemmatizer = trained().get_pipe("lemmatizer")
    content = edited(lemmatizer.to_bytes(), lambda data: data.update(damage))
    with pytest.raises(HanstholmError, match="Cannot load the component 'lemmatizer'"):
        lemmatizer.from_bytes(content)


def test_the_rest_of_a_pipe_s_methods():
    lemmatizer = trained().get_pipe("lemmatizer")
    assert lemmatizer.labels == () and lemmatizer.add_label("dog") == 0
    assert lemmatizer.to_bytes(exclude=["model"]) == storage.dump("lemmatizer", None)
    with pytest.raises(NotImplementedError, match="no gradient"):
        lemmatizer.get_loss([], [])


def test_english_lemmas_with_predicted_tags(data):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger")
    lemmatizer = nlp.add_pipe("hanstholm_lemmatizer")
    train, dev = (create_corpus(data / f"en_ewt/{s}.conllu", tags=False) for s in ("train", "dev"))
    lemmatizer.initialize(lambda: train(nlp))
    assert nlp.evaluate(list(dev(nlp)))["lemma_acc"] > 0.97
