"""Imports point one way, between folders and between files."""

import re
import shutil
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import spacy_hanstholm

PACKAGE = Path(spacy_hanstholm.__file__).parent
# A folder imports only from later rows. The modules outside any folder come last.
LAYERS = [
    ["_cli"],
    ["_jobs"],
    ["_pipeline"],
    ["_corpus"],
    ["_formats"],
    ["_parser", "_tagger", "_lemmatizer", "_entities", "_encoder"],
    ["_segmenter", "_multiword"],
    ["_rows", "_namespaces"],
    ["_extensions"],
    ["_search", "_labeller"],
    ["_models"],
    ["_features"],
    ["_systems"],
    ["_kernels"],
    ["_typography"],
    ["pretrained"],
]
FROM = re.compile(r"^ *from +([\w.]+) +c?import +(\([^)]*\)|.*)", re.MULTILINE)
PLAIN = re.compile(r"^ *c?import +(spacy_hanstholm[\w.]*)", re.MULTILINE)


def read_imports(package):
    """Each module's imports, as tuples of names. A .pyx, its .pxd and its .pyi are one module."""
    files = [path for path in package.rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pyi")]
    names = {path: path.relative_to(package).with_suffix("").parts for path in files}
    modules = {tuple(part for part in name if part != "__init__") for name in names.values()}
    imports = {module: set() for module in modules}
    for path, name in names.items():
        module, text = tuple(part for part in name if part != "__init__"), path.read_text("utf-8")
        for source, listed in [*FROM.findall(text), *((s, "*") for s in PLAIN.findall(text))]:
            dots = len(source) - len(source.lstrip("."))
            parts = tuple(filter(None, source.split(".")))
            if dots or parts[0] == "spacy_hanstholm":
                base = name[:-dots] + parts if dots else parts[1:]
                for item in re.findall(r"[\w*]+", listed.partition("#")[0]):
                    imports[module].add((*base, item) if (*base, item) in modules else base)
        imports[module].discard(module)
    # The package itself only gathers the public names, and holds the version.
    return {module: found - {()} for module, found in imports.items() if module}


def faults(package):
    imports = read_imports(package)
    depths = {folder: depth for depth, row in enumerate(LAYERS) for folder in row}
    found = [
        f"{'.'.join(module)} imports {'.'.join(other)}"
        for module, others in imports.items()
        for other in others
        if module[0] != other[0]
        and other[0] in depths
        and depths[other[0]] <= depths.get(module[0], len(LAYERS))
    ]
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        found.append(f"a cycle: {error.args[1]}")
    return found


def test_imports_point_down_and_make_no_cycle():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == {folder for row in LAYERS for folder in row}
    assert ("_systems", "state") in read_imports(PACKAGE)["_features", "expansion"]
    assert faults(PACKAGE) == []


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"_models/a.pxd": "from .._search.b cimport B", "_search/b.pyx": ""}, "imports _search"),
        ({"_parser/a.py": "from .._tagger import b", "_tagger/b.py": ""}, "imports _tagger"),
        ({"_a.py": "import spacy_hanstholm._cli.b", "_cli/b.py": ""}, "imports _cli"),
        (
            {
                "_cli/a.py": "if TYPE_CHECKING:\n    from .b import B",
                "_cli/b.py": "from . import a",
            },
            "cycle",
        ),
    ],
)
def test_a_wrong_import_is_found(tmp_path, files, fault):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (found,) = faults(tmp_path)
    assert fault in found


def test_the_public_names_are_imported_only_when_asked_for():
    code = """
import sys, spacy_hanstholm
assert not {"spacy", "numpy"} & set(sys.modules)
for name in set(spacy_hanstholm.__all__) - {"__version__"}:
    assert getattr(spacy_hanstholm, name).__name__ == name and name in dir(spacy_hanstholm)
assert not hasattr(spacy_hanstholm, "Network")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_checkout_that_is_not_compiled_says_so(tmp_path):
    (tmp_path / "spacy_hanstholm").mkdir()
    for name in "__init__.py", "_errors.py":
        shutil.copy(PACKAGE / name, tmp_path / "spacy_hanstholm")
    command = [sys.executable, "-c", "import spacy_hanstholm"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "a checkout that is not compiled: run `pip install -e .`" in done.stderr
