"""The probability extensions: always a token's own values, or none."""

import json
import pickle
import struct
from itertools import permutations

import pytest
import spacy
from spacy.matcher import DependencyMatcher, Matcher
from spacy.tokens import Doc, DocBin

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._extensions.probs import store_tables
from spacy_hanstholm._extensions.stored import doc_key, feature_key, make_table
from spacy_hanstholm._extensions.table_keys import TABLE_KEYS
from spacy_hanstholm._features.tokens import ABSENT
from spacy_hanstholm._namespaces.reader import BatchReader

from ..helpers import trained
from ..probes import probe

pytestmark = pytest.mark.usefixtures("extensions")
either_way = pytest.mark.parametrize("packed", [True, False], ids=["packed", "assigned"])
VOCAB = spacy.blank("xx").vocab


def numbered(words, first=0, packed=True):
    """A Doc in which no two tokens have the same probabilities: in a table, as a tagger leaves
    them, or assigned one by one."""
    doc = Doc(VOCAB, words.split())
    rows = [[(f"T{first + token.i}", 0.75), ("PRP$", 0.25)] for token in doc]
    if packed:
        names, table = make_table(doc, rows, "rows")
        store_tables([doc], "tag_probs", names, [table])
    else:
        for token, row in zip(doc, rows):
            token._.tag_probs = row
    return doc


def values(tokens):
    return [(token._.tag_probs, token._.pos_probs, token._.morph_probs) for token in tokens]


def assert_numbers(doc, numbers):
    """As the parser reads them, as the user does, and as the parser does after that."""
    expected = [{} if n is None else {f"T{n}": 0.75, "PRP$": 0.25} for n in numbers]
    keys = [ABSENT if n is None else feature_key(f"T{n}") for n in numbers]
    for _ in range(2):
        tokens = BatchReader(["x"], {"x": "_.tag_probs"}).read([doc]).tokens
        assert [probe.features(tokens, token.i, 0)[0][0] for token in doc] == keys
        assert [token._.tag_probs for token in doc] == expected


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
    for doc in (
        numbered("a b c"),
        numbered("a b c", packed=False),
        trained()("The cat chased a bird."),
    ):
        before = values(doc)
        other = copy(doc)
        assert values(other) == before and all(tags for tags, _, _ in before)
        other[1]._.tag_probs = {"NEW": 1.0}
        assert other[1]._.tag_probs == {"NEW": 1.0}
        assert values(doc) == before


@either_way
def test_a_merge_leaves_the_other_tokens_theirs(packed):
    doc = numbered("a a a a a", packed=packed)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[1:3])
    assert_numbers(doc, [0, None, 3, 4])


@either_way
def test_a_split_leaves_the_other_tokens_theirs(packed):
    doc = numbered("a aa a a", packed=packed)
    with doc.retokenize() as retokenizer:
        retokenizer.split(doc[1], ["a", "a"], heads=[doc[0], doc[0]])
    assert_numbers(doc, [0, None, None, 2, 3])
    doc[2]._.tag_probs = {"T9": 0.75, "PRP$": 0.25}
    assert_numbers(doc, [0, None, 9, 2, 3])


def part(span):
    return span.as_doc(copy_user_data=True)


@either_way
@pytest.mark.parametrize("start", [0, 1, 3])
def test_a_span_as_a_doc_has_its_own(packed, start):
    doc = numbered("a a a a a", packed=packed)
    assert_numbers(part(doc[start : start + 2]), [start, start + 1])
    assert_numbers(through_docbin(part(part(doc[start:])[1:2])), [start + 1])
    part(doc[start:])[0]._.tag_probs = None
    assert_numbers(doc, range(5))


@either_way
@pytest.mark.filterwarnings("error")
def test_joined_docs_keep_theirs(packed):
    docs = [Doc(VOCAB, ["a"]), numbered("a a", 0, packed), Doc(VOCAB), numbered("a", 2, packed)]
    assert_numbers(Doc.from_docs(docs), [None, 0, 1, 2])
    assert_numbers(Doc.from_docs(docs[1:]), [0, 1, 2])


