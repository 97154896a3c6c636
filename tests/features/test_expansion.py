"""Compiled features and scores against the reference."""

import random

import numpy
import pytest
from spacy.tokens import Doc
from spacy.vocab import Vocab

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._extensions.stored import set_file_namespaces
from spacy_hanstholm._features.program import compile_templates
from spacy_hanstholm._features.templates import PROPERTIES, STEPS, namespaces_of, parse_templates
from spacy_hanstholm._kernels import dispatch
from spacy_hanstholm._models import saved
from spacy_hanstholm._namespaces.reader import BatchReader
from spacy_hanstholm._search.policy import Policy, count_outputs
from spacy_hanstholm._systems.registry import SYSTEMS
from spacy_hanstholm._systems.system import ARC_MOVES, Configuration

from . import reference

KINDS = "next[w=a|z]", "prev[w=b|z]", "next[p=N|V]"
N_LABELS = 3
N_MOVES = count_outputs(0)


def random_weights(kind, keys, seed=0):
    rng = numpy.random.default_rng(seed)
    n, n_outputs = len(keys), count_outputs(N_LABELS)
    arrays = {"keys": numpy.array(keys, "<u8")}
    shape = {"n_outputs": n_outputs}
    if kind == "linear":
        arrays["counts"] = numpy.full(n, 3, "<u2")
        arrays["outputs"] = rng.random((n, n_outputs)).argsort()[:, :3].astype("<u2")
        arrays["values"] = rng.normal(size=3 * n).astype("<f4")
    else:
        width, gated = (128, True) if kind == "gated" else (96, False)
        shape |= {"width": width, "gated": gated}
        arrays["rows"] = rng.integers(-127, 128, (n, width), "i1")
        arrays["coarse"] = numpy.zeros(0, "u1")
        arrays["scales"] = rng.uniform(0.0005, 0.003, n).astype("<f4")
        arrays["top"] = rng.normal(0, 0.2, (n_outputs, width // (1 + gated))).astype("<f4")
        arrays["bias"] = rng.normal(size=n_outputs).astype("<f4")
    return saved.from_data(shape | {name: array.tobytes() for name, array in arrays.items()})


def make_policy(lines, docs, weights=None, system="arc_eager"):
    templates = parse_templates(lines)
    names = namespaces_of(templates)
    tokens = BatchReader(names, {"v": "TENSOR"}).read(docs).tokens
    weights = weights or random_weights("linear", [reference.BIAS])
    return Policy(SYSTEMS[system], compile_templates(templates, names), weights, tokens)


def make_doc(namespaces, tensor=None):
    doc = Doc(Vocab(), ["word"] * len(next(iter(namespaces.values()), tensor)))
    set_file_namespaces(doc, namespaces)
    if tensor is not None:
        doc.tensor = numpy.array(tensor, dtype=numpy.float32)
    return doc


def after_shift(n):
    state = Configuration(SYSTEMS["arc_eager"], n)
    state.apply(0)
    return state


class Case:
    """Random templates over a random sentence, which is the second Doc of its batch."""

    N_WORDS = 12

    def __init__(self, seed, system):
        self.rng = rng = random.Random(seed)
        self.system = system
        self.lines = [
            " ++ ".join(self.primitive() for _ in range(rng.choice([1, 1, 1, 2, 2, 3])))
            for _ in range(40)
        ]
        words = range(self.N_WORDS)
        self.namespaces = {
            "w": [[(rng.choice("abcdef"), 1.0)] for _ in words],
            "p": [
                [(tag, rng.uniform(-1, 1)) for tag in rng.sample("NVAD", rng.randint(0, 3))]
                for _ in words
            ],
        }
        tensor = [[rng.uniform(-1, 1) for _ in range(3)] for _ in words]
        self.docs = [make_doc({"w": [[("z", 1.0)]] * 2}), make_doc(self.namespaces, tensor)]
        self.namespaces["v"] = [[(str(i), x) for i, x in enumerate(row)] for row in tensor]

    def primitive(self):
        rng = self.rng
        steps = rng.choices([*STEPS, *KINDS], k=rng.choice([0, 0, 1, 1, 2]))
        name = rng.choice(["w", "p", "v", "@label"] * 2 + [f"@{name}" for name in PROPERTIES])
        return (
            "_".join([rng.choice(["S0", "S0", "S1", "S2", "N0", "N0", "N1"]), *steps]) + f":{name}"
        )

    def states(self):
        """The same two random parses each time. The second meets what the first has cached."""
        rng = random.Random(0)
        for _ in range(2):
            state = Configuration(SYSTEMS[self.system], self.N_WORDS, len(self.docs[0]))
            while valid := state.valid():
                if state.stack and state.buffer:
                    yield state
                state.apply(rng.choice(valid), rng.randrange(N_LABELS))

    def features(self, state):
        return reference.features(parse_templates(self.lines), self.namespaces, state)


def test_a_conjunction_multiplies_values():
    doc = make_doc({"w": [[("tail", 1.0)], []], "p": [[("NOUN", 0.7), ("VERB", 0.3)], []]})
    _, pairs = make_policy(["S0:w ++ S0:p"], [doc]).features(after_shift(2))
    assert [value for _, value in pairs] == pytest.approx([0.7, 0.3])
    assert len(dict(pairs)) == 2


def test_no_two_templates_share_a_feature():
    lines = ["S0:w", "N0:w", "S0:p", "S0:w ++ N0:w", "N0:w ++ S0:w", "S5:w", "S6:w", "S0:none"]
    doc = make_doc({"w": [[("a", 1.0)]] * 2, "p": [[("a", 1.0)]] * 2})
    _, pairs = make_policy(lines, [doc]).features(after_shift(2))
    assert list(dict(pairs).values()) == [1.0] * len(lines)


def test_a_dense_vector_gives_the_features_of_its_dimensions_listed_in_a_file():
    tensor = [[0.5, -1.0, 0.0], [2.0, 0.25, 1.0]]
    listed = {"v": [[(str(i), x) for i, x in enumerate(row)] for row in tensor]}
    lines = ["S0:v", "N0:v ++ S0:v", "S0:@dist ++ N0:v"]
    dense, sparse = (
        make_policy(lines, [doc]).features(after_shift(2))[1]
        for doc in (make_doc({}, tensor), make_doc(listed))
    )
    assert dense == sparse and len(dense) == 15


def test_two_embeddings_multiplied_together_are_refused():
    with pytest.raises(HanstholmError, match=r"limit is .* 'S0:v \+\+ N0:v' alone gives 90,000"):
        make_policy(["S0:v", "S0:v ++ N0:v"], [make_doc({}, numpy.ones((2, 300)))])


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("seed", range(2))
def test_features_equal_the_reference(system, seed):
    case = Case(f"{system}{seed}", system)
    policy = make_policy(case.lines, case.docs, system=system)
    for state in case.states():
        found, expected = policy.features(state)[1], case.features(state)
        assert len(found) == len(expected)
        assert dict(found) == pytest.approx(dict(expected), abs=1e-5)


@pytest.fixture
def restored_kernels():
    before = dispatch.selected()
    yield
    dispatch.select(before)


def expected_choices(outputs, factored):
    def normal(scores):
        return scores - numpy.logaddexp.reduce(scores) if factored else scores

    choices = {(move, -1): outputs[move] for move in range(N_MOVES)}
    for side, move in enumerate(ARC_MOVES):
        labels = normal(outputs[N_MOVES + side :: 2])
        choices |= {(move, label): outputs[move] + score for label, score in enumerate(labels)}
    return choices


@pytest.mark.parametrize("system", ["arc_eager", "swap", "covington"])
@pytest.mark.parametrize("kind", ["gated", "plain", "linear"])
def test_cached_scores_equal_the_reference_in_every_kernel(kind, system, restored_kernels):
    case = Case(kind + system, system)
    steps = [[*case.features(state), (reference.BIAS, 1.0)] for state in case.states()]
    keys = sorted({key for pairs in steps for key, _ in pairs})
    # Some features have no weights.
    weights = random_weights(kind, [key for key in keys if key % 5 or key == reference.BIAS])
    outputs = [reference.scores(weights, pairs) for pairs in steps]
    for kernel in dispatch.available():
        dispatch.select(kernel)
        policy = make_policy(case.lines, case.docs, weights, system)
        for state, scores in zip(case.states(), outputs):
            expected = expected_choices(scores, weights.factored)
            choices = policy.choices(state, False)
            assert {move for move, _, _ in choices} == set(state.valid())
            for move, label, score in choices:
                # Kernels may sum in 16-bit fixed point.
                tolerance = 0.02 * numpy.abs(scores).max()
                assert score == pytest.approx(expected[move, label], abs=tolerance), kernel


def test_cached_sums_hold_for_words_that_share_a_place_in_the_cache():
    """Of a long sentence only 256 words are kept, and a cache is reused by the next batch."""
    lines = ["S0:w", "S0_left:w", "N0:w", "S0:@lval"]
    extractor = compile_templates(parse_templates(lines), ["w"])
    cases = []
    for shift in (0, 7):
        rows = {"w": [[(str(i + shift), 1.0)] for i in range(300)]}
        state, states = Configuration(SYSTEMS["arc_eager"], 300), []
        moves = [0, ARC_MOVES[0], 0, *[ARC_MOVES[1], ARC_MOVES[1] + 1] * 290]
        for move in moves:
            state.apply(move)
            states.append(reference.features(extractor.templates, rows, state))
        cases.append((rows, moves, states))
    weights = random_weights("plain", sorted({k for c in cases for s in c[2] for k, _ in s}))
    for rows, moves, states in cases:
        tokens = BatchReader(["w"], {}).read([make_doc(rows)]).tokens
        policy = Policy(SYSTEMS["arc_eager"], extractor, weights, tokens)
        state = Configuration(SYSTEMS["arc_eager"], 300)
        for move, pairs in zip(moves, states):
            state.apply(move)
            shift = policy.choices(state, False)[0][2]
            assert shift == pytest.approx(reference.scores(weights, pairs)[0], abs=0.01)
        del policy
