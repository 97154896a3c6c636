import pytest
import spacy
from spacy.tokens import Doc


@pytest.fixture(scope="module")
def vocab():
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_parser", config={"templates": ["S0:w"]})
    return nlp.vocab


def make_doc(vocab, text):
    words, pos, heads, deps = zip(*(token.split("/") for token in text.split()))
    return Doc(vocab, list(words), pos=list(pos), heads=list(map(int, heads)), deps=list(deps))


@pytest.mark.parametrize(
    "text, chunks",
    [
        (
            "She/PRON/1/nsubj gave/VERB/1/ROOT him/PRON/1/iobj a/DET/4/det book/NOUN/1/obj "
            "in/ADP/7/case the/DET/7/det park/NOUN/1/obl",
            ["She", "him", "a book", "the park"],
        ),
        (
            "My/PRON/1/nmod:poss aunt/NOUN/4/nmod:poss 's/PART/1/case tea/NOUN/4/compound "
            "cup/NOUN/6/nsubj:pass was/AUX/6/aux:pass broken/VERB/6/ROOT",
            ["My aunt 's tea cup"],
        ),
        (
            "Ada/PROPN/4/nsubj Lovelace/PROPN/0/flat and/CCONJ/3/cc I/PRON/0/conj left/VERB/4/ROOT",
            ["Ada Lovelace", "I"],
        ),
        ("It/PRON/3/nsubj is/AUX/3/cop a/DET/3/det cat/NOUN/3/ROOT", ["It", "a cat"]),
        # ClearNLP's labels, as spaCy's own parser gives them.
        ("Sit/VERB/0/ROOT on/ADP/0/prep the/DET/3/det mat/NOUN/1/pobj", ["the mat"]),
    ],
)
def test_noun_chunks(vocab, text, chunks):
    assert [span.text for span in make_doc(vocab, text).noun_chunks] == chunks


def test_a_span_gives_only_chunks_inside_it(vocab):
    doc = make_doc(vocab, "The/DET/1/det cat/NOUN/2/nsubj saw/VERB/2/ROOT me/PRON/2/obj")
    assert [span.text for span in doc[1:].noun_chunks] == ["me"]


def test_they_need_a_parse(vocab):
    with pytest.raises(ValueError, match="E029"):
        list(Doc(vocab, ["cat"]).noun_chunks)
