"""The rules for lines and marks. The parsers here have a splitter that never, or always, says yes,
and like those of earlier releases no model for blank lines."""

import numpy
import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st

from spacy_hanstholm._labeller.classifier import Ranked
from spacy_hanstholm._segmenter.splitter import Splitter
from tests.helpers import assert_well_formed, trained

LINES = [
    "Results\n\n|sales rose",
    "One\r\n\r\n|Two\r\r|Three\n \t\n  |Four\f|Five\u2029|Six",
    "\n\n  Title\n\n|Text\n\n",
    "She wrote to\nMaria in\r\n    Madrid and\r\r\nLeeds",
    "Features\n|• Light frame",
    "Features:\n|- light\n|- folds flat",
    "Agenda\r\n  |* Budget\r\n  |* Staff",
    "Notes\n|-first\n|-second",
    "Steps\n|1. Open\n|2. Pour\n|3) is no sibling but\n|4) this is",
    "Steps\n|1. Open\n|1. Pour",
    "Terms\n|2.1 Rent\n|2.2 Repairs",
    "Terms\n|①. Rent\n|②. Repairs",
    "Choose\n|(a) tea\n|(b) coffee",
    "Choose\n|iv. tea\n|v. coffee",
    "Why us\n|✅ Fast\n|✅ Cheap",
    "Only one:\n|1. Ask",
    "1. Fruit\n   |- apples\n|2. Bread",
    "- an item that is\n  wrapped by\n  Maria\n|- another",
    "- an item that is wrapped without indenting by\nMaria\n|- another",
    "Pack:\n|- a torch\n|- a map\n|Then set off",
    "Pack:\n|- a map of\nWales",
    "Is it you?\n|— Yes",
    "The plan - if any\n- is secret",
    "It was built in\n1932. It stands",
    "It is shown in Fig.\n3. It is clear",
    "They met John\nF. Kennedy and\nA. Smith",
    "It fell to\n-5 and then to\n-9 degrees",
    "It grew from\n3.5 million to\n4.1 million",
    "The mill closed\n\f   in the spring",
    "It was shown by Moss et al.\n\n\fin two trials",
    "It closed.\n\f|nobody came",
    "Intro\n|## Usage\n|run it",
    "## Usage\f|run it",
    "Usage\n=====\n|Run it",
    "**Usage**\n|Run it",
    "We came\n#1 and it was\n> 5 at last",
    "He wrote\n|> It was\n> late.\n|> We left\n>\n|> so did Tom\n|My reply",
    "Form\n|Name: Dana\n|Weight (kg): 70\n|Reason for your visit today: cough",
    "color: red\n|size: large",
    "**Bob:** hi\n|[10:03] Ann: so we\nleft",
    "There is one thing to\ndo: find it at\nhttps://example.com by\n10:30",
    "It closed.² |It opened.12 |It fell.[3][4] |It rose. [5] |It sank.† |It grew.1, 2 |It ended",
    "It closed in 1945.3 |Trade fell.(4) |He loved art.[5] |Picasso did",
    "See Fig.3 Panel B, No.10 Downing Street, 3.14 Newtons and v2.1 Beta, as al.[4] say",
    "**It closed.** |It opened. |*Why?* |Nobody knows, not **Dr.** Wu or *Help!* fans",
    "She left the U.S. |Her son joined the U.S. Third Army",
]
# Even for a splitter that says yes to everything.
HELD = [
    "### 1. Getting started",
    "> Go",
    "**Go",
    "Dr. Lee: Go",
    "Go.[3][4]",
]


@pytest.fixture
def parse(monkeypatch):
    """Parses a text or a Doc, with a splitter that gives this answer wherever it is asked."""
    nlp, tokenizer = trained(lang="en"), spacy.blank("en").tokenizer

    def run(text, answer=0, prepare=lambda doc: None):
        def find(self, batch, texts, wanted, n_threads):
            labels = numpy.where(wanted, answer, -1).astype(numpy.int32).reshape(-1, 1, 1)
            return Ranked(labels, numpy.ones(labels.shape, numpy.float32))

        monkeypatch.setattr(Splitter, "find", find)
        monkeypatch.setattr(nlp.get_pipe("parser")._trained.splitter, "continuation", None)
        docs = [tokenizer(part) for part in ([text] if isinstance(text, str) else text)]
        prepare(docs[0])
        shown = []
        for doc in nlp.pipe(docs):
            assert_well_formed(doc, nlp.get_pipe("parser").labels)
            shown.append("|".join(span.text_with_ws for span in doc.sents))
        return shown[0] if isinstance(text, str) else shown

    return run


@pytest.mark.parametrize("line", LINES)
def test_the_layout_ends_sentences_and_wrapping_does_not(parse, line):
    assert parse(line.replace("|", "")) == line


def test_docs_in_one_batch_do_not_affect_each_other(parse):
    lines = ["", "no break", "\n", *LINES, "a\n- b", "c\n- d"]
    assert parse([line.replace("|", "") for line in lines]) == lines


def test_a_marker_stays_with_its_item(parse):
    text = "1. Open it\n2.  Pour\n- [x] Done now"
    assert parse(text + "\n- Go", answer=1) == "1. Open |it\n|2.  Pour\n|- [x] Done |now\n|- Go"


@pytest.mark.parametrize("text", HELD)
def test_a_mark_or_a_label_is_no_sentence(parse, text):
    assert parse(text, answer=1) == text


def test_presets_win_over_a_footnote_mark_and_a_page_break(parse):
    def preset(doc):
        doc[2].is_sent_start, doc[5].is_sent_start = False, True

    assert (
        parse("It closed.² It opened\fin May", prepare=preset) == "It closed.² It opened\f|in May"
    )


def test_presets_win(parse):
    def preset(doc):
        doc[2].is_sent_start, doc[5].is_sent_start = False, True

    assert parse("Title\n\nText\n• Item", prepare=preset) == "Title\n\nText\n|• |Item"


def test_a_required_arc_wins(parse):
    def require(doc):
        doc[0]._.required_head = 2

    assert parse("Cats\n\nsleep\n\nDogs bark", prepare=require) == "Cats\n\nsleep\n\n|Dogs bark"


def test_required_roots_are_parted_where_the_splitter_was_asked(parse):
    def require(doc):
        doc[0]._.required_head, doc[2]._.required_head = 0, 2

    assert parse("• Cats sleep\n• Go", prepare=require) == "• Cats |sleep\n|• Go"


PIECES = ["\n", "\n", "\r\n", " ", "  ", "-", "•", "1", "2", ".", ")", "a", "i", "Cats", ":", "😍"]
PIECES += ["\f", "*", "#", ">", "²", "[", "]", '"', ",", "U.S.", "The"]


def test_any_layout_gives_trees_and_keeps_whitespace_with_the_sentence_before(parse):
    @given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
    def check(text):
        shown = parse(text)
        assert shown.replace("|", "") == text
        assert not any(part[0].isspace() for part in shown.split("|")[1:])

    check()


def test_what_the_splitter_sees_of_a_doc_does_not_depend_on_its_batch(monkeypatch):
    nlp, find, seen = trained(), Splitter.find, []

    def spy(self, batch, texts, wanted, n_threads):
        seen.append(texts[:2].tolist())
        return find(self, batch, texts, wanted, n_threads)

    monkeypatch.setattr(Splitter, "find", spy)
    for other in "Cats sleep", "Cats\n\nsleep":
        doc = nlp.make_doc("Cats sleep Dogs bark")
        doc[2].is_sent_start = True
        list(nlp.pipe([doc, other]))
    assert seen == [[[0, 2], [2, 4]]] * 2
