"""The tagger gives only tags that fit together."""

import itertools

import numpy
import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm._tagger.combination_counts import CombinationCounts

from ..helpers import HIDDEN, edited, fit


def tagger(rows, templates, copies=20):
    """Each row is a sentence of one word: its form, UPOS, XPOS and features."""
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_tagger", "tagger", config={"model": HIDDEN, "templates": templates})
    examples = [
        Example(
            Doc(nlp.vocab, [form, str(i)]),
            Doc(nlp.vocab, [form, str(i)], pos=[pos, ""], tags=[tag, ""], morphs=[morph, ""]),
        )
        for i, (form, pos, tag, morph) in enumerate(rows * copies)
    ]
    return fit(nlp, examples)


def tags(nlp, form):
    return (token := nlp(form)[0]).pos_, token.tag_, str(token.morph)


# Alone, the likeliest UPOS is VERB and the likeliest XPOS is JJ.
CLOSED = [
    *[("closed", "ADJ", "JJ", "Degree=Pos")] * 8,
    *[("closed", "VERB", "VBN", "VerbForm=Part")] * 7,
    *[("closed", "VERB", "VBD", "VerbForm=Fin")] * 5,
]


@pytest.mark.parametrize("settings", [{}, {"top_k": 1}, {"temperature": 3.0}], ids=str)
def test_tasks_that_disagree_are_reconciled_and_the_probabilities_follow(settings):
    nlp = tagger(CLOSED, ["N0:lower"])
    nlp.get_pipe("tagger").configure(**settings)
    assert tags(nlp, "closed") in {row[1:] for row in CLOSED}
    token = nlp("closed")[0]
    for probs, tag in (token._.pos_probs, token.pos_), (token._.tag_probs, token.tag_):
        assert max(probs, key=probs.get) == next(iter(probs)) == tag and sum(probs.values()) < 1.001


def test_a_tagger_without_the_table_gives_each_tasks_best_as_it_always_did():
    nlp = tagger(CLOSED, ["N0:lower"])
    pipe = nlp.get_pipe("tagger")
    pipe.from_bytes(edited(pipe.to_bytes(), lambda data: data.pop("combinations")))
    assert tags(nlp, "closed")[:2] == ("VERB", "JJ")


def test_a_rich_morphology_gets_combinations_that_training_did_not_show():
    grid = list(itertools.product(["Abl", "Dat", "Gen", "Loc"], ["Dual", "Plur", "Sing"]))
    rows = [(c + n, "NOUN", "N", f"Case={c}|Number={n}") for c, n in grid]
    nlp = tagger(rows[1:], ["N0:prefix3", "N0:suffix3"], copies=60)
    assert tags(nlp, rows[0][0]) == rows[0][1:]


def test_a_teachers_rare_clash_does_not_count_beside_a_treebank():
    counts = CombinationCounts()
    gold, silver = [(0, 0), (1, 1)], [(0, 0)] * 100 + [(1, 1)] * 100 + [(0, 1)] * 3 + [(1, 2)]
    counts.add(numpy.array(gold + silver), numpy.arange(len(gold + silver)) >= len(gold))
    assert counts.found((-1, -1, 0)).tolist() == [[0, 0, 0], [1, 1, 0], [1, 2, 0]]
