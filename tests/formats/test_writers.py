import gzip
import io
import os
from collections import Counter
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import (
    make_reference,
    open_output,
    parsed_sentences,
    write_tree,
)

from .samples import HANSTHOLM, conll, written


def test_the_prediction_file_writes_a_root_as_the_length(read, nlp):
    originals = read(HANSTHOLM)
    doc = make_reference(nlp.vocab, originals)
    doc[2].head = doc[0]
    assert written("tsv", parsed_sentences(doc, originals)) == (
        "s7-1\t1-nsubj:pass\t1-nsubj:pass\ns7-2\t3-top\t3-top\ns7-3\t1-punct\t0-punct\n\n"
    )
    assert written("tsv", read(conll(0))) == "1-1\t_-_\t1-root\n\n"


def test_a_tree_is_drawn_in_word_order(read):
    assert written("tree", read(conll(2, 3, 0, 3))).splitlines() == [
        "w1 w2 w3 w4",
        "  ┌─ w1  dep   X",
        "┌─┴─ w2  dep   X",
        "┼─── w3  root  X",
        "└─── w4  dep   X",
        "",
    ]


def test_columns_are_aligned_by_their_width_on_a_terminal(read):
    text = conll(0, 1, 1).replace("w1", "犬犬").replace("w2", "e\u0301")
    assert written("tree", read(text)).splitlines()[1:4] == [
        "┬─ 犬犬  root  X",
        "├─ e\u0301     dep   X",
        "└─ w3    dep   X",
    ]


def test_crossing_arcs_are_drawn_crossing(read):
    lines = written("tree", read(conll(2, 0, 1))).splitlines()
    assert [line.split(" w")[0] for line in lines[1:4]] == ["┌─┬─", "┴─│─", "  └─"]


def test_a_very_long_sentence_is_listed(read):
    assert "\n1000 <- 999 w1000  dep" in written("tree", read(conll(*range(1000))))


@pytest.mark.parametrize("name", ["tree", "tsv"])
def test_control_codes_do_not_reach_the_terminal(read, name):
    text = written(name, read("-1-a\x1b 'b\x1b|w c\x1b |p d\x1b"))
    assert "\x1b" not in text
    assert r"a\x1b" in text


def test_colour_is_there_on_request(read):
    out = io.StringIO()
    write_tree(read(conll(0)), out, color=True)
    assert "\x1b[1mw1\x1b[0m" in out.getvalue()


def test_markup_in_a_word_tag_or_label_stays_text(read):
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    parser.handle_data = texts.append
    parser.feed(written("html", read("1-<script>l 'a|w <script>w& |p <script>p\n-1-root 'b|w b")))
    assert "script" not in tags
    assert tags.count("svg") == 1
    assert {"<script>l", "<script>w&", "<script>p"} <= set(texts)


@pytest.mark.parametrize("form", ["word", "x" * 500, "كلمة"], ids=len)
def test_a_long_sentence_wraps_within_the_page(read, form):
    page = written("html", read(conll(*range(200)).replace("\tw", f"\t{form}")))
    svg = ElementTree.fromstring(page[page.index("<svg") : page.index("</figure>")])
    width = int(svg.attrib["width"])
    assert width <= 1000
    assert all(0 < float(e.attrib["x"]) < width for e in svg.iter() if "x" in e.attrib)
    classes = Counter(element.get("class") for element in svg.iter())
    assert (classes["displacy-word"], classes["displacy-label"]) == (200, 199)


def test_a_failure_leaves_the_old_output_whole(save, tmp_path):
    path = save("old")
    with pytest.raises(KeyboardInterrupt), open_output(path) as out:
        out.write("half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with open_output(path) as out:
        out.write("ø\n")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == ("ø\n".encode(), [path])


def test_output_can_be_compressed_or_printed(tmp_path, capsys):
    for path in tmp_path / "out.gz", None, "-":
        with open_output(path) as out:
            out.write("ø")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == "ø".encode()
    assert capsys.readouterr().out == "øø"


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and file modes")
def test_output_keeps_links_and_permissions(save, tmp_path):
    path, link = save("old"), tmp_path / "link"
    path.chmod(0o640)
    link.symlink_to(path)
    with open_output(link) as out:
        out.write("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("name", [".", "missing/out"])
def test_an_impossible_output_is_refused_at_once(tmp_path, name):
    with pytest.raises(HanstholmError, match="Cannot write"), open_output(tmp_path / name):
        pytest.fail("the block must not run")
