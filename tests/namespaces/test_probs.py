"""The probability extensions: always a token's own values, or none."""

import pickle

import pytest
import spacy
from spacy.tokens import Doc, DocBin

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._features.tokens import ABSENT
from spacy_hanstholm._namespaces.reader import BatchReader
from spacy_hanstholm._namespaces.stored import doc_key, feature_key

from ..helpers import trained
from ..probes import probe

pytestmark = pytest.mark.usefixtures("extensions")


def numbered(words, first=0):
    """A Doc in which no two tokens have the same probabilities."""
    doc = Doc(spacy.blank("xx").vocab, words.split())
    for token in doc:
        token._.tag_probs = {f"T{first + token.i}": 0.75, "PRP$": 0.25}
    return doc


def values(tokens):
    return [(token._.tag_probs, token._.pos_probs, token._.morph_probs) for token in tokens]


def assert_right_or_absent(doc, numbers):
    """Both as the user reads them and as the parser does."""
    tokens = BatchReader(["x"], {"x": "_.tag_probs"}).read([doc]).tokens
    for token, number in zip(doc, numbers, strict=True):
        assert token._.tag_probs in ({}, {f"T{number}": 0.75, "PRP$": 0.25})
        assert probe.features(tokens, token.i, 0)[0][0] in (ABSENT, feature_key(f"T{number}"))


def test_they_read_back_as_written():
    doc = numbered("a b c")
    doc[0]._.tag_probs = None
    doc[1]._.tag_probs = {"X": 0.7, "Y": 0.2, "Z": 0.1}
    doc[2]._.tag_probs = [("X", 1)]
    doc[2]._.head_prob = 0.9
    assert [t._.tag_probs for t in doc] == [{}, {"X": 0.7, "Y": 0.2, "Z": 0.1}, {"X": 1.0}]
    assert [t._.head_prob for t in doc] == [None, None, 0.9]


def through_docbin(doc):
    content = DocBin(docs=[doc], store_user_data=True).to_bytes()
    return next(DocBin().from_bytes(content).get_docs(spacy.blank("xx").vocab))


@pytest.mark.parametrize(
    "copy",
    [
        through_docbin,
        Doc.copy,
        lambda doc: pickle.loads(pickle.dumps(doc)),
        lambda doc: Doc(spacy.blank("xx").vocab).from_bytes(doc.to_bytes()),
    ],
    ids=["DocBin", "copy", "pickle", "bytes"],
)
def test_they_follow_their_tokens_into_an_independent_copy(copy):
    for doc in numbered("a b c"), trained()("The cat chased a bird."):
        before = values(doc)
        other = copy(doc)
        assert values(other) == before and all(tags for tags, _, _ in before)
        other[1]._.tag_probs = {"NEW": 1.0}
        assert other[1]._.tag_probs == {"NEW": 1.0}
        assert values(doc) == before


def test_a_merge_gives_no_token_anothers():
    doc = numbered("a a a a a")
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[1:3])
    assert_right_or_absent(doc, [0, None, 3, 4])


def test_a_split_gives_no_token_anothers():
    doc = numbered("a aa a a")
    with doc.retokenize() as retokenizer:
        retokenizer.split(doc[1], ["a", "a"], heads=[doc[0], doc[0]])
    assert_right_or_absent(doc, [0, None, None, 2, 3])
    doc[4]._.tag_probs = {"T3": 0.75, "PRP$": 0.25}
    assert doc[4]._.tag_probs
    assert_right_or_absent(doc, [0, None, None, 2, 3])


@pytest.mark.parametrize("start", [0, 2])
def test_a_span_as_a_doc_gives_no_token_anothers(start):
    doc = numbered("a a a a")[start : start + 2].as_doc(copy_user_data=True)
    assert_right_or_absent(doc, [start, start + 1])


@pytest.mark.filterwarnings("ignore:.*W101")
def test_joined_docs_give_no_token_anothers():
    first = numbered("a a")
    second = Doc(first.vocab).from_bytes(numbered("a a", first=2).to_bytes())
    assert_right_or_absent(Doc.from_docs([first, second]), range(4))


@pytest.mark.parametrize("value", [{"X": float("nan")}, {"X": float("inf")}, "NOUN", 0.5])
def test_a_bad_value_names_its_token(value):
    with pytest.raises(HanstholmError, match=r"_.pos_probs of token 1 \('b'\)"):
        numbered("a b")[1]._.pos_probs = value


def test_a_damaged_table_is_refused():
    doc = numbered("a b")
    names, table = doc.user_data[doc_key("tag_probs")]
    for length in range(len(table)):
        doc.user_data[doc_key("tag_probs")] = names, bytes(table[:length])
        with pytest.raises(HanstholmError, match="damaged"):
            BatchReader(["x"], {"x": "_.tag_probs"}).read([doc])
