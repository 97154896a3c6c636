import re
from pathlib import Path

from spacy_hanstholm._shipped import shipped


def test_the_list_describes_every_config(run):
    out = run("config").out
    for name in shipped("configs"):
        assert re.search(rf"^  {name} +\w", out, re.MULTILINE)
    assert "  nivre.txt " in out


def test_a_name_gives_the_config_and_with_txt_the_templates(run):
    assert run("config", "default").out == shipped("configs")["default"].read_text("utf-8")
    assert run("config", "default.txt").out == shipped("templates")["default"].read_text("utf-8")
    assert run("config", "nivre").out == run("config", "nivre.txt").out


def test_an_edited_file_is_not_overwritten_unasked(run):
    Path("my.cfg").write_text("mine")
    run("config", "default", "-o", "my.cfg", code=1)
    assert Path("my.cfg").read_text() == "mine"
    run("config", "default", "-o", "my.cfg", "--overwrite")
    assert "[components.parser]" in Path("my.cfg").read_text()
