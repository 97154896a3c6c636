"""Small pipelines trained on the toy treebank, and checks that many tests share."""

import random
from functools import cache
from pathlib import Path

import numpy
import spacy
import srsly
from spacy.tokens import Doc

from spacy_hanstholm._corpus.corpus import create_corpus
from spacy_hanstholm._pipeline.base import storage
from spacy_hanstholm._pipeline.tokenizer import speed_up_tokenizer

TOY = Path(__file__).parent.parent / "examples" / "toy"

HIDDEN = {"@architectures": "spacy_hanstholm.Hidden.v1", "width": 64, "min_count": 1}
LINEAR = {"@architectures": "spacy_hanstholm.Linear.v1"}
MODELS = {"hidden": HIDDEN, "linear": LINEAR}
CNN = {
    "@architectures": "spacy.HashEmbedCNN.v2",
    "width": 32,
    "depth": 1,
    "embed_size": 200,
    "window_size": 1,
    "maxout_pieces": 2,
    "subword_features": False,
    "pretrained_vectors": None,
}
# The tests have their own templates, so that tuning the shipped ones cannot break them.
TEMPLATES = [
    *(f"{address}:{name}" for address in ("S0", "S1", "N0", "N1") for name in ("lower", "p")),
    "S0:p ++ N0:p",
    "S0:p ++ N0:p ++ N1:p",
    "S0:@label",
    "S0:@dist",
    "N0:@lset",
    "S0_right:@label",
    "S0:super",
    "N0:super",
]
TOKEN_TEMPLATES = ["N0:lower", "N0:suffix2", "N0:shape", "S0:lower", "S0:@label", "N1:lower"]
SUPERTAG_TEMPLATES = ["N0:lower", "N0:p", "N1:p", "S0:p", "S0:@label"]
ARC_TEMPLATES = [
    "H:p ++ D:p ++ H:@dir ++ H:@dist",
    "H:lower ++ D:lower",
    "H:p ++ B:p ++ D:super",
    "H:p ++ D:super ++ H:@dir",
    "H:p",
    "D:p",
]
TREE_TEMPLATES = ["H:p ++ D:@label ++ D:p", "D:@label ++ D_sibling:@label", "H_head:p ++ D:lower"]
# The settings of the parsers that score whole trees.
KINDS = {
    "mst": {"system": "mst", "templates": ARC_TEMPLATES, "label_templates": ["D:super", "D:p"]},
    "rerank": {"beam_width": 8, "rerank_templates": TREE_TEMPLATES},
}
TEXTS = [
    "The cat chased a small bird. The bird sang loudly.",
    "Dogs chase cats.",
    "",
    " Peter reads  a letter\nin the house. ",
]


def blank(*, tagger=False, lang="xx", **settings):
    """An untrained pipeline. `settings` are the parser's."""
    nlp = spacy.blank(lang)
    if tagger:
        config = {"model": HIDDEN, "templates": TOKEN_TEMPLATES}
        nlp.add_pipe("hanstholm_tagger", "tagger", config=config)
    config = {
        "model": HIDDEN,
        "templates": TEMPLATES,
        "supertag_model": HIDDEN,
        "supertag_templates": SUPERTAG_TEMPLATES,
        "tag_dropout": 0.0,
        "confidence": False,
    }
    nlp.add_pipe("hanstholm_parser", "parser", config=config | settings)
    return nlp


def read(nlp, name="train.conllu", **options):
    options.setdefault("tags", "tagger" not in nlp.pipe_names)
    return list(create_corpus(TOY / name, **options)(nlp))


def fit(nlp, examples=None, *, passes=8, seed=0):
    examples = read(nlp) if examples is None else examples
    spacy.util.fix_random_seed(seed)
    nlp.initialize(lambda: examples)
    for _ in range(passes):
        nlp.update(examples)
    return nlp


@cache
def trained(model="hidden", **settings):
    """A tagger and a parser. Tests share it, so they must not change it."""
    return fit(blank(tagger=True, model=MODELS[model], **settings), passes=12)


@cache
def trained_kind(kind, model="hidden"):
    """`trained`, for one of the KINDS."""
    return fit(blank(tagger=True, model=MODELS[model], **KINDS[kind]), passes=12)


