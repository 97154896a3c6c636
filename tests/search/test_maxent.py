"""The objective of parse selection, and its minimum."""

import random

import numpy
import pytest

from spacy_hanstholm._search import maxent
from spacy_hanstholm._search.beam import Beam
from spacy_hanstholm._search.candidates import Candidates

from ..helpers import random_tree, read, trained_kind


def collect(n_sentences=None):
    """Candidates for random gold trees, so that no weights fit them perfectly."""
    nlp = trained_kind("rerank")
    model = nlp.get_pipe("parser")._trained
    docs = nlp.get_pipe("tagger").pipe(example.predicted for example in read(nlp, "dev.conllu"))
    sentences = nlp.get_pipe("parser").predict(docs).sentences
    tokens, spans, rng = sentences.batch.tokens, sentences.spans, random.Random(0)
    heads = [head for first, end in spans for head in random_tree(rng, end - first, True)]
    gold = numpy.array([(head, -1, 1) for head in heads], dtype=numpy.int32)
    candidates = Candidates()
    beam = Beam(model.policy(tokens), 16, True)
    candidates.add(beam, model.evaluator(tokens), spans[:n_sentences], gold)
    return candidates


def test_the_gradient_equals_finite_differences():
    evaluate, keys = maxent.objective(collect(), variance=0.7)
    rng = numpy.random.default_rng(0)
    point = rng.normal(0, 0.3, len(keys))
    gradient = evaluate(point)[1]
    assert len(keys) > 50
    for i in [0, *rng.choice(len(keys), 50)]:
        step = numpy.zeros(len(keys))
        step[i] = 1e-5
        slope = (evaluate(point + step)[0] - evaluate(point - step)[0]) / 2e-5
        assert gradient[i] == pytest.approx(slope, rel=1e-4, abs=1e-5)


def test_the_fit_is_the_minimum_and_a_tighter_prior_shrinks_it():
    candidates, sizes = collect(), []
    for variance in (0.01, 0.3):
        parser_weight, weights = maxent.fit(candidates, variance)
        point = numpy.append(parser_weight - 1, weights.to_arrays()["values"])
        evaluate, _ = maxent.objective(candidates, variance)
        before, after = (numpy.linalg.norm(evaluate(p)[1]) for p in (0 * point, point))
        assert after < before / 100
        sizes.append(numpy.linalg.norm(point[1:]))
    assert sizes[0] < sizes[1] / 2


def test_a_feature_must_differ_in_two_sentences():
    one, many = collect(1), collect()
    assert len(one) == 1 and len(one.features()[0]) > 10
    assert len(maxent.fit(one, 1).weights.to_arrays()["keys"]) == 0
    keys, n_sentences = many.features()
    kept = maxent.fit(many, 1).weights.to_arrays()["keys"]
    assert set(kept) == set(keys[1:][n_sentences[1:] > 1]) != set(keys[1:])


def test_without_candidates_the_parsers_order_stays():
    assert maxent.fit(Candidates(), 1).parser_weight == 1
