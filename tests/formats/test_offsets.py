"""Entities in records: as offsets, or as words and tags."""

import json
import warnings

import pytest
import spacy

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import Reader

from .samples import CONLLU, INPUTS

TEXT = "Anna Berg lives in Oslo"
BOTH = "Anna/B-PER Berg/I-PER lives in Oslo/B-LOC"
ANNA = {"start": 0, "end": 4, "label": "PER"}
OSLO = {"start": 19, "end": 23, "labels": ["LOC"], "text": "Oslo"}


def shown(doc):
    """A word that teaches nothing has a question mark."""
    tags = (f"{t.ent_iob_}-{t.ent_type_}".strip("-") or "?" for t in doc)
    return " ".join(f"{token}/{tag}".removesuffix("/O") for token, tag in zip(doc, tags))


@pytest.fixture
def docs(save, nlp):
    """Checks that the warnings are those that are named."""

    def docs(source, *expected, nlp=nlp, **options):
        if isinstance(source, list):
            source = save("".join(json.dumps(record) + "\n" for record in source))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = list(map(shown, Reader(nlp=nlp, **options).references(source, nlp.vocab)))
        assert len(caught) == len(expected)
        for item, parts in zip(caught, expected):
            assert all(part in str(item.message) for part in parts), item.message
        return found

    return docs


@pytest.mark.parametrize(
    "name",
    [
        "offsets-doccano.jsonl",
        "offsets-label-studio.json",
        "offsets-prodigy.jsonl",
        "offsets-tuples.json",
        "offsets-utf16.jsonl",
        "words-and-tags.jsonl",
    ],
)
def test_each_export_gives_one_doc_with_two_entities(docs, name):
    assert [doc.removeprefix("🎉 ") for doc in docs(INPUTS / name)] == [BOTH]


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (
            {"text": TEXT, "entities": [{"start_offset": 0, "end_offset": 4, "label": "PER"}]},
            ["Anna/B-PER Berg lives in Oslo"],
        ),
        ({"text": TEXT, "ents": [ANNA, ANNA]}, ["Anna/B-PER Berg lives in Oslo"]),
        ({"text": TEXT, "answer": "accept"}, [TEXT]),
        ({"text": TEXT, "spans": [ANNA], "answer": "ignore"}, []),
        ({"text": TEXT, "spans": [ANNA | {"answer": "reject"}]}, ["Anna/? Berg lives in Oslo"]),
        ({"text": "Anna sings", "spans": [ANNA], "_is_binary": True}, ["Anna/B-PER sings/?"]),
        (
            {"body": TEXT, "mine": [OSLO], "annotation_id": 4, "created_at": "now"},
            ["Anna Berg lives in Oslo/B-LOC"],
        ),
        ({"text": TEXT, "annotation_id": 4}, [TEXT]),
        ({"text": TEXT, "annotation_id": None}, []),
        ({"data": {"text": TEXT}, "annotations": [], "predictions": [{"result": [OSLO]}]}, []),
        (
            {
                "data": {"body": TEXT},
                "annotations": [
                    {"result": [{"type": "choices", "value": {"choices": ["good"]}}]},
                    {"result": [{"type": "labels", "value": OSLO}]},
                ],
            },
            [TEXT, "Anna Berg lives in Oslo/B-LOC"],
        ),
        ({"words": ["a", "b", "c"], "tags": ["O", "CITY", "CITY"]}, ["a b/B-CITY c/I-CITY"]),
        ({"tokens": ["a", "", "b"], "ner_tags": ["U-X", "O", -1]}, ["a/B-X b/?"]),
    ],
)
def test_a_record_teaches_what_was_accepted(docs, record, expected):
    assert docs([record]) == expected


def test_spaces_at_the_edges_are_trimmed(docs):
    assert docs([[TEXT, {"entities": [[0, 10, "PER"], [18, 23, "LOC"]]}]]) == [BOTH]


@pytest.mark.parametrize(
    ("spans", "expected", "warning"),
    [
        ([[0, 7, "PER"]], "Anna/? Berg/? lives", ["inside a token: 1 of 1", "'Anna Be'"]),
        ([[0, 9, "A"], [5, 15, "B"]], "Anna/? Berg/? lives/?", ["overlap another: 2 of 2"]),
        ([[0, 4, "A"], [10, 99, "B"]], "Anna/B-A Berg lives/?", ["outside their text: 1 of 2"]),
        ([[4, 5, "A"]], "Anna Berg lives", ["empty"]),
    ],
)
def test_a_span_that_does_not_fit_is_counted_and_teaches_nothing(docs, spans, expected, warning):
    records = [{"text": "Hi", "label": []}, {"text": "Anna Berg lives", "label": spans}]
    assert docs(records, ["line 2", *warning]) == ["Hi", expected]


def test_the_unit_is_the_one_that_fits_the_whole_file(docs):
    either = {"text": "🎉🎉 a b c", "label": [[5, 6, "X"]]}
    points, units = ({"text": "🎉 Anna sang", "label": [[n, n + 4, "X"]]} for n in (2, 3))
    anna = "🎉 Anna/B-X sang"
    assert docs([either, points]) == ["🎉 🎉 a b/B-X c", anna]
    assert docs([either, units]) == ["🎉 🎉 a/B-X b c", anna]
    assert docs([either], ["not clear", "line 1"]) == ["🎉 🎉 a/? b/? c"]
    assert docs([points, units], ["not clear"]) == [anna, anna]
    assert docs([[either["text"], {"entities": either["label"]}]]) == ["🎉 🎉 a b/B-X c"]


def test_the_tokens_are_those_of_the_pipeline(docs):
    record = {"text": "我在北京", "label": [[2, 4, "LOC"]]}
    assert docs([record], nlp=spacy.blank("zh")) == ["我 在 北/B-LOC 京/I-LOC"]


def test_texts_that_nobody_may_have_annotated_get_a_warning(docs):
    records = [{"id": n, "text": "Anna", "label": [] if n else [[0, 4, "X"]]} for n in range(12)]
    assert len(docs(records, ["11 of the 12 texts"])) == 12
    assert len(docs([records[0], {"text": "Hi"}], ["say nothing of entities"])) == 1


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"text": TEXT, "label": [[0, "4", "PER"]]}, "not a start, an end and a label"),
        ({"text": TEXT, "spans": [{"start": 0, "end": 4}]}, "not a start, an end and a label"),
        ({"a": TEXT, "b": TEXT, "label": []}, "no field 'text'"),
        ({"tokens": ["a"], "ner_tags": [3]}, "tags are numbers"),
        ({"tokens": ["a"], "ner_tags": []}, "1 words and 0 tags"),
        ({"tokens": ["a", "b"], "tags": ["DET", "NOUN"]}, "unknown scheme"),
        (7, "neither a JSON object"),
    ],
)
def test_a_broken_record_gets_an_error_with_its_line_or_is_skipped(docs, record, cause):
    records = [{"text": "Hi", "label": []}, record]
    with pytest.raises(HanstholmError, match=f"line 2: .*{cause}"):
        docs(records)
    assert docs(records, on_invalid="skip") == ["Hi"]


def test_other_json_and_a_legacy_readme_are_left_out_of_a_folder(docs, save, tmp_path):
    save(CONLLU, "a.conllu")
    save('{\n "label": "mine",\n "size": 3\n}', "info.json")
    save("Zoë wrote this.".encode("cp1252"), "README")
    assert len(docs(tmp_path, ["README", "info.json"])) == 1