@cache
def trained_for_text():
    """`trained`, with all that raw text adds: a lemmatizer, contractions and our tokenizer."""
    tiny = HIDDEN | {"width": 32}
    templates = [*TEMPLATES, "N0_next[p=VERB|AUX]:lower"]
    nlp = blank(tagger=True, lang="en", model=tiny, supertag_model=tiny, templates=templates)
    nlp.add_pipe("hanstholm_lemmatizer", "lemmatizer", after="tagger")
    speed_up_tokenizer(nlp)
    return fit(nlp, read(nlp, raw_text=True), passes=20)


def reloaded(nlp, **settings):
    """A copy of a pipeline, with other settings for its parser."""
    config = nlp.config.copy()
    config["components"]["parser"].update(settings)
    return spacy.util.load_model_from_config(config).from_bytes(nlp.to_bytes())


def edited(content, edit):
    """A component's bytes after `edit(data)`, with a checksum that fits."""
    saved = srsly.msgpack_loads(content[len(b"HANSTHOLM") + 8 :])
    edit(saved["data"])
    return storage.dump(saved["kind"], saved["data"])


def scramble(parser, seed):
    """Give a trained parser random weights for its arcs, supertags and sentences."""
    rng = numpy.random.default_rng(seed)

    def edit(data):
        for part in filter(None, (data, data["splitter"], data["supertagger"])):
            weights = part["weights"]
            for name in {"top", "bias", "values"} & set(weights):
                weights[name] = rng.normal(size=len(weights[name]) // 4).astype("<f4").tobytes()
            if "rows" in weights:
                weights["rows"] = rng.integers(-127, 128, len(weights["rows"]), "i1").tobytes()

    return parser.from_bytes(edited(parser.to_bytes(), edit))


def arcs(doc):
    return [(token.head.i, token.dep_) for token in doc]


def describe(doc):
    """All that this package puts on a Doc, as JSON holds it."""
    return {
        "tokens": [[t.pos_, t.tag_, str(t.morph), t.head.i, t.dep_] for t in doc],
        "chunks": [chunk.text for chunk in doc.noun_chunks],
        "probs": [p for t in doc for p in (t._.pos_probs[t.pos_], t._.head_prob)],
    }


def parses(nlp, texts=TEXTS, **options):
    return [arcs(doc) for doc in nlp.pipe(texts, **options)]


def sentence(vocab, text, **annotation):
    """A Doc that is preset to be one sentence."""
    words = text.split(" ")
    return Doc(vocab, words, sent_starts=[i == 0 for i in range(len(words))], **annotation)


def ancestors(heads, word):
    """From the word's head up to its root, whose head is -1. Fails on a cycle."""
    path = []
    while (word := heads[word]) >= 0:
        path.append(word)
        assert len(path) < len(heads), f"a cycle in {heads}"
    return path


def is_tree(heads):
    return len({[word, *ancestors(heads, word)][-1] for word in range(len(heads))}) == 1


def is_projective(heads):
    return all(
        head in ancestors(heads, between)
        for word, head in enumerate(heads)
        if head >= 0
        for between in range(min(word, head) + 1, max(word, head))
    )


def random_tree(rng: random.Random, n: int, projective: bool) -> list[int]:
    heads = [-1] * n
    if not projective:
        order = rng.sample(range(n), n)
        for place in range(1, n):
            heads[order[place]] = order[rng.randrange(place)]
        return heads

    def grow(first, end, head):
        word = rng.randrange(first, end)
        heads[word] = head
        for start, stop in ((first, word), (word + 1, end)):
            while start < stop:
                cut = rng.randint(start + 1, stop)
                grow(start, cut, word)
                start = cut

    grow(0, n, -1)
    return heads


def assert_well_formed(doc, labels):
    """One tree per sentence, with known labels, and whitespace only as leaves."""
    for span in doc.sents if len(doc) else ():
        assert all(span.start <= token.head.i < span.end for token in span)
        assert is_tree([-1 if t.head.i == t.i else t.head.i - span.start for t in span])
        has_words = not all(token.is_space for token in span)
        for token in span:
            assert (token.dep_ == "ROOT") == (token.head.i == token.i)
            assert not (has_words and token.head.is_space)
            assert token.dep_ in (("dep", "ROOT") if token.is_space else labels)
