import random
from functools import cache

import pytest
from spacy.tokens import Doc, DocBin, Span, Token

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._extensions.stored import set_file_constraints

from ..helpers import (
    MODELS,
    arcs,
    assert_well_formed,
    blank,
    fit,
    random_tree,
    reloaded,
    scramble,
    sentence,
    trained,
)
from ..systems.trees import is_subtree, random_subtrees

TEXT = "The cat sang . Dogs chase cats ."


@cache
def constrained(model="hidden", width=1):
    return reloaded(trained(model), subtrees="phrases", beam_width=width)


def require(doc, heads=(), deps=(), spans=()):
    for word, head in dict(heads).items():
        doc[word]._.required_head = head
    for word, dep in dict(deps).items():
        doc[word]._.required_dep = dep
    doc.spans["phrases"] = [doc[first : last + 1] for first, last in spans]
    return doc


def random_problem(rng, vocab, labels):
    """Constraints taken from the trees of some sentences, so that they can be met."""
    heads, deps, spans, starts, share = {}, {}, [], [], rng.random()
    for _ in range(rng.randint(1, 3)):
        tree, first = random_tree(rng, rng.randint(1, 9), projective=True), len(starts)
        starts += [True] + [False] * (len(tree) - 1)
        for word, head in enumerate(tree, first):
            if rng.random() < share / 2:
                heads[word] = word if head < 0 else first + head
            if rng.random() < share:
                deps[word] = "ROOT" if head < 0 else rng.choice(labels)
        spans += [(first + a, first + b) for a, b in random_subtrees(rng, tree)]
    words = rng.choices(TEXT.split(), k=len(starts))
    doc = Doc(vocab, words, sent_starts=starts if rng.random() < 0.5 else None)
    return require(doc, heads, deps, spans), heads, deps, spans


@pytest.mark.parametrize("width", [1, 4])
@pytest.mark.parametrize("model", MODELS)
def test_random_satisfiable_constraints_are_always_met(model, width):
    nlp = reloaded(constrained(model, width))
    parser, rng = scramble(nlp.get_pipe("parser"), width), random.Random(f"{model}{width}")
    labels = [label for label in parser.labels if label != "ROOT"]
    problems = [random_problem(rng, nlp.vocab, labels) for _ in range(100)]
    for doc, (_, heads, deps, spans) in zip(nlp.pipe(doc for doc, *_ in problems), problems):
        assert_well_formed(doc, parser.labels)
        analyses = [arcs(doc)]
        analyses.append([a for t in parser.nbest(doc, 3) for a in zip(t[-1].heads, t[-1].deps)])
        for found in analyses:
            assert {word: found[word][0] for word in heads} == heads
            assert {word: found[word][1] for word in deps} == deps
            tree = [-1 if head == word else head for word, (head, _) in enumerate(found)]
            assert all(is_subtree(tree, *span) for span in spans)


def test_a_predicted_boundary_never_cuts_a_constraint():
    nlp = constrained()
    assert len(list(nlp(TEXT).sents)) == 2
    for doc in require(nlp.make_doc(TEXT), {5: 2}), require(nlp.make_doc(TEXT), spans=[(3, 4)]):
        assert not nlp(doc)[4].is_sent_start


def test_a_word_with_a_required_label_is_not_left_alone_in_a_sentence():
    nlp = constrained()
    text = "The cat sang . Dogs"
    assert nlp(text)[4].is_sent_start
    assert nlp(require(nlp.make_doc(text), deps={4: "obj"}))[4].dep_ == "obj"


def test_constraints_that_the_parse_already_meets_change_nothing():
    nlp = constrained()
    free = nlp(TEXT)
    doc = require(nlp.make_doc(TEXT), {1: free[1].head.i}, {6: free[6].dep_})
    assert arcs(nlp(doc)) == arcs(free)


def test_entities_and_a_files_constraints_hold_across_whitespace():
    nlp = reloaded(trained(), subtrees="ents")
    doc = Doc(nlp.vocab, ["\n", "The", "cat", " ", "chased", "a", "small", "bird"])
    doc.ents = [Span(doc, 2, 6, "ODD")]
    set_file_constraints(doc, [(1, 7)], [(6, 7)])
    heads = [-1 if token.head == token else token.head.i for token in nlp(doc)]
    assert heads[7] == 1 and heads[6] == 7
    assert sum(heads[word] not in (2, 4, 5) for word in (2, 4, 5)) == 1


