import io
import sys

import pytest
from spacy.tokens import Doc, Span

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import (
    WRITERS,
    Reader,
    copy_as_input,
    doc_to_sentences,
    make_input,
    parsed_sentences,
    write_docbin,
)

WORDS = ["Anna", "Berg", "Tom", "in", "Oslo"]
IOB2 = ["B-PER", "I-PER", "B-PER", "O", "B-LOC"]
SCHEMES = {
    "IOB1": ["I-PER", "I-PER", "B-PER", "O", "I-LOC"],
    "IOB2": IOB2,
    "BILOU": ["B-PER", "L-PER", "U-PER", "O", "U-LOC"],
    "BIOES": ["B-PER", "E-PER", "S-PER", "O", "S-LOC"],
}


def conllu(*misc):
    rows = (f"{i}\tw\t_\t_\t_\t_\t{i - 1}\tdep\t_\t{cell}\n" for i, cell in enumerate(misc, 1))
    return "".join(rows) + "\n"


def written(name, sentences):
    WRITERS[name](sentences, out := io.StringIO())
    return out.getvalue()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{word} {tag}"),
        ("WORD\tTAG\n", "{word}\t{tag}"),
        ("My corpus;\nword;tag\n", '"{word}";"{tag}"'),
        ("-DOCSTART- -X- -X- O\n\n", "{word} NNP I-NP {tag}"),
        ("# sent_id = 1\n", "{i}\t{word}\t{tag}\t-\tnotes"),
        ("", "{i}\t{word}\t{tag}\tO"),
    ],
)
def test_words_and_tags_in_columns(read, scheme, top, row):
    pairs = enumerate(zip(WORDS, SCHEMES[scheme]), 1)
    rows = "".join(row.format(i=i, word=word, tag=tag) + "\n" for i, (word, tag) in pairs)
    found = read(f"{top}{rows}\n{rows}")
    assert [(s.forms, s.entities) for s in found] == [(WORDS, IOB2)] * 2
    assert found[0].starts_paragraph == ("DOCSTART" in top)


def test_a_word_can_look_like_a_comment_and_the_text_gives_the_spaces(read):
    (sentence,) = read('# text = #1 "Oslo"\n# O\n1 O\n" O\nOslo B-LOC\n" O\n')
    assert sentence.text == '#1 "Oslo"'
    assert sentence.entities == ["O", "O", "O", "B-LOC", "O"]


@pytest.mark.parametrize(
    "text",
    [
        "Vitamin B-12\nPlan B-52\n",
        "Ann O\nBob A\nCy A\nDi O\n",
        "Take the I-Road\n",
        "Hello WORLD\nGood BYE\n",
        "We wrote an e-mail\nThey wore a T-shirt\n",
        "buy e-books\nsell e-bikes\n",
        "Alpha -\nBeta -\n",
    ],
)
def test_prose_is_not_taken_for_columns(save, nlp, text):
    assert all(isinstance(p, str) for p in Reader().passages(save(text), nlp.vocab))


@pytest.mark.parametrize(
    ("tags", "line", "cause"),
    [
        (["B-PER", "PER", "O"], 2, "unknown scheme"),
        (["O", "X-PER", "O"], 2, "unknown scheme"),
        (["O", "B-PER|B-ORG", "O"], 2, "overlap"),
        (["B-ORG", "U-LOC", "L-ORG"], 3, "overlap"),
        (["B-ORG", "I-LOC", "O"], 2, "overlap"),
    ],
)
def test_a_bad_tag_gets_an_error_with_its_line_or_is_skipped(read, tags, line, cause):
    columns = "".join(f"word {tag}\n" for tag in tags) + "\nfine O\n"
    treebank = conllu(*("NE=" + tag.replace("|", "|NE=") for tag in tags)) + conllu("_")
    for text in columns, treebank:
        with pytest.raises(HanstholmError, match=f"line {line}: .*{cause}"):
            read(text)
        assert [s.entities for s in read(text, on_invalid="skip")] == [["O"]]
    assert written("conllu", read(treebank, on_invalid="keep")) == treebank
    assert written("conllu", read(treebank, entities=False)) == treebank


@pytest.mark.parametrize("is_piped", [False, True])
@pytest.mark.parametrize(("last", "state"), [("NE=B-X", "O"), ("NE=O", "O"), ("LINE=3", "")])
def test_a_word_is_outside_if_any_word_of_the_file_has_a_tag(
    save, nlp, monkeypatch, is_piped, last, state
):
    text = "# note = NE=B-X\n" + conllu("_", "_") * 2000 + conllu(last) + conllu("_") * 4000
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    docs = list(Reader().references("-" if is_piped else save(text), nlp.vocab))
    assert len(docs) == 6001
    assert docs[0][0].ent_iob_ == docs[-1][0].ent_iob_ == state
    assert len(docs[2000].ents) == (last == "NE=B-X")


def test_entities_go_through_docs_and_spacy_files(save, read, nlp):
    path = save("".join(f"{word} {tag}\n" for word, tag in zip(WORDS, IOB2)))
    (doc,) = Reader().references(path, nlp.vocab)
    assert [ent.text for ent in doc.ents] == ["Anna Berg", "Tom", "Oslo"]
    assert not copy_as_input(doc, entities=False).has_annotation("ENT_IOB")
    assert len(copy_as_input(doc, tags=False, entities=True).ents) == 3
    write_docbin([doc], data := io.BytesIO())
    assert read(written("conllu", read(data.getvalue())))[0].entities == IOB2


def test_an_entity_begins_again_after_whitespace_or_a_sentence_boundary(nlp):
    doc = Doc(
        nlp.vocab, ["a", "\n", "b", "\n", "c", "d", "e", "f"], sent_starts=[1, *[0] * 4, 1, 0, 0]
    )
    doc.set_ents(
        [Span(doc, 0, 1, "X"), Span(doc, 1, 6, "X")], blocked=[doc[6:7]], default="missing"
    )
    assert [s.entities for s in doc_to_sentences(doc)] == [["B-X", "B-X", "I-X"], ["B-X", "O", ""]]


def test_old_tags_are_replaced_only_if_a_recognizer_ran(read, nlp):
    originals = read(conllu("NE=U-OLD|SpaceAfter=No", "Gloss=x"))
    doc = make_input(nlp.vocab, originals)

    def misc():
        return read(written("conllu", parsed_sentences(doc, originals)))[0].misc

    assert misc() == ["NE=U-OLD|SpaceAfter=No", "Gloss=x"]
    doc.ents = [Span(doc, 1, 2, "NEW ONE")]
    assert misc() == ["SpaceAfter=No", "NE=B-NEW_ONE|Gloss=x"]


def test_drawings_show_entities(read):
    sentences = read(conllu("NE=B-<i>", "NE=I-<i>", "_"))
    lines = written("tree", sentences).splitlines()
    assert [line.split()[-1] for line in lines[1:4]] == ["B-<i>", "I-<i>", "dep"]
    page = written("html", sentences)
    assert page.count('<g class="entity">') == page.count(">&lt;i&gt;</text>") == 1
