import pytest
import spacy

from spacy_hanstholm._formats import Reader


@pytest.fixture(scope="session")
def nlp():
    return spacy.blank("en")


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name says nothing of its format."""

    def save(content, name="sample.dat"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: list(Reader(**options).sentences(save(content)))
