import random
from functools import cache

import pytest

from spacy_hanstholm._systems.registry import SYSTEMS

from ..helpers import random_tree
from ..probes import probe
from .trees import LEFT_ARC, REDUCE, RIGHT_ARC, SHIFT, gold_rows, replay

ARC_EAGER = SYSTEMS["arc_eager"]


def least_loss(gold):
    """Exhaustive search over the textbook's moves, which stop when the buffer is empty.

    Returns a function from (stack, front of the buffer, heads) to the fewest wrong heads.
    """

    @cache
    def search(stack, front, heads):
        if front == len(gold):
            return sum(head != right for head, right in zip(heads, gold))
        return min(search(*after) for after in successors(stack, front, heads).values())

    return search


def successors(stack, front, heads):
    def attach(word, head):
        return (*heads[:word], head, *heads[word + 1 :])

    after = {SHIFT: ((*stack, front), front + 1, heads)}
    if stack:
        after[RIGHT_ARC] = (*stack, front), front + 1, attach(front, stack[-1])
        if heads[stack[-1]] < 0:
            after[LEFT_ARC] = stack[:-1], front, attach(stack[-1], front)
        else:
            after[REDUCE] = stack[:-1], front, heads
    return after


@pytest.mark.parametrize("n", range(2, 7))
def test_the_costs_are_those_of_an_exhaustive_search(n):
    rng = random.Random(n)
    for _ in range(12):
        gold = random_tree(rng, n, projective=True)
        loss = least_loss(gold)
        for _ in range(8):
            state, textbook = replay(ARC_EAGER, n, []), ((), 0, (-1,) * n)
            while textbook[1] < n:
                after = successors(*textbook)
                expected = {move: loss(*after[move]) - loss(*textbook) for move in after}
                assert probe.costs(state, gold_rows(gold)) == expected
                move = rng.choice(list(after))
                state.apply(move)
                textbook = after[move]


def test_shift_and_reduce_can_both_be_right():
    # He wrote her a letter: with "her" on the stack and "a" next, either comes first.
    state = replay(ARC_EAGER, 5, [SHIFT, LEFT_ARC, SHIFT, RIGHT_ARC])
    assert probe.costs(state, gold_rows([1, -1, 1, 4, 1])) == {SHIFT: 0, REDUCE: 0, RIGHT_ARC: 1}


def test_a_head_that_the_treebank_does_not_give_costs_nothing():
    rows = gold_rows([1, -1, 1])
    rows[:, 2] = 0
    assert set(probe.costs(replay(ARC_EAGER, 3, [SHIFT]), rows).values()) == {0}


def test_words_left_without_a_head_go_back_to_the_buffer_and_must_attach():
    state = replay(ARC_EAGER, 2, [SHIFT, SHIFT])
    (move,) = state.valid()
    state.apply(move)
    assert (ARC_EAGER.move_name(move), state.buffer) == ("UNSHIFT", [1])
    assert state.valid() == [LEFT_ARC, RIGHT_ARC]
