import sys
from dataclasses import dataclass

import pytest

from spacy_hanstholm._cli.main import main

# The real command, in a process of its own.
COMMAND = [
    sys.executable,
    "-c",
    "import sys; from spacy_hanstholm._cli.main import main; sys.exit(main())",
]


@dataclass
class Result:
    code: int
    out: str
    err: str


def rows(conllu):
    """The cells of each word."""
    cells = [line.split("\t") for line in conllu.split("\n")]
    return [row for row in cells if row[0].isdigit()]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*args, code=0):
        capsys.readouterr()
        result = Result(main([str(arg) for arg in args]), *capsys.readouterr())
        assert result.code == code, result.err
        assert "\x1b" not in result.out + result.err
        return result

    return run


@pytest.fixture(scope="session")
def model(toy, tmp_path_factory):
    """A tagger and a parser, trained on the toy treebank."""
    path = tmp_path_factory.mktemp("cli") / "model"
    assert main(["train", str(toy / "train.conllu"), "-o", str(path), "--passes", "8"]) == 0
    return path
