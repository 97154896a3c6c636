import os
import pickle
import shutil
import subprocess
import sys

import numpy
import pytest
import spacy
from spacy.tokens import Doc

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._encoder import checkpoint
from spacy_hanstholm._encoder.transformer import Transformer

from . import tiny


def pipeline(model_name, **settings):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_encoder", "encoder", config={"model_name": str(model_name), **settings})
    return nlp


def cosines(a, b):
    return (a * b).sum(1) / numpy.linalg.norm(a, axis=1) / numpy.linalg.norm(b, axis=1)


def reference(name):
    return numpy.load(tiny.REFERENCE)[name].astype("f4")


@pytest.mark.parametrize("kind", tiny.ARCHITECTURES)
def test_the_vectors_are_those_of_the_transformers_library(tmp_path, kind):
    folder = tiny.build(tmp_path, kind)
    assert abs(pipeline(folder)(tiny.TEXT).tensor - reference(kind)).max() < 0.15
    assert abs(pipeline(folder, layer=1)(tiny.TEXT).tensor - reference(kind)).max() > 1


@pytest.mark.skipif(
    not os.environ.get("HANSTHOLM_REAL_ENCODER"),
    reason="set HANSTHOLM_REAL_ENCODER to download 1.1 GB and run this test",
)
def test_a_real_model_comes_by_name_and_then_works_offline(tmp_path):
    nlp = pipeline(tiny.REAL)
    found, wanted = nlp(tiny.TEXT).tensor, reference("real")
    # A few huge dimensions make all of this model's vectors look alike.
    assert cosines(found - found.mean(0), wanted - wanted.mean(0)).min() > 0.9
    assert len(nlp.get_pipe("encoder").revision) == 40
    nlp.to_disk(tmp_path)
    code = f"""
import spacy
new = spacy.blank("en")
new.add_pipe("hanstholm_encoder")
for nlp in spacy.load({str(tmp_path)!r}), new:
    assert nlp("Hello").tensor.shape == (1, 768)
"""
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"HF_HUB_OFFLINE": "1"}, check=True
    )


@pytest.mark.parametrize("kind", ["bert", "roberta", "xlm-roberta"])
def test_any_doc_gets_a_vector_for_each_token(tmp_path, kind):
    texts = ["", " ", "\n\n \t", "\u200b", "a" * 5000, "<s> </s> 😀 ☃", " a \n b ", "cat " * 5000]
    for doc in pipeline(tiny.build(tmp_path, kind)).pipe(texts):
        assert doc.tensor.shape == (len(doc), tiny.WIDTH)
        assert numpy.isfinite(doc.tensor).all() and doc.tensor.any(axis=1).all()


def test_a_long_sentence_is_read_to_its_end_with_linear_work(encoder, monkeypatch):
    nlp, sizes, run = pipeline(encoder), [], Transformer._run

    def counting(self, batch):
        sizes.extend(len(window.ids) for window in batch)
        return run(self, batch)

    monkeypatch.setattr(Transformer, "_run", counting)
    a, b = (nlp("the cat " * 2500 + last).tensor for last in ("dog", "bird"))
    assert (a[:4900] == b[:4900]).all() and (a[-1] != b[-1]).any() and (a[-2] != b[-2]).any()
    assert max(sizes) <= tiny.N_POSITIONS and sum(sizes) < 2 * 1.5 * 5001


def test_a_sentence_has_the_same_vectors_whatever_is_beside_it(encoder):
    nlp = pipeline(encoder)
    alone = nlp(tiny.TEXT).tensor
    *_, in_batch = nlp.pipe(["The dog chased a small bird.", "Dogs.", tiny.TEXT])
    doc = nlp.make_doc(f"Dogs bark. {tiny.TEXT.replace(' ', chr(10), 1)}")
    doc[3].is_sent_start = True
    assert (in_batch.tensor == alone).all()
    assert (nlp(doc).tensor[[3, *range(5, 11)]] == alone).all()
    assert nlp(Doc(nlp.vocab, tiny.WORDS)).tensor.shape == alone.shape


