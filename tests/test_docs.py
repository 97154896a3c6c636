"""Runs the sh and python blocks of the README and of each page under docs/.

A block is left out if the line before it is `<!-- not run -->`. After `<!-- file: NAME -->`, it is
saved under that name instead.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "configs" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *(`{3,})(\w*)[^\n]*\n(.*?)^ *\1 *$", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"<!-- file: (\S+) -->\n")

# One process for a page, so that its Python blocks share their variables.
DRIVER = """
import json, subprocess, sys

def _run_blocks(page, blocks):
    for language, line, code in json.loads(blocks):
        print(f"{page}, line {line}", file=sys.stderr, flush=True)
        if language not in ("sh", "python"):
            with open(language, "w", encoding="utf-8") as file:
                file.write(code)
        elif language == "sh":
            subprocess.run(["bash", "-e", "-c", code], check=True)
        else:
            exec(compile("\\n" * line + code, page, "exec"), globals())

_run_blocks(*sys.argv[1:])
"""


def blocks(text):
    """The (language, line number, code) of those that are to be run. A block that is to be
    saved has its file's name in place of a language."""
    files = {match.end(): match[1] for match in FILE.finditer(text)}
    return [
        (
            files.get(match.start(), match[2]),
            text.count("\n", 0, match.start()) + 1,
            textwrap.dedent(match[3]),
        )
        for match in BLOCK.finditer(text)
        if match[2] in ("sh", "python")
        if not text[: match.start()].rstrip().endswith("<!-- not run -->")
    ]


def run(name, text, folder):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-c", DRIVER, name, json.dumps(blocks(text))],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )


@pytest.fixture
def scratch(tmp_path, spacy_english):
    for name in "examples", "configs", "templates":
        shutil.copytree(ROOT / name, tmp_path / name)
    # spaCy takes a name that is no installed package as a path.
    (tmp_path / "en_core_web_sm").symlink_to(spacy_english)
    # The real script would install the package again.
    (tmp_path / "run").write_text('#!/bin/sh\nexec hanstholm "$@"\n')
    (tmp_path / "run").chmod(0o755)
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page.read_text("utf8"))],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_examples_of_a_page_run(page, scratch):
    done = run(page.name, page.read_text("utf8"), scratch)
    # A command in the middle of a shell pipeline can crash without failing it.
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


def test_links_between_pages_lead_to_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf8"), re.MULTILINE)
        return {"", *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings)}

    folders = ".", "docs", "configs", "scripts", "benchmarks", "languages", "languages/en"
    broken = [
        f"{page.name}: {file}#{anchor}"
        for page in (page for folder in folders for page in (ROOT / folder).glob("*.md"))
        for file, anchor in re.findall(r"\]\(([\w./-]*\.md|(?=#))#?(.*?)\)", page.read_text("utf8"))
        if not (target := page.parent / (file or page.name)).exists()
        or anchor not in anchors(target)
    ]
    assert broken == []


def test_blocks_run_in_order_and_a_broken_one_is_noticed(tmp_path):
    page = """
```python
word = "first"
```
<!-- not run -->
```sh
exit 1
```
```sh
echo second > file
```
```python
print(word, open("file").read())
```
```sh
false
echo too far
```
"""
    done = run("page.md", page, tmp_path)
    assert done.stdout.split() == ["first", "second"]
    assert done.returncode != 0 and "page.md, line 15" in done.stderr