@pytest.mark.parametrize("order", [*permutations(range(3)), (0, 2), (2, 2, 1)])
def test_sentences_keep_theirs_when_they_are_joined_in_any_order(order):
    doc = numbered("the cat sat the dog sat the hen sat")
    for token in doc:
        token.is_sent_start = token.text == "the"
    joined = Doc.from_docs([part(doc[3 * i : 3 * i + 3]) for i in order])
    assert_numbers(joined, [3 * i + k for i in order for k in range(3)])


def test_tagging_again_replaces_pieces_and_assigned_values():
    nlp = trained()
    doc = Doc.from_docs([nlp("The cat chased a bird."), nlp("A dog sleeps.")])
    doc[1]._.tag_probs, doc[2]._.head_prob = {"OLD": 1}, 0.5
    doc.to_json(underscore=["tag_probs"])
    fresh = nlp(Doc(nlp.vocab, [token.text for token in doc], [bool(t.whitespace_) for t in doc]))
    assert nlp(doc).user_data.keys() == fresh.user_data.keys()
    assert "OLD" not in doc[1]._.tag_probs and doc[2]._.head_prob is None


@pytest.fixture(scope="module")
def parsed():
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger")
    nlp.add_pipe("hanstholm_parser", config={"confidence": True})
    return nlp("The cat chased a bird. Then it saw a man with a telescope.")


def test_patterns_on_a_sentence_see_head_prob(parsed):
    sentence = list(parsed.sents)[-1]
    bar = sorted(token._.head_prob for token in sentence)[3]
    expected = [t.i - sentence.start for t in sentence if t._.head_prob >= bar]
    assert sentence.start > 0 and 0 < len(expected) < len(sentence)
    sure = {"_": {"head_prob": {">=": bar}}}
    tokens, trees = Matcher(parsed.vocab), DependencyMatcher(parsed.vocab)
    tokens.add("sure", [[sure]])
    trees.add("sure", [[{"RIGHT_ID": "word", "RIGHT_ATTRS": sure}]])
    assert [start for _, start, _ in tokens(sentence)] == expected
    assert sorted(word for _, (word,) in trees(sentence)) == expected


@pytest.mark.parametrize("start", [0, 6])
def test_json_has_them_as_it_has_any_token_extension(parsed, start):
    names = ["tag_probs", "pos_probs", "morph_probs", "head_prob"]
    doc = parsed.copy()
    doc.to_json(underscore=names)
    doc = part(doc[start:])
    doc[1]._.head_prob = 0.25
    data = json.loads(json.dumps(doc.to_json(underscore=names)))
    loaded = Doc(VOCAB).from_json(data, validate=True)
    for name in names:
        expected = [token._.get(name) for token in doc]
        rows = [{"start": token.idx, "value": value} for token, value in zip(doc, expected)]
        assert all(expected[:2]) and data["underscore_token"][name] == rows
        assert [token._.get(name) for token in loaded] == expected


def test_a_table_that_the_release_filled_token_by_token_opens():
    doc = Doc(VOCAB, ["a", "b", "c", "d"], tags=["Y"] * 4)
    records = [0] * 8 + [doc[2].orth % 2**32, doc[2].idx, 0, 1] + [0] * 4
    table = struct.pack("<18IQfI", 1, 4, *records, feature_key("X"), 0.5, 0)
    doc.user_data[doc_key("tag_probs")] = b'["X"]', bytearray(table)
    assert [token._.tag_probs for token in doc] == [{}, {}, {"X": 0.5}, {}]


@pytest.mark.parametrize("value", [{"X": float("nan")}, {"X": float("inf")}, "NOUN", 0.5])
def test_a_bad_value_names_its_token(value):
    with pytest.raises(HanstholmError, match=r"_.pos_probs of token 1 \('b'\)"):
        numbered("a b")[1]._.pos_probs = value


def test_a_damaged_table_is_refused():
    doc = numbered("a b")
    names, table = doc.user_data[TABLE_KEYS["tag_probs"]]
    for length in range(len(table)):
        doc.user_data[TABLE_KEYS["tag_probs"]] = names, bytes(table[:length])
        with pytest.raises(HanstholmError, match="damaged"):
            BatchReader(["x"], {"x": "_.tag_probs"}).read([doc])