def test_it_is_saved_pickled_and_forked(encoder, tmp_path):
    nlp = pipeline(encoder)
    wanted = nlp(tiny.TEXT).tensor
    nlp.to_disk(tmp_path)
    for copy in spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp)):
        assert (copy(tiny.TEXT).tensor == wanted).all()
    assert all((doc.tensor == wanted).all() for doc in nlp.pipe([tiny.TEXT] * 3, n_process=2))


def test_a_saved_pipeline_never_runs_on_other_vectors(tmp_path, own_cache):
    nlp = pipeline(tiny.build(tmp_path / "a", seed=5))
    wanted = nlp(tiny.TEXT).tensor
    nlp.to_disk(tmp_path / "saved")
    shutil.copytree(tmp_path / "a", tmp_path / "moved")
    tiny.build(tmp_path / "a", seed=6)

    def vectors(**settings):
        config = {"components": {"encoder": settings}} if settings else {}
        return spacy.load(tmp_path / "saved", config=config)(tiny.TEXT).tensor

    assert (vectors() == wanted).all()  # From the cache.
    shutil.rmtree(next(tmp_path.glob(f"../{os.path.basename(own_cache)}/*/*/" + digest(nlp))))
    with pytest.raises(HanstholmError, match="not those that the pipeline was trained on"):
        vectors()
    with pytest.raises(HanstholmError, match="trained on layer 2"):
        vectors(layer=1)
    assert (vectors(model_name=str(tmp_path / "moved")) == wanted).all()


def digest(nlp):
    return nlp.get_pipe("encoder").revision[:32]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model_type": "gpt2"}, "has the architecture 'gpt2'"),
        ({"hidden_size": 64}, "has the shape"),
        ({"num_attention_heads": 5}, "5 heads"),
        ({"num_hidden_layers": 9}, "Cannot convert"),
        ({"num_hidden_layers": None}, "no num_hidden_layers"),
        ({"position_embedding_type": "relative_key"}, "absolute positions"),
    ],
)
def test_a_model_that_does_not_fit_is_refused(tmp_path, settings, message):
    with pytest.raises(HanstholmError, match=message):
        pipeline(tiny.build(tmp_path, **settings))("Hello")


@pytest.mark.parametrize("file", ["config.json", "tokenizer.json", "model.safetensors"])
@pytest.mark.parametrize("is_cut", [False, True])
def test_a_missing_or_damaged_file_is_an_error(tmp_path, file, is_cut):
    path = tiny.build(tmp_path) / file
    path.write_bytes(path.read_bytes()[:50]) if is_cut else path.unlink()
    with pytest.raises(HanstholmError, match="encoder"):
        pipeline(tmp_path)("Hello")


def test_the_command_says_what_is_wrong_before_it_trains(run, toy, encoder, monkeypatch):
    from huggingface_hub import constants

    def error(*options, code=1):
        result = run("train", toy / "train.conllu", "-o", "model", *options, code=code)
        assert "Pass" not in result.err and "Traceback" not in result.err
        return " ".join(result.err.split())

    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert "from 1 to 3" in error("--encoder", encoder, "--components.encoder.layer", 4)
    assert "cannot be reached" in error("--encoder", "nobody/nothing")
    assert "neither a folder nor a model" in error("--encoder", "no/such/folder")
    assert "cannot use GPU 99" in error("--encoder", encoder, "--gpu-id", 99)
    assert "Only an encoder uses a GPU" in error("--gpu-id", 0, code=2)
    assert "are for --unlabelled" in error("--jobs", 2, code=2)
    monkeypatch.setattr(checkpoint, "_EXTRA", ["no_such_package"])
    for option in "--encoder", "--unlabelled":
        assert 'pip install ".[teacher]"' in error(option, encoder)
