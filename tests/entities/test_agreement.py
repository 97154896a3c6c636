"""Later mentions, with probabilities that the tests make up."""

import numpy
import pytest
import spacy
from spacy.attrs import ENT_IOB, ENT_TYPE
from spacy.strings import get_string_id

from spacy_hanstholm._entities.agreement import agree
from spacy_hanstholm._entities.decoding import decode
from spacy_hanstholm._namespaces.reader import BatchReader

from .made_up import TEXT, blank, ents

TYPES = numpy.array([get_string_id("PER"), get_string_id("LOC")], numpy.uint64)
PULLS = numpy.array([[100, 5], [0, 0]], numpy.float32)
LABELS = ["O", *(f"{place}-{name}" for name in ("PER", "LOC") for place in "BILU")]
FULL_NAME = [("Jack", {"B-PER": 1}), ("London", {"L-PER": 1})]
DOUBTFUL = "London", {"U-LOC": 0.9, "U-PER": 0.1}


def agreed(*texts):
    """For Docs of (word, probabilities), each word's type and its new probabilities."""
    reader, vocab = BatchReader([], {}), spacy.blank("xx").vocab
    column = reader.columns.append([ENT_IOB, ENT_TYPE])
    batch = reader.read([spacy.tokens.Doc(vocab, [word for word, _ in text]) for text in texts])
    rows = [row for text in texts for word, row in text if not word.isspace()]
    labels, probs = numpy.full((len(rows), 1, 3), -1, "i4"), numpy.zeros((len(rows), 1, 3), "f4")
    for word, row in enumerate(rows):
        labels[word, 0, : len(row)] = list(map(LABELS.index, row))
        probs[word, 0, : len(row)] = list(row.values())
    arguments = batch.tokens, batch.spans(), labels, probs, column, TYPES, None
    agree(batch.tokens, decode(*arguments), labels, probs, TYPES, PULLS)
    names = {0: "", **dict(zip(TYPES.tolist(), ["PER", "LOC"]))}
    return [names[key] for key in decode(*arguments)[:, 1].tolist()], probs[:, 0]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"U-LOC": 0.9, "U-PER": 0.1}, "PER"),
        ({"U-LOC": 0.95}, "PER"),
        ({"O": 0.7, "U-PER": 0.3}, "PER"),
        ({"U-LOC": 0.9999}, "LOC"),
        ({"O": 0.99, "U-PER": 0.01}, ""),
        ({"O": 1}, ""),
    ],
    ids=str,
)
def test_a_part_of_a_name_gets_its_type_unless_the_context_leaves_no_doubt(row, expected):
    types, probs = agreed([*FULL_NAME, ("\n", {}), ("London", row)])
    assert types == ["PER", "PER", "", expected]
    assert probs[-1].sum() < 1.001 and (numpy.diff(probs[-1]) <= 0).all()


def test_only_a_full_name_earlier_in_the_same_doc_counts():
    assert agreed([DOUBTFUL, *FULL_NAME])[0][0] == "LOC"
    assert agreed(FULL_NAME, [DOUBTFUL])[0][-1] == "LOC"
    assert agreed([("London", {"U-PER": 1}), DOUBTFUL])[0][-1] == "LOC"


def test_a_type_without_pull_and_a_longer_name_are_left_alone():
    place = [("East", {"B-LOC": 1}), ("London", {"L-LOC": 0.6, "L-PER": 0.4})]
    assert agreed([*place, ("East", {"U-PER": 0.6, "U-LOC": 0.4})])[0][-1] == "PER"
    assert agreed([*FULL_NAME, *place])[0][-2:] == ["LOC", "LOC"]


def test_the_pulls_are_saved_and_a_model_without_them_has_none(nlp):
    ner = nlp.get_pipe("ner")
    assert not ner._trained.pulls.any()
    ner._trained.pulls[:] = PULLS
    loaded = blank()
    loaded.get_pipe("ner").from_bytes(ner.to_bytes()).add_label("FOOD")
    assert loaded.get_pipe("ner")._trained.pulls.tolist() == [*PULLS.tolist(), [0, 0]]
    assert ents(loaded(TEXT)) == ents(nlp(TEXT))
