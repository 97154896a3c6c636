"""The fuzz targets still fit the code, and hold for their seeds."""

import importlib

import pytest

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._pipeline.component import Component


@pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")
@pytest.mark.parametrize("name", ["readers", "templates", "models"])
def test_a_target_holds_for_its_seeds(name):
    target = importlib.import_module(f"fuzz.{name}")
    seeds = target.seeds()
    assert seeds
    for seed in seeds:
        target.check(seed)  # It asserts.


@pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")
@pytest.mark.parametrize("name", ["templates", "models"])
def test_a_loader_that_refuses_everything_is_noticed(name, monkeypatch):
    target = importlib.import_module(f"fuzz.{name}")

    def refuse(*args):
        raise HanstholmError("no")

    monkeypatch.setattr(Component, "_load", refuse)
    with pytest.raises(AssertionError, match="refused"):
        for seed in target.seeds():
            target.check(seed)
