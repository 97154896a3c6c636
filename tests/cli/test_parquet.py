import gzip
import io
import json
import pickle
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Span

from spacy_hanstholm import HanstholmError, to_arrow
from spacy_hanstholm._formats import Reader
from spacy_hanstholm._jobs.parallel import workers
from spacy_hanstholm._jobs.parse import folders, shard_results
from spacy_hanstholm._jobs.running import pipeline
from tests.helpers import trained

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

OWN = ["text", "tokens", "sents", "ents"]
N = 150
TEXTS = [f"Rex saw  {i} cats. Zoë left." if i % 7 else None for i in range(N)]
OTHERS = pa.table(
    {
        "id": pa.array([None if i == 3 else 2**60 + i for i in range(N)]),
        "late": pa.array([None] * (N - 1) + [1], pa.int8()),
        "when": pa.array(range(N), pa.timestamp("ns", "UTC")),
        "day": [date(2024, 1, 2)] * N,
        "price": [Decimal("1.50")] * N,
        "kind": pa.array(["b", "a", None] * (N // 3)).dictionary_encode(),
        "vector": pa.array([[0.5, None]] * N, pa.list_(pa.float32())),
        "share": pa.array([0.1] * N, pa.float32()),
        "meta": [{"raw": b"\xff"}] * N,
    }
)


@pytest.fixture(autouse=True)
def corpus(run, monkeypatch):
    monkeypatch.setattr(shard_results, "CHARACTERS_PER_SHARD", 3000)
    monkeypatch.setattr(folders, "SMALL_FILE", 10)
    monkeypatch.setattr("spacy_hanstholm._formats.parquet.writer._ROW_GROUP_SIZE", 50_000)
    Path("in").mkdir()
    pq.write_table(OTHERS.append_column("text", [TEXTS]), "in/a.parquet", row_group_size=100)


def without_text(items):
    return [{k: v for k, v in item.items() if k != "text" and v is not None} for item in items]


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    st.lists(st.text("ab .\n\0é犬😀", max_size=20), max_size=3), st.booleans(), st.integers(0, 4)
)
def test_a_row_has_what_to_json_gives(texts, is_parsed, start):
    docs = [trained()(text) if is_parsed else trained().make_doc(text) for text in texts]
    for doc in docs:
        if start + 2 < len(doc):
            doc.ents = [Span(doc, start, start + 2, "É")]
    table = to_arrow(iter(docs))
    table.validate(full=True)
    assert table.schema == to_arrow([]).schema and table.column_names == OWN
    for row, doc in zip(table.to_pylist(), docs, strict=True):
        expected = doc.to_json()
        assert row["text"] == doc.text
        assert [without_text(row[key]) for key in OWN[1:]] == [expected.get(k, []) for k in OWN[1:]]
        assert [item["text"] for item in row["tokens"] + row["ents"]] == [
            item.text for item in (*doc, *doc.ents)
        ]


def test_to_arrow_takes_a_doc_or_a_span_and_no_text():
    doc = trained()("Dogs bark. Cats sleep.")
    assert to_arrow(doc)["text"].to_pylist() == [doc.text]
    assert to_arrow(doc[3:], confidence=True)["text"].to_pylist() == ["Cats sleep."]
    with pytest.raises(HanstholmError, match="to_arrow takes Docs, not str"):
        to_arrow("Dogs bark.")


def test_the_other_columns_keep_their_types_however_it_is_run(run, model, monkeypatch):
    monkeypatch.setattr(pipeline, "LASTING_WORDS", 5)  # So that the strings of a Doc soon go.
    monkeypatch.setattr(pipeline, "WORDS_PER_ZONE", 5)
    run("parse", "in/a.parquet", "-m", model, "-o", "one.parquet")
    table, given = pq.read_table("one.parquet"), pq.read_table("in/a.parquet")
    assert table.drop_columns(OWN).equals(given.drop_columns("text"))
    expected = to_arrow(spacy.load(model).pipe(text or "" for text in TEXTS))
    assert table.select(OWN).equals(expected)
    assert pq.ParquetFile("one.parquet").num_row_groups > 1
    run("parse", "in", "-m", model, "-o", "two.parquet", "-j", 2)
    run("parse", "in", "-m", model, "-o", "out", "-f", "parquet")
    data = gzip.compress(Path("in/a.parquet").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    run("parse", "-m", model, "-o", "piped.parquet")
    for name in "two.parquet", "out/a.parquet", "piped.parquet":
        assert Path(name).read_bytes() == Path("one.parquet").read_bytes()


def test_an_interrupted_file_is_resumed(run, model, monkeypatch):
    calls, parse = [], pipeline.Pipeline.parse_passages

    def counted(*args):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return parse(*args)

    monkeypatch.setattr(pipeline.Pipeline, "parse_passages", counted)
    run("parse", "in", "-m", model, "-o", "out", "-f", "parquet", code=130)
    assert len(list(Path("out").glob(".*.pieces/*"))) == 2
    run("parse", "in", "-m", model, "-o", "out", "-f", "parquet")
    assert pq.read_table("out")["id"].equals(OTHERS["id"])


def test_a_file_without_rows_has_the_same_schema(run, model):
    pq.write_table(pq.read_table("in/a.parquet")[:0], "in/b.parquet")
    Path("in/_SUCCESS").touch()
    run("parse", "in", "-m", model, "-o", "out", "-f", "parquet")
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.parquet", "b.parquet"]
    assert pq.read_schema("out/b.parquet") == pq.read_schema("out/a.parquet")


def test_files_with_other_columns_join_unless_their_types_clash(run, model):
    pq.write_table(pa.table({"body": ["Hi"], "text": [1], "late": [300]}), "in/a.parquet")
    pq.write_table(pa.table({"body": [b"Ho"], "late": pa.array([2], pa.int8())}), "in/b.parquet")
    command = "parse", "in", "-m", model, "-o", "all.parquet", "--text-key", "body"
    run(*command)
    assert pq.read_table("all.parquet").drop_columns(OWN[1:]).to_pylist() == [
        {"late": 300, "record": {"text": 1}, "text": "Hi"},
        {"late": 2, "record": None, "text": "Ho"},
    ]
    pq.write_table(pa.table({"body": ["Ho"], "late": ["yes"]}), "in/b.parquet")
    assert "do not go together" in run(*command, code=1).err


def test_other_formats_get_the_columns_as_json_or_the_id(run, model):
    line = json.loads(run("parse", "in", "-m", model, "-f", "jsonl").out.split("\n")[1])
    assert {name: line[name] for name in OTHERS.column_names} == {
        "id": 2**60 + 1,
        "late": None,
        "when": "1970-01-01T00:00:00.000000001Z",
        "day": "2024-01-02",
        "price": 1.5,
        "kind": "a",
        "vector": [0.5, None],
        "share": 0.1,
        "meta": {"raw": "/w=="},
    }
    assert run("parse", "in", "-m", model).out.startswith(f"# newdoc id = {2**60 + 1}\n")


def test_a_field_of_json_gets_the_type_of_all_its_values(run, model, monkeypatch):
    def run_here(settings, pipeline, tasks, n_jobs):
        return workers._run_here(settings, None, (pickle.loads(pickle.dumps(t)) for t in tasks))

    monkeypatch.setattr(workers, "_run_in_processes", run_here)
    first = {"id": 1, "score": 1, "tags": [], "meta": {"a": 1}, "odd": 1, "big": 2**70}
    last = {"id": 2**60, "score": 0.5, "tags": ["x"], "meta": {"b": True}, "odd": "1", "new": "y"}
    lines = (json.dumps(record | {"text": "Hi"}) + "\n" for record in [first] * 99 + [last])
    Path("a.jsonl").write_text("".join(lines))
    said = run("parse", "a.jsonl", "-m", model, "-o", "a.parquet", "-j", 2).err
    assert "written as JSON: odd, big." in said
    assert pq.read_table("a.parquet").drop_columns(OWN).to_pylist()[-2:] == [
        first | {"meta": {"a": 1, "b": None}, "odd": "1", "big": str(2**70), "new": None},
        last | {"meta": {"a": None, "b": True}, "odd": '"1"', "big": None},
    ]


def test_confidence_adds_its_fields(run):
    run("parse", "--text", "Anna Berg sang.", "--ner", "--confidence", "-o", "a.parquet")
    (row,) = pq.read_table("a.parquet").to_pylist()
    assert 0.5 < row["ents"][0]["ent_prob"] <= 1 and 0 < row["tokens"][0]["head_prob"] <= 1
    assert next(Reader().sentences("a.parquet")).entities == ["B-PERSON", "I-PERSON", "O", "O"]


def test_words_and_numbered_tags_are_read_as_datasets_saves_them(run):
    table = pa.table({"tokens": [["Anna", "Berg", "sings", "."]], "ner_tags": [[1, 2, 0, -1]]})
    pq.write_table(table, "a.parquet")
    assert "row 1: its tags are numbers" in run("train", "a.parquet", "-o", "m", code=1).err
    features = {"ner_tags": {"feature": {"names": ["O", "B-PER", "I-PER"]}, "_type": "List"}}
    note = {"huggingface": json.dumps({"info": {"features": features}})}
    pq.write_table(table.replace_schema_metadata(note), "a.parquet")
    assert next(Reader().sentences("a.parquet")).entities == ["B-PER", "I-PER", "O", ""]
    run("train", "a.parquet", "-o", "m", "--passes", 3)
    assert json.loads(run("evaluate", "a.parquet", "-m", "m", "--json").out)["entities"]["f1"] == 1


def test_a_teacher_labels_its_texts(run, model):
    run("distill", model, "in", "-o", "student")
    assert "Zoë" in {form for s in Reader().sentences("student.labelled") for form in s.forms}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (None, "damaged or cut short"),
        (pa.table({"a": ["x"], "b": ["y"]}), "fields are: a, b"),
        (pa.table({"text": [b"ok", b"\xff"]}), "row 2: a value cannot be read"),
        (pa.table({"text": [7]}), "row 1: the field 'text' is not a string"),
    ],
)
def test_a_bad_file_gets_a_plain_error(run, model, table, cause):
    Path("a.parquet").write_bytes(Path("in/a.parquet").read_bytes()[:-30])
    if table is not None:
        pq.write_table(table, "a.parquet")
    assert cause in run("parse", "a.parquet", "-m", model, "-o", "b.parquet", code=1).err
    assert sorted(path.name for path in Path().iterdir()) == ["a.parquet", "in"]


def test_without_the_extra_the_error_says_how_to_install_it(run, model, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    line = "pip install 'spacy-hanstholm[parquet]'"
    assert line in run("parse", "in", "-m", model, code=1).err
    assert line in run("parse", "--text", "Hi", "-o", "a.parquet", code=1).err
    with pytest.raises(HanstholmError, match="pip install"):
        to_arrow([])
