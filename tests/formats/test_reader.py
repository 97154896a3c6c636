import io
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from spacy.attrs import HEAD, LEMMA
from spacy.tokens import DocBin

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._extensions.stored import CONSTRAINTS_KEY, NAMESPACES_KEY, ROOT_LABEL_KEY
from spacy_hanstholm._formats import WRITERS, Reader, text_inputs, write_docbin

from .samples import CONLLU, CONLLX, HANSTHOLM, conll, written


def docbin_of(path, nlp):
    out = io.BytesIO()
    write_docbin(Reader().references(path, nlp.vocab), out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CONLLU, "conll"),
        (CONLLX, "conll"),
        ("1 a a N N sg 2 x\n2 b b V V sg 0 y\n", "conll"),
        (HANSTHOLM, "hanstholm"),
        ("1 man went to mow a 5 meadow\n", "text"),
        ("1\tA numbered line.\n2\tAnother.\n", "text"),
        ("# Heading\n\n3-2 | the score\n", "text"),
        ("x^2 is a square", "text"),
    ],
)
def test_content_decides_the_format(save, nlp, content, expected):
    reader = Reader()
    assert list(reader.inputs(save(content, "sample.txt"), nlp))
    assert reader.formats_seen == {expected}


def test_a_mangled_treebank_is_not_taken_for_prose(save, nlp):
    path = save("1 dogs 2 nsubj\n", "sample.conllu")
    with pytest.raises(HanstholmError, match="expected 10 columns"):
        list(Reader().inputs(path, nlp))
    assert [doc.text for doc, _ in Reader("text").inputs(path, nlp)] == ["1 dogs 2 nsubj"]


def test_a_folder_is_read_in_order_and_may_mix_formats(save, tmp_path):
    save(HANSTHOLM, "b/one")
    save(CONLLX, "a")
    save(b"\x00\x01", ".DS_Store")
    save("About this treebank.", "README")
    with pytest.warns(HanstholmWarning, match="README"):
        assert [s.forms[0] for s in Reader().sentences(tmp_path)] == ["Hunde", "dogs"]


def test_what_is_no_treebank_is_refused(read, tmp_path):
    with pytest.raises(HanstholmError, match="has no files"):
        list(Reader().sentences(tmp_path))
    with pytest.raises(HanstholmError, match="Cannot read .*missing"):
        list(Reader().sentences(tmp_path / "missing"))
    with pytest.raises(HanstholmError, match="looks like raw text"):
        read("Dogs bark.")
    with pytest.raises(HanstholmError, match="Choose from conll"):
        Reader("xml")
    assert read("") == []


def test_bad_trees_can_be_skipped_and_counted_or_kept(save):
    path = save(conll(0) + "# newpar\n" + conll(2, 1) + conll(0, 1, 1) + conll(5))
    reader = Reader(on_invalid="skip")
    assert [(len(s), s.starts_paragraph) for s in reader.sentences(path)] == [(1, False), (3, True)]
    assert reader.skipped == 2
    assert "line 4" in reader.first_skipped
    assert len(list(Reader(on_invalid="keep").sentences(path))) == 4


def test_a_long_paragraph_is_cut(save, nlp):
    path = save(conll(0) * 2 + "# newpar id = p\n" + conll(0) * 45 + "#newdoc\n" + conll(0))
    assert [len(doc) for doc in Reader().references(path, nlp.vocab)] == [1, 1, 20, 20, 5, 1]


def test_raw_text_comes_in_paragraphs_or_lines(nlp):
    text = "One. Two\r\nlines. \r\n \r\n\r\nThree"
    assert [doc.text for doc, _ in text_inputs(text, nlp)] == ["One. Two lines.", "Three"]
    docs = [doc for doc, _ in text_inputs(text, nlp, sentence_per_line=True)]
    assert [doc.text for doc in docs] == ["One. Two", "lines.", "Three"]
    assert [token.is_sent_start for token in docs[0]] == [True, False, False]


def test_text_without_blank_lines_is_cut_between_sentences(nlp):
    docs = [doc for doc, _ in text_inputs("Dogs\nbark.\n" * 5000, nlp)]
    assert len(docs) == 3
    assert all(doc[-2:].text == "bark." for doc in docs)
    assert sum(map(len, docs)) == 15_000


@pytest.mark.parametrize("content", [CONLLU, HANSTHOLM])
def test_a_spacy_file_keeps_the_annotation(save, read, nlp, content):
    def summary(sentences):
        return [(s.forms, s.xpos, s.heads, s.labels, s.required_arcs) for s in sentences]

    content = content.replace("#arc 1-0 -1-1", "#arc 1-0")
    assert summary(read(docbin_of(save(content), nlp))) == summary(read(content))


@pytest.mark.parametrize(("offset", "cause"), [(1, "cycle"), (9, "outside"), (-1, "outside")])
def test_a_bad_tree_in_a_spacy_file_is_found(save, read, nlp, offset, cause):
    docbin = DocBin(docs=Reader().references(save(conll(0) + conll(0, 1)), nlp.vocab))
    docbin.tokens[1][0, docbin.attrs.index(HEAD)] = offset % 2**64
    with pytest.raises(HanstholmError, match=f"Doc 2, token 1: 'w1' .*{cause}"):
        read(docbin.to_bytes())
    assert len(read(docbin.to_bytes(), on_invalid="skip")) == 1


def test_a_spacy_file_that_lacks_a_string_is_refused(save, read, nlp):
    docbin = DocBin(docs=Reader().references(save(conll(0, 1)), nlp.vocab))
    docbin.tokens[0][0, docbin.attrs.index(LEMMA)] = 123456789
    with pytest.raises(HanstholmError, match="damaged .* missing from its strings"):
        read(docbin.to_bytes())


@pytest.mark.parametrize(
    ("key", "value"),
    [
        (ROOT_LABEL_KEY, 7),
        (NAMESPACES_KEY, 7),
        (NAMESPACES_KEY, {"p": [b"[not JSON", b""]}),
        (CONSTRAINTS_KEY, [[[0, 9]], [], 2]),
    ],
)
def test_a_spacy_file_with_damaged_user_data_is_refused(read, nlp, key, value):
    doc = nlp.make_doc("two words")
    doc.user_data[key] = value
    with pytest.raises(HanstholmError, match="is damaged"):
        read(DocBin(docs=[doc], store_user_data=True).to_bytes())


def test_a_truncated_spacy_file_is_refused(save, read, nlp):
    with pytest.raises(HanstholmError, match="damaged or cut short"):
        read(docbin_of(save(CONLLU), nlp)[:-10])


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.sampled_from([CONLLU, CONLLX, HANSTHOLM]), st.data())
def test_a_damaged_file_is_read_or_clearly_refused(save, nlp, text, choices):
    start = choices.draw(st.integers(0, len(text)))
    end = start + choices.draw(st.integers(0, 8))
    path = save(text[:start] + choices.draw(st.text("\t\n _-|:=#.019²'", max_size=3)) + text[end:])
    try:
        docs = list(Reader().references(path, nlp.vocab))
    except HanstholmError as error:
        assert re.match(rf"{re.escape(str(path))}(, line \d+: .| looks like raw)", str(error))
        return
    sentences = list(Reader().sentences(path))
    assert [token.text for doc in docs for token in doc] == [f for s in sentences for f in s.forms]
    for name in WRITERS:
        assert written(name, sentences) or not sentences