def test_a_required_head_follows_its_token():
    nlp = constrained()
    doc = nlp.make_doc(TEXT)
    doc[4]._.required_head = doc[6]
    doc[5]._.required_head = 0
    assert (doc[4]._.required_head, doc[5]._.required_head) == (doc[6], 0)
    stored = DocBin().from_bytes(DocBin(docs=[doc], store_user_data=True).to_bytes())
    assert next(stored.get_docs(nlp.vocab))[4]._.required_head.i == 6
    part = doc[4:].as_doc(copy_user_data=True)
    assert [token._.required_head for token in part] == [part[2], None, None, None]
    assert Doc.from_docs([nlp.make_doc("Yes ."), doc])[6]._.required_head.i == 8
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[1:3])
    assert doc[3]._.required_head.text == "cats"


def test_a_users_own_extension_can_give_the_required_heads(extensions):
    Token.set_extension("required_head", getter=lambda token: 3, force=True)
    assert [token.head.i for token in constrained()("The cat sang loudly")] == [3] * 4


@pytest.mark.parametrize(
    "constraints, complaint",
    [
        ({"heads": {0: 1, 1: 0}}, r"cycle through token . \('[ab]'\) and token . \('[ab]'\)"),
        ({"heads": {0: 0, 2: 2}}, r"'a'.* and .*'c'.* must both be the root"),
        ({"heads": {0: 2, 1: 3}}, r"'a'.*'c'.* crosses .*'b'.*'d'"),
        ({"heads": {0: 2, 1: 1}}, r"'b'.* must be the root.* passes over it"),
        ({"heads": {0: 2, 2: 1}}, r"passes over token 1"),
        ({"heads": {0: 1}, "deps": {0: "ROOT"}}, r"'a'.* has two required heads"),
        ({"heads": {0: 0}, "deps": {0: "obj"}}, r"'a'.* must be the root, and .* another label"),
        ({"deps": dict.fromkeys(range(4), "obj")}, r"no word from .*'a'.* to be the root"),
        ({"deps": {1: "dobj"}}, r"'b'.* is 'dobj'.* Its labels: .*nsubj"),
        ({"spans": [(0, 2), (1, 3)]}, r"'a'.*'c'.*'b'.*'d'.* overlap"),
        ({"spans": [(1, 2)], "heads": {1: 0, 2: 3}}, r"'b'.*'c'.* both have to be the root"),
    ],
)
def test_constraints_that_cannot_be_met_name_their_tokens(constraints, complaint):
    nlp = constrained()
    doc = require(sentence(nlp.vocab, "a b c d"), **constraints)
    with pytest.raises(HanstholmError, match=complaint):
        list(nlp.pipe([nlp.make_doc("An earlier Doc."), doc]))


def test_a_preset_boundary_inside_a_constraint_is_an_error():
    nlp = constrained()
    doc = require(Doc(nlp.vocab, list("abc"), sent_starts=[True, None, True]), {0: 2})
    with pytest.raises(HanstholmError, match="'a'.*'c'.* preset sentence boundary"):
        nlp(doc)


def test_whitespace_cannot_be_a_required_head():
    nlp = constrained()
    with pytest.raises(HanstholmError, match="token 1 .* is whitespace"):
        nlp(require(nlp.make_doc("a\nb"), {0: 1}))


@pytest.mark.parametrize("head", [-1, 2, True, 1.0, "a"])
def test_a_head_must_be_a_token_of_the_doc(head):
    with pytest.raises(HanstholmError, match="index from 0 to 1"):
        require(constrained().make_doc("a b"), {0: head})


def test_a_system_without_constraints_says_so():
    nlp = fit(blank(system="swap"), passes=1)
    with pytest.raises(HanstholmError, match="'swap' does not support"):
        nlp(require(sentence(nlp.vocab, "a b", pos=["X", "X"]), {0: 1}))
