"""The compiled way through the usual batch fills what the general one does."""

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc

from spacy_hanstholm._namespaces.reader import BatchReader
from spacy_hanstholm._pipeline.defaults import PARSER_NAMESPACES

from ..probes import probe

NAMESPACES = {**PARSER_NAMESPACES, "mixed": ["ENT_TYPE", "SHAPE"], "sure": "_.head_prob"}
READER = BatchReader(list(NAMESPACES), NAMESPACES)
WORDS = st.sampled_from(["The", "dogs", "saw", "of", "_", ".", "Rene\u0301", " ", "\n"])
DOCS = st.tuples(
    st.lists(st.tuples(WORDS, st.booleans()), max_size=6),
    st.sampled_from(["bare", "tags", "tables", "parsed"]),
)


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger", "tagger")
    nlp.add_pipe("hanstholm_parser", "parser", config={"confidence": True})
    return nlp


def make_doc(nlp, tokens, kind):
    doc = Doc(nlp.vocab, [word for word, _ in tokens], [space for _, space in tokens])
    if kind != "bare":
        nlp(doc, disable=[] if kind == "parsed" else ["parser"])
    if kind == "tags":
        doc.user_data.clear()
        for token in doc[:1]:
            token.lemma_, token.ent_type_ = "_", "ORG"
    doc.user_data["._.", "of_the_user", 0, None] = 1
    return doc


def contents(tokens):
    return [
        [tokens.count(i), *(probe.features(tokens, word, i) for word in range(tokens.n_words))]
        for i in range(len(NAMESPACES))
    ]


@settings(max_examples=60)
@given(st.lists(DOCS, min_size=1, max_size=4))
def test_both_ways_give_the_same_features(nlp, drawn):
    docs = [make_doc(nlp, *arguments) for arguments in drawn]
    general = READER.read(docs, without=["no such source"])
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(BatchReader, "_fill")
        assert contents(READER.read(docs).tokens) == contents(general.tokens)
