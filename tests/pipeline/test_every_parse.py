"""What holds for any weights, random ones too, on any Doc."""

import pickle
import random
from functools import cache

import pytest
from spacy.tokens import Doc

from spacy_hanstholm._systems.registry import SYSTEMS

from ..helpers import KINDS, MODELS, arcs, assert_well_formed, blank, fit, is_tree, scramble

WORDS = ["The", "cat", "dogs", "chased", "a", "small", "in", "and", *".,?$", "Zoë", "猫", "🙂"]
SPACES = [" ", "\n", "\n\n", "\t", "\u00a0"]
TAGS = ["NOUN", "VERB", "DET", "ADJ", "ADP", "PUNCT", "SYM"]
KEPT = ["ORTH", "SPACY", "TAG", "POS", "MORPH", "LEMMA", "ENT_IOB", "ENT_TYPE"]


@cache
def briefly_trained(system, model):
    return fit(
        blank(**KINDS.get(system, {"system": system}), model=MODELS[model]),
        passes=5 if system in KINDS else 2,
    )


@pytest.fixture(
    scope="module",
    params=[
        *((s, model, width) for s in SYSTEMS for model in MODELS for width in (1, 4)),
        *(("mst", model, 1) for model in MODELS),
        ("rerank", "hidden", 4),
    ],
    ids=lambda param: "-".join(map(str, param)),
)
def parser(request):
    system, model, width = request.param
    nlp = briefly_trained(system, model)
    parser = pickle.loads(pickle.dumps(nlp.get_pipe("parser")))
    parser.cfg["beam_width"] = width
    return scramble(parser, seed=width)


def random_doc(vocab, rng, n, spaces=0.2):
    words = [rng.choice(SPACES if rng.random() < spaces else WORDS) for _ in range(n)]
    presets = rng.choice([[None], [None, None, None, False, True], [False], [False] * 5 + [True]])
    return Doc(
        vocab,
        words,
        sent_starts=[True, *rng.choices(presets, k=n)][:n],
        pos=rng.choices(TAGS, k=n),
        tags=rng.choices(["NN", "PRP$", ""], k=n),
        lemmas=words,
        morphs=["Number=Sing"] * n,
        ents=rng.choices(["O", "B-THING"], k=n),
    )


def random_docs(vocab):
    rng = random.Random(0)
    return [
        *(random_doc(vocab, rng, n) for n in (0, 1, 1, 2, 2, 3, 0, *range(4, 40, 2))),
        *(random_doc(vocab, rng, n, spaces) for n in (1, 2, 5, 9) for spaces in (0.8, 1)),
    ]


def test_each_sentence_is_one_tree_and_all_else_is_left_as_it_was(parser):
    for before, doc in zip(random_docs(parser.vocab), parser.pipe(random_docs(parser.vocab))):
        assert_well_formed(doc, parser.labels)
        assert (doc.to_array(KEPT) == before.to_array(KEPT)).all()
        for token, preset in zip(doc, (token.is_sent_start for token in before)):
            assert preset is None or token.is_sent_start == preset


def test_the_batch_does_not_change_a_tree(parser):
    alone = [arcs(parser(doc)) for doc in random_docs(parser.vocab)]
    for size in 3, 1000:
        assert list(map(arcs, parser.pipe(random_docs(parser.vocab), batch_size=size))) == alone


def test_threads_do_not_change_a_tree(parser, monkeypatch, shared_out):
    def parse():
        rng = random.Random(0)
        docs = [random_doc(parser.vocab, rng, 12) for _ in range(70)]
        long = Doc(parser.vocab, rng.choices(WORDS, k=630), sent_starts=[True, *[False] * 8] * 70)
        for token in long:
            token.pos_ = rng.choice(TAGS)
        return list(map(arcs, [*parser.pipe(docs, batch_size=8), parser(long)]))

    expected = parse()
    assert not shared_out
    monkeypatch.setitem(parser.cfg, "n_threads", 3)
    assert parse() == expected
    assert shared_out == {"batches", "sentences"}


def test_whitespace_does_not_change_the_tree_of_the_words(parser):
    rng = random.Random(0)
    for n in range(1, 30, 3):
        words = [(rng.choice(WORDS), rng.choice(TAGS)) for _ in range(n)]
        spaced, gaps = list(words), ["\n"]  # A second line break could make a blank line.
        for _ in range(4):
            spaced.insert(rng.randint(0, len(spaced)), (rng.choice(gaps), "SPACE"))
            gaps = [" ", "\t", "\u00a0"]
        plain, doc = (
            parser(Doc(parser.vocab, [word for word, _ in pairs], pos=[tag for _, tag in pairs]))
            for pairs in (words, spaced)
        )
        kept = [token.i for token in doc if not token.is_space]
        assert [(kept.index(doc[i].head.i), doc[i].dep_) for i in kept] == arcs(plain)


def test_parsing_again_changes_nothing(parser):
    docs = list(parser.pipe(random_docs(parser.vocab)))
    assert list(map(arcs, docs)) == list(map(arcs, parser.pipe(doc.copy() for doc in docs)))


def test_a_very_long_sentence_stays_one_tree(parser):
    rng, n = random.Random(0), 600
    starts = [True] + [False] * (n - 1)
    doc = Doc(parser.vocab, rng.choices(WORDS, k=n), pos=rng.choices(TAGS, k=n), sent_starts=starts)
    assert len(list(parser(doc).sents)) == 1
    assert_well_formed(doc, parser.labels)


def test_the_largest_feature_values_still_give_trees(parser):
    doc = random_doc(parser.vocab, random.Random(0), 20)
    for token in doc:
        token._.pos_probs = {"NOUN": 3e38, "VERB": -3e38}
    assert_well_formed(parser(doc), parser.labels)


def test_the_n_best_trees_are_distinct_ordered_and_well_formed(parser):
    for doc in random_docs(parser.vocab)[:14]:
        found = parser.nbest(doc, 3)
        assert not doc.has_annotation("DEP") or not len(doc)
        sentences = [s for s in parser(doc).sents if not s.text.isspace()] if len(doc) else []
        assert [trees[0].sentence for trees in found] == sentences
        for trees in found:
            assert 1 <= len({(*tree.heads, *tree.deps) for tree in trees}) == len(trees) <= 3
            assert sorted(trees, key=lambda tree: -tree.score) == trees
            for tree in trees:
                start = tree.sentence.start
                assert is_tree(
                    [-1 if h == i else h - start for i, h in enumerate(tree.heads, start)]
                )


def test_an_explanation_replays_the_parse(parser):
    for doc in random_docs(parser.vocab)[:14]:
        steps = [step for found in parser.explain(doc, 2) for step in found.steps]
        parser(doc)
        for step in steps:
            move, _, label = step.move.partition(" ")
            if move in ("LEFT-ARC", "RIGHT-ARC"):
                pair = step.stack[-1], step.buffer[0]
                dependent, head = pair if move == "LEFT-ARC" else pair[::-1]
                assert dependent.dep_ == label.partition("^")[0]
                assert dependent.head == head or "^" in label
