import random

import pytest

from spacy_hanstholm._search.constraints import Conflict, Required, compile_constraints
from spacy_hanstholm._systems.registry import SYSTEMS
from spacy_hanstholm._systems.system import Configuration

from ..helpers import is_tree, random_tree
from ..probes import probe
from ..systems.trees import all_trees, are_nested, final_trees, is_subtree, random_subtrees

ARC_EAGER = SYSTEMS["arc_eager"]


def meets(heads, required):
    return all(
        heads[word] == (-1 if head == word else head) for word, head in required.heads.items()
    ) and all(is_subtree(heads, *span) for span in required.spans)


@pytest.mark.parametrize("n, rounds", [(2, 20), (3, 150), (4, 400), (5, 500), (6, 200)])
def test_the_moves_reach_exactly_the_trees_that_meet_the_constraints(n, rounds):
    rng = random.Random(n)
    for _ in range(rounds):
        heads = {rng.randrange(n): rng.randrange(n) for _ in range(rng.randint(n // 5, 3))}
        spans = {tuple(sorted(rng.sample(range(n), 2))) for _ in range(rng.randint(n // 6, 2))}
        required = Required(n, heads, {}, spans)
        candidates = all_trees(n, True) if are_nested(spans) else []
        expected = {tree for tree in candidates if meets(tree, required)}
        try:
            found = final_trees(ARC_EAGER, n, compile_constraints(required))
            assert found
        except Conflict:
            found = set()
        assert found == expected, required


def test_any_valid_moves_meet_satisfiable_constraints_in_longer_sentences():
    rng = random.Random(0)
    for _ in range(600):
        n, share = rng.randint(2, 16), rng.random()
        tree = random_tree(rng, n, projective=True)
        heads = {w: w if h < 0 else h for w, h in enumerate(tree) if rng.random() < share / 2}
        required = Required(n, heads, {}, random_subtrees(rng, tree))
        state = Configuration(ARC_EAGER, n, 0, compile_constraints(required))
        while valid := state.valid():
            state.apply(rng.choice(valid))
        assert is_tree(probe.heads(state)) and meets(probe.heads(state), required), required
