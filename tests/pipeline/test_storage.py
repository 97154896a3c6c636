"""A damaged, mismatched or newer model gets a clear error before compiled code sees it."""

import random
import struct

import numpy
import pytest
import spacy

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._pipeline.base import storage

from ..helpers import (
    KINDS,
    MODELS,
    assert_well_formed,
    blank,
    edited,
    reloaded,
    trained,
    trained_kind,
)


def saved(name="parser", model="hidden"):
    return trained(model).get_pipe(name).to_bytes()


@pytest.fixture(scope="module")
def parser():
    return blank().get_pipe("parser")


def test_a_truncated_model_is_refused(parser):
    content = saved()
    for length in *range(20), len(content) // 2, len(content) - 1:
        with pytest.raises(HanstholmError, match="cut short"):
            parser.from_bytes(content[:length])


def test_any_flipped_bit_is_noticed(parser):
    content, rng = saved(), random.Random(0)
    for place in *range(20), *rng.sample(range(len(content)), 40):
        damaged = bytearray(content)
        damaged[place] ^= 1 << rng.randrange(8)
        with pytest.raises(HanstholmError, match="Cannot load"):
            parser.from_bytes(bytes(damaged))


def test_a_newer_format_asks_for_an_upgrade(parser):
    content = bytearray(saved())
    struct.pack_into("<I", content, len(b"HANSTHOLM"), storage.FORMAT_VERSION + 1)
    with pytest.raises(HanstholmError, match="format version .* Upgrade"):
        parser.from_bytes(bytes(content))


def test_the_weights_of_another_component_or_architecture_are_refused(parser):
    with pytest.raises(HanstholmError, match="holds a tagger, not a parser"):
        parser.from_bytes(saved("tagger"))
    with pytest.raises(HanstholmError, match="another `model`"):
        parser.from_bytes(saved(model="linear"))


def test_an_error_names_the_file(tmp_path):
    trained().to_disk(tmp_path)
    file = tmp_path / "parser" / storage.FILE_NAME
    for damage in lambda: file.write_bytes(b""), file.unlink:
        damage()
        with pytest.raises(HanstholmError) as error:
            spacy.load(tmp_path)
        assert str(file) in str(error.value)


def test_weights_that_are_not_finite_are_refused(parser):
    def edit(data):
        data["weights"]["bias"] = numpy.float32("nan").tobytes() + data["weights"]["bias"][4:]

    with pytest.raises(HanstholmError, match="NaN"):
        parser.from_bytes(edited(saved(), edit))


def test_a_morphological_feature_that_spacy_cannot_hold_is_refused():
    def edit(data):
        data["classifier"]["tasks"][-1][0] = "A=b="

    with pytest.raises(HanstholmError, match="cannot hold"):
        reloaded(trained()).get_pipe("tagger").from_bytes(edited(saved("tagger"), edit))


def paths(data, path=()):
    """The place of each value, with the first and last item standing for a list."""
    keys = list(data) if isinstance(data, dict) else [0, -1] if isinstance(data, list) else []
    for key in keys if data else []:
        if key != "namespaces" or len(path) < 2:
            yield (*path, key)
            yield from paths(data[key], (*path, key))


@pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")
@pytest.mark.parametrize(
    "name, model", [*(("parser", m) for m in [*MODELS, *KINDS]), ("tagger", "hidden")]
)
def test_wrong_content_under_a_right_checksum_is_refused_or_harmless(name, model):
    nlp = reloaded(trained_kind(model) if model in KINDS else trained(model))
    content, places = nlp.get_pipe(name).to_bytes(), []
    edited(content, lambda data: places.extend(paths(data)))
    changes = [
        *(lambda old, new=new: new for new in (None, -1, 2**40, "", "odd", [], {})),
        lambda old: old[:-1] if isinstance(old, bytes | list) else old,
        lambda old: b"\xff" * len(old) if isinstance(old, bytes) else [old],
    ]
    n_refused, rng = 0, random.Random(model)
    for *parents, key in places:
        for change in rng.sample(changes, 3):

            def edit(data, parents=parents, key=key, change=change):
                for parent in parents:
                    data = data[parent]
                data[key] = change(data[key])

            try:
                nlp.get_pipe(name).from_bytes(edited(content, edit))
            except HanstholmError:
                n_refused += 1
            else:
                assert_well_formed(nlp("The cat sang. Dogs bark."), nlp.get_pipe("parser").labels)
    assert n_refused > len(places)
