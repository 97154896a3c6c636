import pickle
import warnings

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, DocBin
from spacy.training import Example

from spacy_hanstholm._pipeline import noun_chunks
from spacy_hanstholm._rows.relations import UNIVERSAL, add_to_glossary

from ..helpers import blank, fit, random_tree, trained

TREES = {
    "en": [
        "[She/PRON/1/nsubj] gave/VERB/1/ROOT [him/PRON/1/iobj] [a/DET/4/det book/NOUN/1/obj] "
        "in/ADP/7/case [the/DET/7/det park/NOUN/1/obl]",
        "[My/PRON/1/nmod:poss aunt/NOUN/4/nmod:poss 's/PART/1/case tea/NOUN/4/compound "
        "cup/NOUN/6/nsubj:pass] was/AUX/6/aux:pass broken/VERB/6/ROOT",
        "[Ada/PROPN/4/nsubj Lovelace/PROPN/0/flat] and/CCONJ/3/cc [I/PRON/0/conj] left/VERB/4/ROOT",
        "[It/PRON/3/nsubj] is/AUX/3/cop [a/DET/3/det cat/NOUN/3/ROOT]",
        # Every label here is also one of spaCy's.
        "[Cats/NOUN/0/ROOT] and/CCONJ/2/cc [dogs/NOUN/0/conj]",
        "[Queen/NOUN/0/ROOT] of/ADP/2/case [Denmark/PROPN/0/nmod]",
        "Run/VERB/0/ROOT [an/DET/7/det end+/NOUN/7/compound -+/PUNCT/2/punct to+/ADP/6/case "
        "-+/PUNCT/6/punct end/NOUN/2/nmod test/NOUN/0/obj]",
        # However a parser joins the pieces of a hyphenated word.
        "Send/VERB/0/ROOT [an/DET/2/det e+/NOUN/0/obj -+/PUNCT/0/punct mail/NOUN/0/obj]",
        "Send/VERB/0/ROOT [an/DET/2/det e+/X/0/dep -+/PUNCT/0/punct mail/NOUN/0/obj]",
        "Call/VERB/0/ROOT [Ann/PROPN/0/obj] -/PUNCT/3/punct [Bo/PROPN/1/appos]",
        # ClearNLP's labels, as spaCy's own parser gives them.
        "Sit/VERB/0/ROOT on/ADP/0/prep [the/DET/3/det mat/NOUN/1/pobj]",
        "[Only/ADV/2/advmod the/DET/2/det best/NOUN/2/ROOT]",
    ],
    "de": [
        "[Der/DET/2/det alte/ADJ/2/amod Mann/NOUN/3/nsubj] wohnt/VERB/3/ROOT im/ADP/5/case "
        "[Haus/NOUN/3/obl] [seiner/DET/7/det:poss Tochter/NOUN/5/nmod]",
        # TIGER's labels.
        "[Er/PRON/1/sb] trinkt/VERB/1/ROOT [eine/DET/3/nk Tasse/NOUN/1/oa Tee/NOUN/3/nk]",
    ],
    "nl": [
        "[Jan/PROPN/2/nsubj Peeters/PROPN/0/name] verkocht/VERB/2/ROOT [zijn/PRON/4/nmod "
        "huis/NOUN/2/dobj] in/ADP/6/case [Gent/PROPN/4/nmod]",
    ],
    "pt": [
        "[Isto/PRON/3/nsubj] é/AUX/3/cop [uma/DET/3/det casa/NOUN/3/ROOT muito/ADV/5/advmod "
        "velha/ADJ/3/amod e/CCONJ/7/cc fria/ADJ/5/conj] do/ADP/9/case [Porto/PROPN/3/nmod]",
        "Deu+/VERB/0/ROOT -+/PUNCT/0/punct [lhe/PRON/0/iobj] [pão+/NOUN/0/obj] ,/PUNCT/5/punct "
        "duro/ADJ/3/amod",
    ],
    "hi": [
        "[राम/PROPN/3/nmod] का/ADP/0/case [बड़ा/ADJ/3/amod घर/NOUN/6/dobj] [उसने/PRON/6/nsubj] "
        "साफ/ADJ/6/compound किया/VERB/6/ROOT",
        "इस/DET/3/det [शहर/NOUN/3/nmod] के/ADP/1/case [लोग/NOUN/3/ROOT]",
    ],
    "xx": ["[Dogs/NOUN/1/nsubj] chase/VERB/1/ROOT [small/ADJ/3/amod cats/NOUN/1/obj]"],
}


def with_parser(lang):
    nlp = spacy.blank(lang)
    nlp.add_pipe("hanstholm_parser", config={"templates": ["S0:w"]})
    return nlp


@pytest.fixture(scope="module")
def vocab():
    return with_parser("en").vocab


def make_doc(vocab, text):
    """Tokens are FORM/UPOS/HEAD/LABEL, with + after a form that no space follows."""
    forms, pos, heads, deps = zip(*(token.strip("[]").split("/") for token in text.split()))
    words, spaces = [form.rstrip("+") for form in forms], [form[-1] != "+" for form in forms]
    return Doc(vocab, words, spaces, pos=list(pos), heads=list(map(int, heads)), deps=list(deps))


def bracketed(text):
    starts = [i for i, token in enumerate(text.split()) if token[0] == "["]
    return list(zip(starts, [i + 1 for i, token in enumerate(text.split()) if token[-1] == "]"]))


def chunks(doc):
    return [(span.start, span.end) for span in doc.noun_chunks]


