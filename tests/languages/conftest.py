import os
from functools import cache

import pytest
import spacy

from .samples import SAMPLES


def require(package):
    if not spacy.util.is_package(package):
        if os.environ.get("HANSTHOLM_REQUIRE_MODEL"):
            pytest.fail(f"{package} is not installed, and HANSTHOLM_REQUIRE_MODEL is set")
        pytest.skip(f"{package} is not installed: `./run test` installs it")
    return package


@cache
def pipeline(lang):
    return spacy.load(require(SAMPLES[lang].package))


@pytest.fixture(scope="module", params=list(SAMPLES))
def sample(request):
    require(SAMPLES[request.param].package)
    return SAMPLES[request.param]


@pytest.fixture(scope="module")
def nlp(sample):
    return pipeline(sample.peer[:2])
