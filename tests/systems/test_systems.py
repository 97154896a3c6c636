"""What every transition system must do."""

import random

import pytest

from spacy_hanstholm._systems.registry import SYSTEMS
from spacy_hanstholm._systems.system import Configuration

from ..helpers import is_projective, is_tree, random_tree
from ..probes import probe
from .trees import LEFT_ARC, all_trees, final_trees, gold_rows


@pytest.fixture(params=SYSTEMS)
def system(request):
    return SYSTEMS[request.param]


def follow_oracle(system, heads, rng):
    """Each word's label is its own number, to show that labels land on the dependent."""
    state, rows, moves = Configuration(system, len(heads)), gold_rows(heads), []
    while costs := probe.costs(state, rows):
        moves.append(rng.choice([move for move, cost in costs.items() if cost == 0]))
        state.apply(moves[-1], (state.stack if moves[-1] == LEFT_ARC else state.buffer or [0])[0])
    return state, moves


def test_the_oracle_rebuilds_every_tree_that_the_system_can_build(system):
    rng = random.Random(0)
    small = [list(heads) for n in range(1, 6) for heads in all_trees(n, system.projective)]
    large = [random_tree(rng, rng.randint(6, 30), system.projective) for _ in range(100)]
    for heads in small + large:
        state, _ = follow_oracle(system, heads, rng)
        assert probe.heads(state) == heads
        assert probe.labels(state) == [word if head >= 0 else -1 for word, head in enumerate(heads)]


def test_any_valid_moves_end_in_one_tree(system):
    rng = random.Random(0)
    for n in [*range(1, 25)] * 8 + [150]:
        state = Configuration(system, n)
        # A bias for some moves reaches the corners that a fair choice never does.
        biases = [rng.random() ** 4 + 1e-6 for _ in range(6)]
        while valid := state.valid():
            state.apply(rng.choices(valid, [biases[move] for move in valid])[0])
        assert is_tree(probe.heads(state))
        assert is_projective(probe.heads(state)) or not system.projective


def test_the_moves_reach_exactly_the_trees_of_the_systems_class(system):
    assert final_trees(system, 4) == set(all_trees(4, system.projective))


def test_a_move_that_is_not_valid_is_refused(system):
    with pytest.raises(ValueError, match="not a valid move"):
        Configuration(system, 3).apply(LEFT_ARC)


def test_the_lazy_oracle_swaps_less_than_the_eager_one():
    # "A hearing is scheduled on the issue today ." (Nivre 2009), where the eager one swaps 6 times.
    swap = SYSTEMS["swap"]
    _, moves = follow_oracle(swap, [1, 2, -1, 2, 1, 6, 4, 3, 2], random.Random(0))
    assert [swap.move_name(move) for move in moves].count("SWAP") == 2


@pytest.mark.parametrize("name", ["swap", "covington"])
def test_the_moves_per_word_are_bounded_in_a_very_long_sentence(name):
    def count_moves(n):
        state, count = Configuration(SYSTEMS[name], n), 0
        while valid := state.valid():
            wasteful = [move for move in (3, 0) if move in valid]
            state.apply((wasteful or valid)[0])
            count += 1
        return count

    assert count_moves(1000) < 2.5 * count_moves(500)
