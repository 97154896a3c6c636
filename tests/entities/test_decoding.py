"""The decoder against exhaustive search."""

import itertools
import math

import numpy
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc
from spacy.training import biluo_tags_to_spans

from spacy_hanstholm._entities.decoding import decode
from spacy_hanstholm._entities.entity_labeller import COLUMNS
from spacy_hanstholm._namespaces.reader import BatchReader

VOCAB = spacy.blank("xx").vocab
LABELS = ["O", *(f"{place}-{name}" for name in "XY" for place in "BILU")]
TYPES = numpy.array([VOCAB.strings.add(name) for name in "XY"], numpy.uint64)
READER = BatchReader(["w"], {"w": "ORTH"})
COLUMN = READER.columns.append(COLUMNS)
CANDIDATES = st.dictionaries(st.integers(0, 8), st.floats(0.01, 1), min_size=1, max_size=3)


def is_legal(tags):
    for before, tag in itertools.pairwise(["O", *tags, "O"]):
        if (before[0] in "BI") != (tag[0] in "IL") or (tag[0] in "IL" and before[2:] != tag[2:]):
            return False
    return True


@given(st.lists(CANDIDATES, min_size=1, max_size=5))
def test_it_finds_the_likeliest_legal_sequence(words):
    doc = Doc(VOCAB, ["word"] * len(words))
    batch = READER.read([doc])
    labels, probs = numpy.full((len(doc), 1, 3), -1, "i4"), numpy.zeros((len(doc), 1, 3), "f4")
    for i, candidates in enumerate(words):
        labels[i, 0, : len(candidates)] = list(candidates)
        probs[i, 0, : len(candidates)] = list(candidates.values())
    found = []
    doc.from_array(
        COLUMNS, decode(batch.tokens, batch.spans(), labels, probs, COLUMN, TYPES, found)
    )

    scores = [{"O": -8, **{LABELS[n]: math.log(p) for n, p in word.items()}} for word in words]
    totals = {
        tags: sum(score[tag] for score, tag in zip(scores, tags))
        for tags in itertools.product(*scores)
        if is_legal(tags)
    }
    best = [tags for tags, total in totals.items() if total > max(totals.values()) - 1e-4]
    assert list(doc.ents) in [biluo_tags_to_spans(doc, tags) for tags in best]
    assert sorted(span[:2] for span in found) == [(ent.start, ent.end) for ent in doc.ents]
