import pytest
import spacy
from spacy.tokens import Doc

from ..cli.conftest import model, run  # noqa: F401

PEOPLE = ["Anna", "Bo Berg", "Carl", "Dora Lund"]
PLACES = ["Oslo", "New York", "Rome", "Lima"]
NAMES = [(person, place) for person in PEOPLE for place in PLACES]
TEXTS = [f"{person} saw {i} cats in {place}." for i in range(12) for person, place in NAMES]


def annotated(vocab, person, place):
    """A Doc with tags, a tree and entities."""
    first, last = person.split(), place.split()
    words, verb = [*first, "visited", *last, "."], len(first)
    names = [["B-" + kind, "I-" + kind][:n] for kind, n in (("PER", verb), ("LOC", len(last)))]
    return Doc(
        vocab,
        words,
        pos=["PROPN"] * verb + ["VERB"] + ["PROPN"] * len(last) + ["PUNCT"],
        heads=[verb] * len(words),
        deps=["nsubj"] * verb + ["ROOT"] + ["obj"] * len(last) + ["punct"],
        ents=[*names[0], "O", *names[1], "O"],
    )


@pytest.fixture
def docs():
    vocab = spacy.blank("en").vocab
    return [annotated(vocab, *names) for names in NAMES * 3]


@pytest.fixture
def ruler():
    """A teacher with entities and nothing else."""
    nlp = spacy.blank("en")
    kinds = {"PER": PEOPLE, "LOC": PLACES, "RARE": ["Unseen"]}
    patterns = [{"label": kind, "pattern": name} for kind in kinds for name in kinds[kind]]
    nlp.add_pipe("entity_ruler").add_patterns(patterns)
    return nlp
