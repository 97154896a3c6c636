import random

from spacy_hanstholm._systems.pseudo_projective import lift, lower

from ..helpers import ancestors, is_projective, is_tree, random_tree

rng = random.Random(0)
TREES = [random_tree(rng, rng.randint(1, 14), projective=False) for _ in range(300)]


def test_lifting_hangs_each_word_on_an_ancestor_and_leaves_no_crossing():
    for heads in TREES:
        lifted = lift(heads)
        assert is_tree(lifted) and is_projective(lifted)
        for word, head in enumerate(lifted):
            assert head == heads[word] or head in ancestors(heads, word)


def test_lifting_leaves_a_projective_tree_alone():
    for n in range(1, 60):
        heads = random_tree(random.Random(n), n, projective=True)
        assert lift(heads) == heads


def test_lowering_finds_the_head_by_its_label():
    # A hearing is scheduled on the issue today
    heads = [1, 3, 3, -1, 6, 6, 1, 3]
    labels = ["det", "nsubj", "aux", "ROOT", "case", "det", "nmod", "obl"]
    lifted = lift(heads)
    assert lifted == [1, 3, 3, -1, 6, 6, 3, 3]
    assert lower(lifted, labels, {6: "nsubj"}, ()) == heads
    assert lower(lifted, labels, {6: "obj"}, ()) == lifted
    assert lower(lifted, labels, {6: "nsubj"}, closed={0, 1}) == lifted


def test_lowering_gives_a_tree_whatever_the_marks():
    for heads in TREES:
        rng = random.Random(str(heads))
        labels = rng.choices("ab", k=len(heads))
        marks = {word: rng.choice("ab") for word, head in enumerate(heads) if head >= 0}
        assert is_tree(lower(lift(heads), labels, marks, ()))


def test_lifting_a_very_deep_tree_needs_no_recursion():
    heads = [-1, 0, *range(20_000)]
    assert lift(heads).count(-1) == 1
