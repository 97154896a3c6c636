"""Made-up sentences, which a recognizer learns in a moment."""

import random

import spacy
from spacy.tokens import Doc
from spacy.training import Example

PEOPLE = ["Ada", "Grace Hopper", "Alan M Turing", "Edsger", "Barbara Liskov"]
PLACES = ["Paris", "New York", "Oslo", "Rio de Janeiro"]
FRAMES = ["{PER} lives in {LOC} .", "We met {PER} there .", "In {LOC} it rains .", "It rains ."]
TEXT = "Grace Hopper lives in New York ."


def example(nlp, frame, **names):
    words, tags = [], []
    for part in frame.split():
        own = names[part[1:-1]].split() if part[0] == "{" else [part]
        words += own
        tags += [f"{'BI'[i > 0]}-{part[1:-1]}" if part[0] == "{" else "O" for i in range(len(own))]
    return Example(Doc(nlp.vocab, words), Doc(nlp.vocab, words, ents=tags))


def examples(nlp, n=120):
    rng = random.Random(0)
    return [
        example(nlp, rng.choice(FRAMES), PER=rng.choice(PEOPLE), LOC=rng.choice(PLACES))
        for _ in range(n)
    ]


def blank(**settings):
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_ner", "ner", config=settings)
    return nlp


def ents(doc):
    return [(ent.text, ent.label_) for ent in doc.ents]
