import pickle

import pytest

from ..helpers import fit
from .made_up import blank, examples


@pytest.fixture(scope="package")
def trained():
    nlp = blank()
    return fit(nlp, examples(nlp), passes=12)


@pytest.fixture
def nlp(trained):
    return pickle.loads(pickle.dumps(trained))
