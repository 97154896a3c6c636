"""Every shipped pipeline, on the kinds of input that a treebank lacks."""

import unicodedata

import pytest

NAMES = ["Wei Zhang", "Amara Nwosu", "Olga Petrova"]


def sentences(doc):
    return [span.text.strip() for span in doc.sents]


def people(doc, sample):
    return [ent.text for ent in doc.ents if ent.label_ == sample.types[0]]


@pytest.mark.parametrize(
    "retype",
    [
        str,
        str.lower,
        str.upper,
        lambda text: text.removesuffix("."),
        lambda text: f"“{text}”",
        lambda text: f"- {text}",
        lambda text: f"{text[:-1]} 🎉",
        lambda text: f" \n{text}\r\n",
        lambda text: text.replace(" ", "  "),
        lambda text: text.replace(" ", "\u00a0", 1),
        lambda text: text.replace(" ", "\n", 1),
        lambda text: unicodedata.normalize("NFD", text),
    ],
)
def test_typography_changes_no_role_lemma_or_entity(nlp, sample, retype):
    def plain(text):
        return " ".join(unicodedata.normalize("NFC", text).lower().split())

    doc = nlp(retype(sample.sentence))
    by_form = {plain(token.text): token for token in doc}
    subject, verb, thing, place = (by_form[form] for form in sample.parts.lower().split())
    assert (verb.dep_, verb.pos_, verb.lemma_) == ("ROOT", "VERB", sample.lemma)
    assert (subject.dep_, thing.dep_) == sample.roles and subject.head == thing.head == verb
    found = [(plain(ent.text), ent.label_) for ent in doc.ents]
    assert found == list(zip(["maria schmidt", plain(place.text)], sample.types))


@pytest.mark.parametrize("component", ["parser", "senter"])
def test_sentences_are_found_in_prose_and_in_layouts(nlp, sample, component):
    one, (a, b, *_) = sample.sentence, sample.things
    layouts = [
        f"## {sample.heading}\n|{one}",
        f"{sample.heading}\n\n|{one}",
        f"{sample.heading}:\n|- {a}\n|- {b}",
        f"1. {one}\n|2. {one}",
        f"{one}[2] |{one}",
        f"{one.replace(' ', chr(10), 3)} |{one}",
    ]
    for marked in [*sample.sentences, *layouts]:
        text = marked.replace("|", "")
        doc = nlp(text) if component == "parser" else nlp.get_pipe("senter")(nlp.make_doc(text))
        assert sentences(doc) == [part.strip() for part in marked.split("|")]


@pytest.mark.parametrize(
    "layout",
    [
        "{heading}:\n{0}\n{1}\n{2}",
        "- {0}\n- {1}\n- {2}",
        "{0} 😀\n{1} 🎉\n{2} 👍",
        "| 1 | {0} | 12 |\n| 2 | {1} | 7 |\n| 3 | {2} | 30 |",
        "1\t{0}\n2\t{1}\n3\t{2}",
        '[{{"name": "{0}"}}, {{"name": "{1}"}}, {{"name": "{2}"}}]',
    ],
)
def test_names_are_found_in_layouts_and_things_are_not_names(nlp, sample, layout):
    assert people(nlp(layout.format(*NAMES, heading=sample.heading)), sample) == NAMES
    assert people(nlp(layout.format(*sample.things, heading=sample.things[-1])), sample) == []


@pytest.mark.parametrize(
    "text", ["", " ", "\n\n", "?!", "🎉", "https://example.com/a?b=1", "你好。", "x" * 3000]
)
def test_text_without_the_language_still_gets_a_tree(nlp, text):
    doc = nlp(text)
    assert doc.text == text and all(token.dep_ and token.lemma_ for token in doc)
    assert sum(token.dep_ == "ROOT" for token in doc) == len(sentences(doc))
