import io
import pickle
import random

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example
from udtools import udeval

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import doc_to_sentences
from spacy_hanstholm._pipeline.scoring import make_conll_scorer

from ..formats.samples import written

VOCAB = spacy.blank("xx").vocab
score = pickle.loads(pickle.dumps(make_conll_scorer()))


def parsed(words, heads, deps):
    return Doc(VOCAB, words=list(words), heads=heads, deps=deps)


def random_doc(rng, words):
    """Random sentences and trees, with heads that are often the same from one call to the next."""
    heads, deps, start = [], [], 0
    for i in range(len(words)):
        if i == 0 or rng.random() < 0.15:
            start = i
        heads.append(i if i == start else rng.choice([i - 1, rng.randrange(start, i)]))
        deps.append("ROOT" if i == start else rng.choice(["nmod", "nmod:poss", "punct"]))
    return parsed(words, heads, deps)


def random_words(rng, text):
    words = [text[0]]
    for character in text[1:]:
        if rng.random() < 0.2:
            words[-1] += rng.choice(["", " "]) + character
        else:
            words.append(character)
    return words


def official(docs):
    text = written("conllu", [sentence for doc in docs for sentence in doc_to_sentences(doc)])
    return udeval.load_conllu(io.StringIO(text), "", {})


@pytest.mark.parametrize("same_tokens", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_the_official_ones(seed, same_tokens):
    rng = random.Random(seed)
    examples = []
    for _ in range(40):
        text = "".join(rng.choices("abc.", k=rng.randint(1, 20)))
        words = random_words(rng, text)
        other = words if same_tokens else random_words(rng, text)
        examples.append(Example(random_doc(rng, other), random_doc(rng, words)))
    ours = score(iter(examples))
    theirs = udeval.evaluate(official(e.y for e in examples), official(e.x for e in examples))
    assert 0 < ours["dep_las"] < ours["dep_uas"] < 1
    assert ours["dep_uas"] == theirs["UAS"].f1
    assert ours["dep_las"] == theirs["LAS"].f1
    sentences = theirs["Sentences"]
    assert [ours[f"sents_{x}"] for x in "prf"] == [
        sentences.precision,
        sentences.recall,
        sentences.f1,
    ]


def test_labels_are_scored_without_subtypes():
    gold = parsed("abc", [1, 1, 1], ["nmod:poss", "ROOT", "punct"])
    system = parsed("abc", [1, 1, 1], ["nmod", "ROOT", "nmod"])
    assert score([Example(system, gold)])["dep_las_per_type"] == {
        "nmod": {"p": 0.5, "r": 1.0, "f": 2 / 3},
        "punct": {"p": 0.0, "r": 0.0, "f": 0.0},
        "root": {"p": 1.0, "r": 1.0, "f": 1.0},
    }


def test_whitespace_tokens_do_not_count():
    gold = parsed("ab", [1, 1], ["nsubj", "ROOT"])
    system = parsed(" a\nb\n", [1, 3, 1, 3, 4], ["dep", "nsubj", "dep", "ROOT", "ROOT"])
    for example in Example(system, gold), Example(system, system):
        scores = score([example])
        assert scores["dep_las"] == scores["sents_f"] == 1


def test_missing_gold_heads_and_labels_are_left_out():
    gold = parsed("abcd", [0, 0, 0, 3], ["ROOT", "obj", "obj", "obj"])
    gold[2].dep_ = gold[3].dep_ = ""
    system = parsed("abcd", [0, 0, 1, 0], ["ROOT", "obj", "obj", "obj"])
    scores = score([Example(system, gold)])
    assert (scores["dep_uas"], scores["dep_las"]) == (2 / 3, 1)


def test_without_gold_there_are_no_scores_and_without_a_parse_they_are_zero():
    bare, tree = Doc(VOCAB, words=["a", "b"]), parsed("ab", [0, 0], ["ROOT", "obj"])
    for examples in [], [Example(tree, bare)], [Example(Doc(VOCAB), Doc(VOCAB))]:
        assert list(score(examples).values()) == [None] * 6
    assert score([Example(bare, tree)])["dep_uas"] == 0


def test_different_texts_are_refused():
    with pytest.raises(HanstholmError, match="texts differ"):
        score([Example(parsed("a", [0], ["ROOT"]), parsed("b", [0], ["ROOT"]))])
