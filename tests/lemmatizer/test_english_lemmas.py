"""The lemmas of the shipped weights."""

from pathlib import Path

import pytest
import spacy
from spacy.tokens import Doc

HERE = Path(__file__).parent


@pytest.fixture(scope="module", params=["en", "en_spacy"])
def nlp(request):
    nlp = spacy.blank("en")
    nlp.meta["name"] = request.param
    for kind in "tagger", "lemmatizer":
        nlp.add_pipe(f"hanstholm_{kind}", kind, config={"weights": request.param})
    return nlp


def rows(name):
    return [line.split("\t") for line in (HERE / name).read_text("utf-8").splitlines()]


def marked(annotate, text):
    """The token in brackets."""
    doc = annotate(text.replace("[", "").replace("]", ""))
    return next(token for token in doc if token.idx == text.index("["))


def lemma_of(nlp, word, pos, tag):
    doc = Doc(nlp.vocab, words=[word], pos=[pos], tags=[tag])
    return nlp.get_pipe("lemmatizer")(doc)[0].lemma_


def test_all_but_two_of_the_lines(nlp):
    missed = []
    for weights, text, lemma in rows("lemmas.tsv"):
        found = marked(nlp, text).lemma_
        if weights == "both" and found.lower() != lemma.lower():
            missed.append((text, found))
        if weights == nlp.meta["name"] and found != lemma:
            missed.append((text, found))
    assert len(missed) <= 2, missed


@pytest.mark.parametrize(("restyle", "most"), [(str, 0.05), (str.upper, 0.15), (str.title, 0.15)])
def test_hard_inflections_with_predicted_tags(nlp, restyle, most):
    cases = [
        (restyle(frame.replace("_", form)), lemma)
        for frame, pairs in rows("inflections_dev.tsv")
        for form, lemma in (pair.split(">") for pair in pairs.split())
    ]
    missed = [text for text, lemma in cases if marked(nlp, text).lemma_.lower() != lemma]
    assert len(missed) <= most * len(cases), missed


@pytest.mark.parametrize(
    ("pos", "tag", "pairs"),
    [
        ("VERB", "VB", "wound>wound saw>saw found>found fell>fell bore>bore ground>ground lay>lay"),
        ("VERB", "VBD", "wound>wind saw>see found>find fell>fall bore>bear singed>singe put>put"),
        ("VERB", "VBG", "coping>cope singing>sing texting>text moping>mope SHOPPING>shop"),
        ("VERB", "VBZ", "leaves>leave lives>live"),
        (
            "NOUN",
            "NNS",
            "leaves>leaf lives>life taxes>tax lenses>lens species>species OLIVES>olive",
        ),
        ("NOUN", "NN", "saw>saw left>left thought>thought meeting>meeting b>b r>r k>k m>m"),
        ("NOUN", "NN", "cola>cola lurking>lurking stamina>stamina"),
        ("NOUN", "NN", "cacti>cactus oxen>ox"),  # The tag is wrong.
        ("ADJ", "JJ", "bored>bored left>left fiercer>fierce"),
        ("ADJ", "JJR", "better>good worse>bad more>more"),
        ("AUX", "VBP", "’re>be ’m>be ’ve>have ’RE>be"),
        ("AUX", "MD", "’ll>will ’d>would"),
        ("PART", "POS", "’s>'s"),
        ("PROPN", "NNP", "Bills>Bills O’Brien>O’Brien Drew>Drew"),
    ],
)
def test_the_tags_decide(nlp, pos, tag, pairs):
    expected = dict(pair.split(">") for pair in pairs.split())
    assert {word: lemma_of(nlp, word, pos, tag) for word in expected} == expected


@pytest.mark.parametrize(("pos", "tag"), [("NOUN", "NN"), ("PROPN", "NNP"), ("ADJ", "JJ")])
def test_a_sign_is_kept(nlp, pos, tag):
    words = ["HIV-", "HIV+", "B+", "B-", "O-", "ER+", "CD8+", "C++", "C#", "F#", "A*", "Na+", "Cl-"]
    assert [lemma_of(nlp, word, pos, tag).lower() for word in words] == [*map(str.lower, words)]


