import gzip
import os
from pathlib import Path

import pytest

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._formats import Reader, list_files

from .samples import CONLLX, conll


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_linked_folders_are_followed_and_each_is_read_once(save, tmp_path):
    for name in "top/a", "top/sub/b", "elsewhere/c", "beside":
        save("", name)
    top = tmp_path / "top"
    links = {"link": "elsewhere", "again": "top/sub", "sub/loop": "top", "up": "."}
    for name, target in links.items():
        (top / name).symlink_to(tmp_path / target)
    (tmp_path / "elsewhere" / "back").symlink_to(top)
    assert [str(Path(f).relative_to(top)) for f in list_files(top)] == ["a", "link/c", "sub/b"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Thumbs.db", b"\xd0\xcf\x11\xe0\xa1\xb1"),
        ("desktop.ini", b"[.ShellClassInfo]"),
        ("paper.pdf", b"%PDF-1.4\n"),
        ("tree.png", b"\x89PNG\r\n"),
        ("notes.docx", b"PK\x03\x04"),
        ("model.bin", bytes(range(256))),
        ("README", "Café".encode("cp1252")),
    ],
)
def test_a_stray_file_among_treebanks_is_left_out_with_a_warning(save, tmp_path, name, content):
    save(CONLLX, "a.conll")
    save(gzip.compress(conll(0).encode()), "z.gz")
    save(content, name)
    with pytest.warns(HanstholmWarning, match=f"Left out .*{name}"):
        assert [s.forms[0] for s in Reader().sentences(tmp_path)] == ["Hunde", "w1"]


@pytest.mark.parametrize(
    ("content", "cause"), [(bytes(100), "NUL"), (CONLLX.encode("cp1252"), "not valid UTF-8")]
)
def test_a_damaged_treebank_is_not_a_stray_file(save, tmp_path, content, cause):
    save(CONLLX, "a.conll")
    save(content, "b.conll")
    with pytest.raises(HanstholmError, match=f"b.conll.*{cause}"):
        list(Reader().sentences(tmp_path))


def test_a_folder_of_stray_files_alone_is_refused(save, tmp_path):
    save(b"%PDF-1.4\n", "paper.pdf")
    with pytest.raises(HanstholmError, match="no text or treebank in it: .*paper.pdf"):
        list(Reader().sentences(tmp_path))
