"""Valid files that a guess could misread, and the guesses that remain."""

import io
import json
import sys
import warnings

import pytest
from spacy.vocab import Vocab

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._formats import Reader, Record, doc_to_sentences, write_jsonl

from .samples import CONLLU, INPUTS, written

PETS = ["Dogs bark.", "Cats sleep."]
TABLE = "id,text\n1,Dogs bark.\n2,Cats sleep.\n"


def records(path, warning=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = list(Reader(**options).passages(path, Vocab()))
    assert all(isinstance(passage, Record) for passage in found)
    assert [warning in str(item.message) for item in caught] == ([True] if warning else [])
    return found


@pytest.mark.parametrize(
    ("name", "texts", "warning"),
    [
        ("array.json", PETS, None),
        ("comma-in-name.csv", ["  Cats sleep."], None),
        ("form-column.csv", ["Great", "Bad"], None),
        ("json-cells.tsv", PETS, None),
        ("label-as-head.csv", ["这家店很好。", "服务太慢了。"], None),
        ("pandas-index.csv", PETS, None),
        ("tab-in-cell.csv", ["Name:\tAnna\nCity:\tOslo, Norway"], None),
        ("tab-in-two-line-cell.tsv", ["List:\n\tmilk and eggs"], None),
        ("two-line-header.csv", ["It was cold."], None),
        ("r-write-table.tsv", PETS, "one cell more"),
        ("notes-with-table.txt", PETS, "Read this first."),
        (
            "lone-quotes.tsv",
            ['"Never again, he said.', "It was cold.", 'The screen is 15"'],
            "quot",
        ),
    ],
)
def test_a_file_gives_its_records_and_only_a_guess_gets_a_warning(name, texts, warning):
    assert records(INPUTS / name, warning) == texts


@pytest.mark.parametrize(
    ("top", "warning"),
    [
        ("Reviews,\n,\n", None),
        ("sep=,\n", None),
        ("Reviews, March 2024\n", "Reviews, March"),
        ("Source,web\nOwner,me\n\n", "Source,web"),
        ("Source:,web\n", "Source:,web"),
    ],
)
def test_what_stands_above_a_header_is_passed_over(save, top, warning):
    assert records(save(top + TABLE, "a.csv"), warning) == PETS


def test_a_row_that_groups_the_columns_is_no_header(save):
    path = save("Details,,Values\nid,text,stars\n1,Dogs bark.,4\n", "a.csv")
    assert records(path, "Details") == PETS[:1]


def test_long_cells_and_wide_rows_do_not_hide_a_table(save, monkeypatch):
    letter = "This is a line of a letter.\n" * 3000
    content = "id,text\r\n" + f'0,"{letter}"\r\n' * 3
    assert records(save(content)) == [letter] * 3
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.encode())))
    assert records("-", text_key="text") == [letter] * 3
    names = ",".join(f"emb_{n}" for n in range(3000))
    assert records(save(f"id,text,{names}\n1,Hi.{',0.5' * 3000}\n", "a.csv")) == ["Hi."]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cell-says-text.csv", "line 1: .*fields are: id, type, body"),
        ("first-lacks-text.jsonl", "line 1: there is no field 'text'"),
        ("page.html", "is HTML.*--input-format text"),
    ],
)
def test_what_would_be_misread_is_refused(name, cause):
    with pytest.raises(HanstholmError, match=cause):
        records(INPUTS / name)
    assert list(Reader("text").passages(INPUTS / name, Vocab()))


def test_where_two_readings_are_possible_the_options_choose(save):
    path = save("id,form,text,head\n1,Dogs,a b,2\n2,bark,c d,0\n", "a.csv")
    with pytest.raises(HanstholmError, match="--text-key NAME.*--input-format conll"):
        records(path)
    assert records(path, text_key="text") == ["a b", "c d"]
    assert next(Reader("conll").sentences(path)).forms == ["Dogs", "bark"]


def test_a_name_that_the_content_contradicts_gets_a_warning(save):
    with pytest.warns(HanstholmWarning, match="read as conll"):
        assert written("conllu", Reader().sentences(save(CONLLU, "a.jsonl"))) == CONLLU


def test_a_table_in_markdown_is_part_of_its_prose(save):
    path = save("Some notes.\n\n| text | tag |\n|---|---|\n| a b | c |\n| d e | f |\n", "a.md")
    assert [type(passage) for passage in Reader().passages(path, Vocab())] == [str, str]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark_may_open_with_any_character(save, encoding):
    text = "“Dogs bark,” she said."
    assert list(Reader().passages(save(text.encode(encoding)), Vocab())) == [text]


def test_other_fields_come_out_as_valid_json_with_their_numbers_as_written(save, nlp):
    content = (INPUTS / "numbers.jsonl").read_text() + '{"text": "Ho", "n": [NaN, -0, 1.50]}'
    write_jsonl((doc for doc, _ in Reader().inputs(save(content), nlp)), out := io.StringIO())
    first, second = out.getvalue().splitlines()
    assert first.startswith('{"price":0.12345678901234567890,"big":1e400,')
    assert second.startswith('{"n":[null,-0,1.50],') and json.loads(second)["text"] == "Ho"


@pytest.mark.parametrize("name", ["hanstholm", "conllu"])
def test_control_codes_in_an_id_do_not_spoil_the_output(read, nlp, name):
    ((doc, _),) = Reader().inputs(INPUTS / "escape-in-id.jsonl", nlp)
    assert [s.forms for s in read(written(name, doc_to_sentences(doc)))] == [["Hi"]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("backticks.iob", ["Run ``` Anna/B-PER"]),
        ("iob-bare-tags.txt", ["Anna/B-NAME Berg/I-NAME lives in Oslo/B-CITY"]),
        ("iob-from-pandas.csv", ["Anna/B-PER sings", "Rain hit Oslo/B-LOC"]),
        ("iob-with-ids.tsv", ["Anna/B-PER sings", "Rain hit Oslo/B-LOC"]),
        ("iob-with-quotes.iob", ['He said "no" ``` "" to Anna/B-PER']),
        ("kaggle-ner.csv", ["Anna/B-per sings well in Oslo/B-geo now"] * 2),
    ],
)
def test_words_and_tags_in_columns_are_read_as_written(name, expected):
    assert expected == [
        " ".join(f"{form}/{tag}".removesuffix("/O") for form, tag in zip(s.forms, s.entities))
        for s in Reader().sentences(INPUTS / name)
    ]