@pytest.mark.parametrize("lang", TREES)
def test_noun_chunks(lang):
    vocab = with_parser(lang).vocab
    for text in TREES[lang]:
        doc = make_doc(vocab, text)
        assert chunks(doc) == bracketed(text), text
        assert {span.label_ for span in doc.noun_chunks} == {"NP"}


def test_a_span_gives_only_chunks_inside_it(vocab):
    doc = make_doc(vocab, "The/DET/1/det cat/NOUN/2/nsubj saw/VERB/2/ROOT me/PRON/2/obj")
    assert [span.text for span in doc[1:].noun_chunks] == ["me"]
    assert [chunk[:2] for chunk in noun_chunks.noun_chunks(doc[1:])] == [(3, 4)]


@pytest.mark.parametrize("lang", ["en", "xx"])
def test_they_need_a_parse(lang):
    vocab = with_parser(lang).vocab
    assert chunks(Doc(vocab)) == []
    with pytest.raises(ValueError, match="E029"):
        list(Doc(vocab, ["cat"]).noun_chunks)


@given(st.randoms(use_true_random=True), st.integers(1, 150), st.booleans())
def test_any_tree_gives_chunks_in_order_that_hold_a_noun(rng, n, projective):
    heads = [i if head < 0 else head for i, head in enumerate(random_tree(rng, n, projective))]
    labels = sorted(UNIVERSAL) + ["compound", "punct", "flat"] * 5
    doc = Doc(
        trained().vocab,
        rng.choices(["a", "b", "-"], k=n),
        rng.choices([True, False], k=n),
        pos=rng.choices(["NOUN", "PRON", "ADJ", "ADP", "DET", "SPACE"], k=n),
        heads=heads,
        deps=rng.choices(labels, k=n),
    )
    last = 0
    for span in doc.noun_chunks:
        assert last <= span.start < span.end <= n
        assert {"NOUN", "PRON"} & {token.pos_ for token in span}
        last = span.end


def test_spacys_own_trees_keep_their_chunks(spacy_english):
    nlp = spacy.load(spacy_english, exclude=["ner", "lemmatizer"])
    texts = ["All the very best people", "Only the best cars.", "Cats and dogs", "John's old car"]
    texts += ['"Great" food!', "And the winner?", "He sat on the mat with an e-mail."]
    texts.append(" ".join(texts))
    before = [chunks(doc) for doc in nlp.pipe(texts)]
    nlp.add_pipe("hanstholm_parser")
    assert [chunks(doc) for doc in nlp.pipe(texts, disable=["hanstholm_parser"])] == before
    nlp.remove_pipe("hanstholm_parser")
    assert [chunks(doc) for doc in nlp.pipe(texts)] == before


@pytest.mark.parametrize("lang", ["en", "de", "hi"])
def test_a_parser_on_a_fresh_vocab_restores_the_chunks_of_a_docbin(lang):
    text = TREES[lang][0]
    content = DocBin(docs=[make_doc(spacy.blank(lang).vocab, text)]).to_bytes()
    nlp = spacy.blank(lang)
    nlp.add_pipe("hanstholm_parser")
    (doc,) = DocBin().from_bytes(content).get_docs(nlp.vocab)
    assert chunks(doc) == chunks(pickle.loads(pickle.dumps(doc))) == bracketed(text)


def test_an_iterator_of_the_users_own_stays():
    nlp = spacy.blank("en")
    nlp.vocab.get_noun_chunks = lambda doc: [(0, 1, 0)]
    nlp.add_pipe("hanstholm_parser")
    assert chunks(make_doc(nlp.vocab, TREES["en"][0])) == [(0, 1)]


@pytest.mark.parametrize("lang", ["en", "de"])
def test_a_parser_with_spacys_labels_gets_spacys_iterator(lang, tmp_path):
    nlp = blank(lang=lang)
    reference = make_doc(nlp.vocab, TREES[lang][-2 if lang == "en" else -1])
    fit(nlp, [Example(reference.copy(), reference)], passes=1).to_disk(tmp_path)
    spacys = spacy.blank(lang).vocab.get_noun_chunks
    for copy in nlp, spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp)):
        assert copy.vocab.get_noun_chunks is spacys

    other = with_parser(lang)
    config = nlp.config["components"]["parser"]
    second = other.add_pipe(config.pop("factory"), "second", config=dict(config))
    second.from_disk(tmp_path / "parser")
    assert chunks(make_doc(other.vocab, TREES[lang][0])) == bracketed(TREES[lang][0])


def test_where_spacys_parser_speaks_ud_its_pipeline_keeps_its_iterator():
    nlp = spacy.blank("pt")
    spacys = nlp.vocab.get_noun_chunks
    nlp.add_pipe("parser")
    nlp.add_pipe("hanstholm_parser")
    assert nlp.vocab.get_noun_chunks is spacys


def test_spacy_explains_a_parsers_labels():
    parser = with_parser("xx").get_pipe("hanstholm_parser")
    reference = make_doc(parser.vocab, "a/X/0/ROOT b/X/0/obl:agent c/X/0/nmod:odd d/X/0/mwe")
    parser.initialize(lambda: [Example(reference.copy(), reference)])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert spacy.explain("obl:agent") == "oblique nominal (agent of a passive)"
        assert spacy.explain("nmod:odd") == "modifier of nominal (subtype odd)"
        assert spacy.explain("mwe") == "fixed multiword expression"
        add_to_glossary(UNIVERSAL)
        assert all(map(spacy.explain, UNIVERSAL))
