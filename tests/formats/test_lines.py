import gzip
import io
import os
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import Reader, can_reread
from spacy_hanstholm._formats.files import lines

from .samples import CONLLU, HANSTHOLM, written

SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "crlf twice": lambda text: text.replace("\n", "\r\r\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "trailing tabs": lambda text: text.replace("\n", "\t\t\n"),
    "extra blank lines": lambda text: "\n \n" + text.replace("\n\n", "\n\n\t\n\n"),
    "no final newline": str.rstrip,
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize(("name", "text"), [("conllu", CONLLU), ("hanstholm", HANSTHOLM)])
def test_a_file_as_people_save_it_reads_as_the_clean_one(read, name, text, way):
    assert written(name, read(SAVED_AS[way](text))) == text


def test_concatenated_files_may_each_have_a_byte_order_mark(read):
    assert written("conllu", read(CONLLU.encode("utf-8-sig") * 2)) == CONLLU * 2


@pytest.mark.parametrize("inside", ["\u2028", "\xa0", "\x85", "\x0c", "\u0301"])
def test_only_cr_and_lf_end_a_line_and_only_ascii_blanks_split_it(read, inside):
    assert read(CONLLU.replace("Zoë", f"a{inside}b"))[0].forms[0] == f"a{inside}b"
    assert read(HANSTHOLM.replace("dogs", f"a{inside}b"))[0].forms[0] == f"a{inside}b"


def test_a_code_page_is_not_guessed(read):
    data = (HANSTHOLM * 2000 + HANSTHOLM.replace("bark", "gør")).encode("cp1252")
    with pytest.raises(HanstholmError, match=r"(?s)line 12002: .*--encoding.*g\ufffdr"):
        read(data)
    assert read(data, encoding="cp1252")[-1].forms[1] == "gør"


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_named(read, encoding):
    with pytest.raises(HanstholmError, match=f"Unknown encoding '{encoding}'"):
        read(CONLLU, encoding=encoding)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(CONLLU.encode())[:-20], "gzip data is damaged"),
        (b"PK\x03\x04rest", "zip archive"),
        (bytes(100), "NUL character"),
        (CONLLU.encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_what_is_not_text_is_refused(read, data, cause):
    with pytest.raises(HanstholmError, match=cause):
        read(data)


def test_an_endless_line_is_refused_before_it_is_all_read(monkeypatch):
    monkeypatch.setattr(lines, "MAX_LINE_LENGTH", 1000)
    with pytest.raises(HanstholmError, match="line 1: the line is longer than 1,000"):
        list(lines.decode_lines(iter(lambda: b"a" * 100, None), "pipe"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_standard_input_is_streamed(monkeypatch, pack):
    stream = io.BytesIO(pack(CONLLU.encode() * 2000))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    sentences = Reader(entities=False).sentences("-")
    assert next(sentences).source == "standard input"
    assert stream.tell() < 100_000
    assert sum(1 for _ in sentences) == 3999


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.text("aø😀\u2028 ", min_size=1, max_size=4), max_size=5),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    st.sampled_from(["utf-8", "utf-16-le"]),
    st.integers(1, 7),
)
def test_chunks_may_end_anywhere(texts, end, encoding, size):
    data = "".join(text + end for text in texts).encode(encoding)
    chunks = (data[i : i + size] for i in range(0, len(data), size))
    assert list(lines.decode_lines(chunks, "", encoding)) == list(enumerate(texts, 1))


@pytest.mark.parametrize("bad", [b"\xe9", b"\xff", b"\xe2\x82"])
def test_a_line_that_cannot_be_decoded_is_quoted_whole(read, bad):
    with pytest.raises(HanstholmError, match="# caf\ufffd is open"):
        read(b"# caf" + bad + b" is open\n" + CONLLU.encode())


def test_only_files_and_folders_can_be_read_twice(tmp_path):
    (tmp_path / "file").touch()
    assert all(map(can_reread, [tmp_path, tmp_path / "file", tmp_path / "missing"]))
    assert not can_reread("-")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        assert not any(map(can_reread, [tmp_path / "pipe", "/dev/stdin", os.devnull]))
