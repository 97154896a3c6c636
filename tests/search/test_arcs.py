"""The addresses of an arc."""

import numpy
import pytest

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._extensions.stored import feature_key
from spacy_hanstholm._features.program import compile_templates
from spacy_hanstholm._features.templates import parse_templates
from spacy_hanstholm._features.tokens import ABSENT
from spacy_hanstholm._namespaces.reader import BatchReader
from spacy_hanstholm._search.arcs import ArcEvaluator

from ..features.test_expansion import make_doc, random_weights
from ..helpers import blank, fit

WORDS = ["a", "big", "old", "dog", "saw", "us"]
TREE = numpy.array([[3, 0], [3, 1], [3, 1], [4, 2], [-1, -1], [4, 0]], dtype=numpy.int32)
TAGS = [{"D": 1}, {"A": 0.5, "N": 0.25}, {"A": 0.75}, {"N": 1}, {"V": 1}, {}]


def read(line, head, dependent, words=WORDS):
    rows = [list(tags.items()) for tags in TAGS] + [[]] * (len(words) - len(TAGS))
    docs = [make_doc({"w": [[("z", 1)]]}), make_doc({"w": [[(w, 1)] for w in words], "p": rows})]
    extractor = compile_templates(parse_templates([line]), ["w", "p"])
    tokens = BatchReader(["w", "p"], {}).read(docs).tokens
    tree = numpy.pad(TREE, ((0, len(words) - len(TREE)), (0, 0)), constant_values=-1)
    evaluator = ArcEvaluator(extractor, random_weights("linear", [1]), tokens)
    (((_, pairs),),), _, _ = evaluator.blame(1, tree, head, dependent)
    names = {feature_key(name): name for name in [*words, *"DANV"]} | {ABSENT: None}
    return {names.get(key, key): value for key, value in pairs}


@pytest.mark.parametrize(
    "line, head, dependent, expected",
    [
        ("H:w", 3, 0, {"dog": 1}),
        ("D:w", 3, 0, {"a": 1}),
        ("H:w", -1, 4, {None: 1}),
        ("H_head:w", 3, 0, {"saw": 1}),
        ("D_next:w", 3, 0, {"big": 1}),
        ("D_left2:w", 4, 3, {"big": 1}),
        ("D_sibling:w", 3, 0, {"big": 1}),
        ("D_sibling_sibling:w", 3, 0, {"old": 1}),
        ("D_sibling:w", 3, 2, {None: 1}),
        ("D_sibling:w", 4, 5, {None: 1}),
        ("D:@label", 4, 3, {3: 1}),
        ("H:@dist", 3, 0, {3: 1}),
        ("H:@dir", 3, 0, {1: 1}),
        ("H:@dir", 4, 5, {0: 1}),
        ("H:@dir", -1, 4, {None: 1}),
        ("B:p", 3, 0, {"A": 0.75, "N": 0.25}),
        ("B:p", 0, 4, {"A": 0.75, "N": 1}),
        ("B:p", 3, 2, {None: 1}),
        ("B:p", -1, 4, {None: 1}),
    ],
)
def test_what_an_address_reads(line, head, dependent, expected):
    assert read(line, head, dependent) == expected


def test_between_gives_the_24_features_nearest_to_the_dependent():
    words = [f"w{i}" for i in range(100)]
    assert list(read("B:w", 0, 99, words)) == words[98:74:-1]


@pytest.mark.parametrize(
    "line, message",
    [("B_next:w", "no steps"), ("B:@label", "no steps"), ("D:@dist", "H:@dist"), ("H0:w", "H, D")],
)
def test_an_address_that_means_nothing_is_refused(line, message):
    with pytest.raises(HanstholmError, match=f"line 1: .*{message}"):
        parse_templates([line])


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"templates": ["S0:w", "H:w"]}, "line 2: there is no address 'H'"),
        ({"supertag_templates": ["B:w"]}, "line 1: there is no address 'B'"),
        ({"system": "mst", "templates": "nivre"}, "nivre.txt, line .* scores arcs"),
        ({"beam_width": 2, "rerank_templates": ["N0:w"]}, "scores arcs"),
    ],
)
def test_each_model_has_one_kind_of_address(settings, message):
    with pytest.raises(HanstholmError, match=message):
        fit(blank(**settings), passes=0)
