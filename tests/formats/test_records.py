import csv
import gzip
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, Span
from spacy.vocab import Vocab

from spacy_hanstholm import HanstholmError, HanstholmWarning, to_conllu
from spacy_hanstholm._formats import Reader, Record, write_docbin, write_jsonl
from spacy_hanstholm._formats.files import lines
from spacy_hanstholm._formats.records import record
from tests.helpers import trained

TEXTS = ["Birds sing, loudly.", ' She said "no"\r\n\r\nin Zu\u0308rich;\tthen  left. ', "", "NA"]


@pytest.fixture
def texts(save):
    def texts(content, name="sample.dat", **options):
        found = list(Reader(**options).passages(save(content, name), Vocab()))
        assert all(isinstance(passage, Record) for passage in found)
        return found

    return texts


def table(rows, **options):
    csv.writer(out := io.StringIO(), **options).writerows(rows)
    return out.getvalue()


def as_json(docs):
    write_jsonl(docs, out := io.StringIO())
    return [json.loads(line) for line in out.getvalue().encode().decode().splitlines()]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("name", ["sample.dat", "sample.csv"])
def test_a_table_gives_each_text_unchanged(texts, delimiter, quoting, name):
    content = table([["ID", "Text"], *enumerate(TEXTS)], delimiter=delimiter, quoting=quoting)
    for data in content, gzip.compress(content.encode("utf-16")), f"My corpus\n\n{content}":
        found = texts(data, name)
        assert found == TEXTS
        assert [r.id for r in found] == ["0", "1", "2", "3"]


def test_json_lines_give_each_text_unchanged(texts):
    given = [*TEXTS, None, float("nan"), "cut \ud83d"]
    content = "\n\n".join(json.dumps({"id": 1, "TEXT": text}) for text in given)
    assert texts(content) == [*TEXTS, "", "", "cut \ufffd"]


def test_the_text_is_the_only_field_or_the_named_one(texts):
    assert texts('{"body": "A b."}') == texts("body\nA b.\n", "a.csv") == ["A b."]
    assert texts('text\nYes, a b.\n"No," I said.\n""\n', "a.csv") == [
        "Yes, a b.",
        '"No," I said.',
        "",
    ]
    for content in '{"id": 1, "body": "A b."}', "id,body\n1,A b.\n":
        assert texts(content, text_key="BODY") == ["A b."]
        with pytest.raises(HanstholmError, match="line 1: .*fields are: id, body.*--text-key"):
            texts(content)
    with pytest.raises(HanstholmError, match="line 2: there is no field 'text'"):
        texts('{"text": "A."}\n{"id": "a7"}\n')


def test_one_column_can_have_a_title_and_needs_a_header(texts):
    assert texts('My notes\n\ntext,\n"A, b.",\n', "a.csv") == ["A, b."]
    with pytest.warns(HanstholmWarning, match="taken for a header"):
        assert texts("Dogs bark.\nCats purr.\n", "a.csv") == ["Cats purr."]


def test_a_tsv_file_need_not_quote_its_quotation_marks(texts):
    rows = ['"Stop," she said.', '"It goes on', 'and ends."', 'A 5" nail']
    assert texts("id\ttext\n" + "".join(f"1\t{row}\n" for row in rows)) == rows


def test_a_wide_table_is_no_treebank(texts):
    for text in "Dogs bark.", "Hi":
        assert texts(f"id\ttext\ta\tb\tc\td\n1\t{text}\t_\tx\ty\tz\n") == [text]


@pytest.mark.parametrize(
    "prose",
    [
        "text\nDogs bark.\n",
        "Text, images, and sound\nare all, in a way, media.\n",
        "Well, yes\nNo, never again\n",
        '{"text": "a"} is an object.\n',
        'Send this:\n{"text": "a"}\nand wait.\n',
        "{Dogs} bark.\n[1] Cats do not.\n",
        "Anna\tHello there\nBob\tHi to you\n",
    ],
)
def test_prose_with_commas_or_braces_stays_prose(save, prose):
    assert [type(p) for p in Reader().passages(save(prose), Vocab())] == [str]


