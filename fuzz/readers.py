"""Any file is refused with a HanstholmError, or can be converted and parsed."""

import gzip
import io
import json
import tempfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from spacy.vocab import Vocab

from spacy_hanstholm import HanstholmError, to_arrow
from spacy_hanstholm._formats import (
    WRITERS,
    Reader,
    Sentence,
    copy_as_input,
    make_reference,
    parsed_sentences,
    write_docbin,
    write_jsonl,
)
from spacy_hanstholm._formats.conll.reader import read_conll
from spacy_hanstholm._formats.hanstholm import read_hanstholm
from spacy_hanstholm._jobs.convert.spacing import with_whitespace
from tests.helpers import trained

CONLLU = """# newpar
# sent_id = 1
1-2\tcannot\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No
1\tcan\tcan\tAUX\tMD\tMood=Ind|Tense=Pres\t0\troot\t0:root\t_
2\tnot\tnot\tPART\tRB\t_\t1\tadvmod\t_\t_
2.1\tgo\t_\t_\t_\t_\t_\t_\t1:conj\t_

1 Hunde hund N NC pl 0 ROOT
"""
HANSTHOLM = """1-nsubj 's1|w dogs |p NOUN:0.98 VERB:2e-2 |m Number=Plur
-1-root 's2|w 12<colon>30 |x VB | a
_-_ 's3|w .
#arc 1-0 -1-1
#span 0-1
"""
TABLES = (
    "# global.columns = FORM ID UPOS HEAD DEPREL A\nHi\t1\tintj\t0\tROOT\t*\n#\t2\t_\t1\tDEP\t1\n",
    "1\tDogs\t_\tdog\t_\tNNS\t_\t_\t0\t0\tROOT\tROOT\tY\tdog.01\tA0\n",
    "Dogs\tNNS\t2\tSBJ\nbark\tVBP\t0\tROOT\n\nHi\tUH\t0\tROOT\n",
    'A title;;\nid;form;head\n"# text = a; ""b"\n01-Feb;ab;\n1;";";0\n2;"""";1.0\n;;\n',
    '1\t","\t","\tPUNCT\t_\t_\t0\troot\t_\t_\n2\t \t \tSPACE\t_SP\t_\t1\tdep\t_\t_\n',
)
ENTITIES = (
    "-DOCSTART- -X- -X- O\n\nAnna NNP B-NP B-PER\nBerg NNP I-NP L-PER\n# # O O\n",
    "# text = Oslo.\n1\tOslo\tS-LOC\t-\n2\t.\tO\t-\n",
    "1\tIn\t_\t_\t_\t_\t2\tcase\t_\t_\n2\tOslo\t_\t_\t_\t_\t0\troot\t_\tNE=I-LOC|A=b\n",
    ",sentence_id,word,tag\n0,0,Anna,PER\n1,0,sings,O\n2,1,Rain,O\n",
    "# newdoc id = a\n# newpar\n"
    "1\tHi\t_\t_\t_\t_\t0\troot\t_\tSpacesBefore=\\n|SpacesAfter=\\u00A0\n",
)
RECORDS = (
    '{"id": 1, "text": " A  b.\\n\\ud83d", "ents": [{}]}\n\n{"Text": null, "n": 1e9}\n',
    'A title\r\nid,Text,\r\n1,"A ""b"",\r\nc.",\r\n,,\r\n2,,\r\n',
    '"id"\t"text"\n"1"\t7\t"A \\"b\\"."\n',
    '[{"text": "A", "n": [1, 2.5, {"a": null}]}, {"text": "B", "n": NaN}]',
    'text\ttext\n"A" b\tc\n"d\te\n',
)
OFFSETS = (
    '{"id": 1, "text": "\\ud83c\\udf89 Anna B", "label": [[3, 7, "A"], [5, 10, "B"]]}\n',
    '{"text": "a b", "spans": [{"start": 0, "end": 1, "label": "A"}], "answer": "accept"}\n',
    '{"text": "a b", "ents": [{"start": 0, "end": 3, "label": "A"}], "sents": [{"start": 2}]}',
    '[\n{"data": {"t": "a b"}, "annotations": [{"was_cancelled": false, "result": [{"type": '
    '"labels", "value": {"start": 0, "end": 1, "text": "a", "labels": ["A"]}}]}]}]',
    '[["a b", {"entities": [[0, 1, "A"]]}], "c"]',
    '{"tokens": ["a", "b"], "ner_tags": ["B-A", -1]}\n',
)
# The first byte of an input chooses one. After "spacy" the rest is compressed here, since a
# change to compressed data would only fail its checksum.
FORMATS = None, "conll", "hanstholm", "text", "spacy", "iob", "jsonl", "csv"


def seeds() -> list[bytes]:
    texts = CONLLU, HANSTHOLM, "Dogs bark.\r\n\r\nCats  do not:\n- purr\n- e\u0301at"
    files = [b"\0" + text.encode(encoding) for text in texts for encoding in ("utf-8", "utf-16")]
    files += [bytes([number]) + text.encode() for number, text in enumerate(texts, 1)]
    files += [b"\0" + table.encode() for table in (*TABLES, *ENTITIES, *RECORDS, *OFFSETS)]
    files += [b"\5" + ENTITIES[0].encode(), b"\6" + RECORDS[0].encode(), b"\7text\nA, b.\n"]
    docbin = io.BytesIO()
    (sentence,) = read_hanstholm(enumerate(HANSTHOLM.split("\n")), "the seed")
    write_docbin([trained()("Dogs bark."), make_reference(Vocab(), [sentence])], docbin)
    return [
        *files,
        b"\0" + gzip.compress(CONLLU.encode(), mtime=0),
        b"\4" + zlib.decompress(docbin.getvalue()),
    ]


def check(data: bytes) -> None:
    name = FORMATS[sum(data[:1]) % len(FORMATS)]
    nlp = trained()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        path.write_bytes(zlib.compress(data[1:]) if name == "spacy" else data[1:])
        with suppress(HanstholmError):
            reader = Reader(name, on_invalid="skip", nlp=nlp)
            write(sentences := list(reader.sentences(path)))
            make_reference(Vocab(), list(map(with_whitespace, sentences)))
            write_docbin(map(copy_as_input, reader.references(path, Vocab())), io.BytesIO())
        with suppress(HanstholmError):
            for doc, originals in Reader(name, on_invalid="keep", skip_broken=True).inputs(
                path, nlp
            ):
                write(parsed_sentences(nlp.get_pipe("parser")(doc), originals, root_label="root"))
                write_jsonl([doc], out := io.StringIO())
                assert json.loads(out.getvalue().encode()).items() >= doc.to_json().items()
                assert to_arrow(doc)["text"].to_pylist() == [doc.text]


def write(sentences: Iterable[Sentence]) -> None:
    sentences = list(sentences)
    written = {}
    for name, writer in WRITERS.items():
        writer(sentences, out := io.StringIO())
        written[name] = out.getvalue().encode()
    try:
        again = list(read_conll(enumerate(written["conllu"].decode().split("\n")), "the output"))
    except HanstholmError as error:
        raise AssertionError("what was written cannot be read") from error
    assert [s.heads for s in again] == [s.heads for s in sentences]
    rows = [line for line in written["conllu"].split(b"\n") if line and not line.startswith(b"#")]
    assert len({row.count(b"\t") for row in rows}) <= 1