@pytest.mark.parametrize("nlp", ["en_spacy"], indirect=True)
@pytest.mark.parametrize("tag", ["NNP", "NNPS"])
def test_with_spacys_conventions_a_name_is_its_own_lemma(nlp, tag):
    names = ["JONES", "paris", "NATO", "Stevens", "T.J.", "Rockies", "DOGS", "iPhones", "U.S"]
    names += ["Running", "was", "McDonald’s"]
    assert [lemma_of(nlp, name, "PROPN", tag) for name in names] == names


@pytest.mark.parametrize("apostrophe", "'’")
@pytest.mark.parametrize(
    ("text", "lemma"),
    [
        ("He['s] eaten the cake.", "have"),
        ("It['s] been a long day.", "have"),
        ("She['s] never seen a whale.", "have"),
        ("Who['s] taken my pen?", "have"),
        ("He['s] got two sisters.", "have"),
        ("It['s] made of wood.", "be"),
        ("It['s] called a sextant.", "be"),
        ("She['s] running late.", "be"),
        ("He['s] a doctor.", "be"),
        ("That['s] not true.", "be"),
        ("She['d] left by then.", "have"),
        ("She['d] leave if she could.", "would"),
        ("The dog['s] bowl is empty.", "'s"),
    ],
)
def test_the_context_decides_for_a_contraction(nlp, apostrophe, text, lemma):
    assert marked(nlp, text.replace("'", apostrophe)).lemma_ == lemma


@pytest.mark.parametrize(
    ("text", "attrs", "lemma"),
    [
        ("I [saw] it.", {"POS": "NOUN"}, "saw"),
        ("I [saw] it.", {"TAG": "NN"}, "saw"),
        ("I [saw] it.", {"TAG": "VBP"}, "saw"),
        ("I [saw] it.", {"POS": "NOUN", "TAG": "NN"}, "saw"),
        ("The [saw] is sharp.", {"POS": "VERB"}, "see"),
        ("The [saw] is sharp.", {"TAG": "VBD"}, "see"),
        ("The [leaves] are green.", {"POS": "VERB"}, "leave"),
        ("The [leaves] are green.", {"TAG": "VBZ"}, "leave"),
        ("She [leaves] at noon.", {"POS": "NOUN"}, "leaf"),
        ("They [left] early.", {"POS": "ADJ"}, "left"),
        ("The [meeting] was long.", {"POS": "VERB"}, "meet"),
        ("We are [running] late.", {"POS": "NOUN"}, "running"),
        ("We [sped] away.", {"POS": "NOUN"}, "sped"),
        ("The [criteria] are strict.", {"TAG": "NN"}, "criteria"),
        ("I cleaned the [windows].", {"POS": "PROPN"}, "windows"),
        ("I cleaned the [windows].", {"TAG": "NNP"}, "windows"),
        ("We visited the United [Nations].", {"POS": "NOUN"}, "nation"),
        ("We visited the United [Nations].", {"TAG": "NNS"}, "nation"),
    ],
)
def test_a_corrected_tag_decides(nlp, text, attrs, lemma):
    def annotate(plain):
        doc = nlp.get_pipe("tagger")(nlp.make_doc(plain))
        token = marked(lambda _: doc, text)
        for name, value in attrs.items():
            setattr(token, f"{name.lower()}_", value)
        return nlp.get_pipe("lemmatizer")(doc)

    assert marked(annotate, text).lemma_ == lemma


def test_without_tags(nlp):
    text = "The children weren’t eating ripe tomatoes in Texas, and it's been Anna's news"
    doc = nlp.get_pipe("lemmatizer")(nlp.make_doc(text))
    expected = "the child be not eat ripe tomato in Texas , and it have be Anna 's news"
    assert [token.lemma_ for token in doc] == expected.split()


@pytest.mark.parametrize(
    ("text", "lemma"),
    [
        ("I'm [gon]na leave.", "go"),
        ("He is [goin’] home.", "go"),
        ("What are you [doin'] here?", "do"),
        ("I saw [somethin'] there.", "something"),
        ("It is the good [ol'] way.", "old"),
    ],
)
def test_a_spoken_form_has_the_lemma_of_the_written_one(nlp, text, lemma):
    assert marked(nlp, text).lemma_ == lemma