@pytest.mark.parametrize(
    ("top", "row", "broken"),
    [
        *(
            ("\n", '{{"text": "{}"}}\n', line)
            for line in [
                '{"text": "cut',
                "[1]",
                '{"text": "\udcc3"}',
                "\0\0",
                '{"text": 5}',
                "[" * 200,
                '{"text": "' + "a" * 99 + '"}',
                "a" * 70_000,
            ]
        ),
        *(
            ("id,text\n", "1,{}\n", line)
            for line in ['1,"open', "1", "1,a,b", "1,\udcff", "1," + "a" * 70_000]
        ),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_broken_record_gets_an_error_with_its_line_or_is_counted(
    save, monkeypatch, top, row, broken
):
    monkeypatch.setattr(record, "LONGEST_RECORD", 50)
    monkeypatch.setattr(lines, "MAX_LINE_LENGTH", 1000)
    path = save(
        (top + row.format("A b") + broken + "\n" + row.format("C d") + row.format("E f")).encode(
            errors="surrogateescape"
        )
    )
    with pytest.raises(HanstholmError, match="line 3: "):
        list(Reader(on_invalid="keep").passages(path, Vocab()))
    reader = Reader(on_invalid="keep", skip_broken=True)
    assert list(reader.passages(path, Vocab())) == ["A b", "C d", "E f"]
    assert reader.skipped == 1


@pytest.mark.parametrize("indent", [None, 2])
def test_a_json_array_has_a_record_in_each_item(texts, indent):
    content = json.dumps(
        [{"id": 1, "text": "A."}, "B.", *[{"text": "C" * 999}] * 200], indent=indent
    )
    assert texts(content) == ["A.", "B.", *["C" * 999] * 200]
    with pytest.raises(HanstholmError, match="cut short"):
        texts(content[:-1])


@pytest.mark.parametrize("pretokenized", [False, True])
def test_the_other_fields_are_carried_along(save, nlp, pretokenized):
    others = {"id": 2**70, "meta": {"a": ["\u2028\ud83d"]}}
    clashing = {"text": "title", "spans": [1], "record": None}
    path = save("".join(json.dumps({"body": t, **others, **clashing}) + "\n" for t in TEXTS))
    docs = [d for d, _ in Reader(text_key="body").inputs(path, nlp, pretokenized=pretokenized)]
    write_docbin(docs, data := io.BytesIO())
    again = [doc for doc, _ in Reader().inputs(save(data.getvalue()), nlp, tags=False)]
    assert as_json(docs) == [{**doc.to_json(), **others, "record": clashing} for doc in docs]
    assert [line["record"] for line in as_json(again)] == [clashing] * len(TEXTS)
    assert [Doc(nlp.vocab).from_json(line).text for line in as_json(docs)] == TEXTS


@given(st.text('ab .\n"\\\0é犬\u2028😀', max_size=30), st.booleans(), st.integers(0, 8))
def test_a_line_is_what_to_json_gives(text, is_parsed, start):
    doc = trained()(text) if is_parsed else trained().make_doc(text)
    if start + 3 < len(doc):
        doc.set_ents([Span(doc, start, start + 2, 'A"')], blocked=[doc[-1:]], default="missing")
    if start == 8:
        doc.cats = {"good": 0.5}
    assert as_json([doc]) == [doc.to_json()]


def test_conllu_has_the_id_and_the_odd_spaces(save, nlp):
    path = save(json.dumps({"id": "a\nb", "text": "\tA  b\xa0c d\r\n"}) + '\n{"text": "E"}')
    found = to_conllu(doc for doc, _ in Reader().inputs(path, nlp)).splitlines()
    assert found[:4] == ["# newdoc id = a b", "# newpar", "# sent_id = 1", "# text = A b c d"]
    assert [line.split("\t")[-1] for line in found[4:10]] == [
        r"SpacesAfter=\s\s|SpacesBefore=\t",
        r"SpacesAfter=\u00A0",
        "_",
        r"SpacesAfter=\r\n",
        "",
        "# newdoc",
    ]


def test_each_line_of_a_record_can_be_a_sentence(save, nlp):
    path = save(json.dumps({"text": "\nA b\n\nC. D\n"}))
    ((doc, _),) = Reader().inputs(path, nlp, sentence_per_line=True)
    assert [sentence.text for sentence in doc.sents] == ["\nA b\n\n", "C. D\n"]
