"""A beam scores alike states once. Its scores must be those of scoring every state afresh."""

import pytest

from spacy_hanstholm._search.beam import Beam
from spacy_hanstholm._search.search import Search
from spacy_hanstholm._systems.registry import SYSTEMS
from spacy_hanstholm._systems.system import ARC_MOVES, Configuration

from ..features import reference
from ..features.test_expansion import Case, make_policy, random_weights

FIRST, END = 2, 2 + Case.N_WORDS


def weights_for(case):
    keys = {key for state in case.states() for key, _ in case.features(state)}
    return random_weights("linear", [reference.BIAS, *sorted(keys)])


def replay(policy, system, path):
    state, total = Configuration(SYSTEMS[system], Case.N_WORDS, FIRST), 0
    for action in path:
        while len(valid := state.valid()) == 1 and valid[0] not in ARC_MOVES:
            state.apply(valid[0])
        total += {(move, label): score for move, label, score in policy.choices(state)}[action]
        state.apply(*action)
    return total


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("n_templates", [1, 4, 40])
def test_a_trees_score_is_the_sum_over_its_moves(system, n_templates):
    case = Case(f"{system}{n_templates}", system)
    case.lines = case.lines[:n_templates]
    policy = make_policy(case.lines, case.docs, weights_for(case), system)
    found = Search(policy, Beam(policy, 16, True)).alternatives(FIRST, END)
    assert len(found) > 1
    for score, _, path in found:
        assert score == pytest.approx(replay(policy, system, path), abs=1e-3)
