"""The fuzz targets still fit the code, and hold for their seeds."""

import importlib

import pytest


@pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")
@pytest.mark.parametrize("name", ["readers", "templates", "models"])
def test_a_target_holds_for_its_seeds(name):
    target = importlib.import_module(f"fuzz.{name}")
    seeds = target.seeds()
    assert seeds
    for seed in seeds:
        target.check(seed)  # It asserts.
