import unicodedata
from itertools import islice, repeat

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacy.lang.ja import Japanese
from spacy.tokens import Doc

from spacy_hanstholm._formats import Reader, doc_to_sentences, text_inputs
from spacy_hanstholm._formats.text import (
    LONGEST_PARAGRAPH,
    read_text,
    split_for_tokenizer,
    without_kept_lines,
)
from spacy_hanstholm._typography.marks import BULLETS

from .samples import INPUTS, written

JAPANESE_LIMIT = 49_149


def texts(text, nlp, **options):
    return [doc.text for doc, _ in text_inputs(text, nlp, **options)]


def test_text_is_normalised_before_it_is_tokenized(nlp):
    composed, decomposed = (
        [token.text for doc, _ in Reader().inputs(INPUTS / name, nlp) for token in doc]
        for name in ("nfc.txt", "nfd.txt")
    )
    assert "Ren\xe9" in decomposed
    assert composed == decomposed
    assert texts("Rene\u0301", nlp, pretokenized=True) == ["Ren\xe9 "]


@pytest.mark.parametrize(
    "marker",
    [*BULLETS, *"-*+–—→✓❶🙂", "1.", "12)", "(3)", "[4]", "2.1", "a.", "b]", "(c)", "iv.", "XII)"],
)
def test_the_lines_of_a_list_stay_as_they_are(nlp, marker):
    text = f"  We need\n  {marker} eggs that\n    are fresh\n  {marker} milk"
    assert texts(f"\n{text}\n", nlp) == [text]


def test_wrapped_lines_are_joined(nlp):
    text = 'He said \n  "no" in\n1990 (and\n(again) later).'
    assert texts(text, nlp) == ['He said "no" in 1990 (and (again) later).']


@pytest.mark.parametrize("sentence_per_line", [False, True])
@pytest.mark.parametrize("block", ["Dogs bark. ", "word ", "a", "犬が吠える。", "a" + " " * 99])
def test_an_endless_line_streams(block, sentence_per_line):
    pieces = read_text(repeat(block * 1000), sentence_per_line=sentence_per_line)
    assert all(0 < len(piece.encode()) <= LONGEST_PARAGRAPH for piece in islice(pieces, 5))


@pytest.mark.parametrize("sentence", ["Dr. Smith saw dogs bark. ", "犬が吠える。"])
def test_a_long_paragraph_is_cut_between_sentences_and_stays_one_paragraph(nlp, sentence):
    text = sentence * 3000
    docs = [doc for doc, _ in text_inputs(text, nlp)]
    assert "".join(doc.text for doc in docs) == text.strip()
    assert len(docs) > 2
    assert all(doc.text.startswith(sentence) for doc in docs)
    assert all(len(doc.text.encode()) <= JAPANESE_LIMIT for doc in docs)
    conllu = written("conllu", [s for doc in docs for s in doc_to_sentences(doc)])
    assert conllu.count("# newpar") == 1


@pytest.mark.parametrize("line", ["犬が吠える。" * 3000, "㍿" * 7000], ids=len)
def test_a_long_japanese_line_is_one_sentence_within_its_tokenizers_limit(line):
    def tokenize(text):
        assert len(unicodedata.normalize("NFKC", text).encode()) <= JAPANESE_LIMIT
        return Doc(japanese.vocab, words=list(text), spaces=[False] * len(text))

    japanese = Japanese(create_tokenizer=lambda nlp: tokenize)
    ((doc, _),) = text_inputs(line, japanese, sentence_per_line=True)
    assert [sentence.text for sentence in doc.sents] == [line]


@given(
    st.text("ab .\n犬e\u0301", max_size=60), st.integers(1, 9), st.integers(8, 30), st.booleans()
)
def test_no_character_is_lost_wherever_blocks_and_pieces_end(text, size, limit, per_line):
    blocks = [text[i : i + size] for i in range(0, len(text), size)]
    pieces = list(read_text(blocks, sentence_per_line=per_line, limit=limit))
    assert all(piece.strip() and len(piece.encode()) <= limit for piece in pieces)
    assert "".join("".join(pieces).split()) == "".join(unicodedata.normalize("NFC", text).split())


def test_a_form_keeps_its_lines_and_its_shard_keeps_its_name():
    form, items = read_text(["Name: Ann \n  Age: 7\n\n- a\n  - b"])
    assert (form, items) == ("Name: Ann\nAge: 7", "- a\n  - b")
    assert (without_kept_lines(form), without_kept_lines(items)) == ("Name: Ann Age: 7", items)


def test_the_tokenizer_never_gets_a_long_run_without_whitespace():
    text = "Look" + "!" * 9000 + " here"
    parts = split_for_tokenizer(text, "en")
    assert "".join(parts) == text and max(map(len, parts)) <= 2000
    assert len(split_for_tokenizer("A word. " * 9000, "en")) == 1
