import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def toy() -> Path:
    """The folder of the toy treebank."""
    return Path(__file__).parent.parent / "examples" / "toy"


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of real treebanks, which the repository does not hold."""
    folder = os.environ.get("HANSTHOLM_DATA")
    if not folder:
        pytest.skip("set HANSTHOLM_DATA to a folder of treebanks to run this test")
    return Path(folder)
