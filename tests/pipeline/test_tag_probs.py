import pickle
from collections import Counter

import numpy
import pytest
import spacy
from spacy.cli.train import train
from spacy.language import Language
from spacy.tokens import Doc

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._shipped import shipped

from ..helpers import assert_well_formed, read, reloaded, trained

TEXT = "Time flies like an arrow.  Fruit flies like a banana."
ENCODER = {
    "@architectures": "spacy.HashEmbedCNN.v2",
    "pretrained_vectors": None,
    "width": 16,
    "depth": 1,
    "embed_size": 100,
    "window_size": 1,
    "maxout_pieces": 2,
    "subword_features": False,
}


@pytest.fixture(scope="module")
def source(spacy_english):
    return spacy.load(spacy_english, exclude=["parser", "ner", "senter", "lemmatizer"])


@pytest.fixture
def build(source):
    def build(*names, **settings):
        nlp = spacy.blank("en", vocab=source.vocab)
        for name in names or ("tok2vec", "tagger"):
            nlp.add_pipe(name, source=source)
        nlp.add_pipe("hanstholm_tag_probs", "probs", config=settings)
        return nlp

    return build


def small(factory, architecture="spacy.Tagger.v2", settings=None, **options):
    """A barely trained, and so doubtful, component with an encoder of its own."""
    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("xx")
    model = {"@architectures": architecture, "tok2vec": ENCODER, **options}
    pipe = nlp.add_pipe(factory, config={"model": model})
    examples = read(nlp, tags=False)
    nlp.initialize(lambda: examples)
    layer = pipe.model.get_ref("softmax")
    layer.set_param("W", numpy.random.normal(size=layer.get_param("W").shape).astype("f"))
    nlp.add_pipe("hanstholm_tag_probs", config=settings or {"top_k": 1000, "min_prob": 0.0})
    return nlp, pipe


def distributions(pipe, doc, temperature=1.0):
    """What the model believes, by way of the probabilities that it trains on."""
    layer = pipe.model.get_ref("softmax")
    vectors = pipe.model.get_ref("tok2vec").predict([doc])[0].astype(float)
    odds = numpy.exp((vectors @ layer.get_param("W").T + layer.get_param("b")) / temperature)
    return [dict(zip(pipe.labels, row / row.sum())) for row in odds]


def tag_probs(doc):
    return [token._.tag_probs for token in doc]


@pytest.mark.parametrize(
    "top_k, min_prob, temperature", [(4, 0.01, 1.0), (1, 0.0, 1.0), (3, 0.05, 4.0), (9, 1.0, 2.0)]
)
def test_it_keeps_the_best_of_the_taggers_distribution(build, top_k, min_prob, temperature):
    nlp = build(top_k=top_k, min_prob=min_prob, temperature=temperature)
    doc = nlp(TEXT)
    for token, full in zip(doc, distributions(nlp.get_pipe("tagger"), doc, temperature)):
        best, *others = sorted(full, key=full.get, reverse=True)[:top_k]
        kept = [best, *(tag for tag in others if full[tag] >= min_prob)]
        assert best == token.tag_
        assert list(token._.tag_probs) == kept
        assert token._.tag_probs == pytest.approx({tag: full[tag] for tag in kept}, abs=1e-4)
        assert token._.pos_probs == {}


def test_the_encoder_does_not_run_again(build, monkeypatch):
    nlp = build()
    encoder = nlp.get_pipe("tok2vec").model
    calls, forward = [], encoder._func
    monkeypatch.setattr(encoder, "_func", lambda *a, **k: calls.append(1) or forward(*a, **k))
    assert all(tag_probs(nlp(TEXT)))
    assert len(calls) == 1


@pytest.mark.parametrize(
    "architecture, options",
    [("spacy.Tagger.v1", {}), ("spacy.Tagger.v2", {}), ("spacy.Tagger.v2", {"normalize": True})],
)
def test_logits_and_probabilities_read_the_same(architecture, options):
    settings = {"top_k": 1000, "min_prob": 0.0, "temperature": 2.0}
    nlp, tagger = small("tagger", architecture, settings, **options)
    doc = nlp(TEXT)
    for token, expected in zip(doc, distributions(tagger, doc, 2.0)):
        assert token._.tag_probs == pytest.approx(expected, abs=1e-4)


def test_a_morphologizers_bundles_are_summed_per_upos_and_per_feature():
    nlp, morphologizer = small("morphologizer")
    doc = nlp(TEXT)
    for token, bundles in zip(doc, distributions(morphologizer, doc)):
        sums = Counter()
        for bundle, prob in bundles.items():
            sums.update(dict.fromkeys(bundle.split("|"), prob))
        upos = {name[4:]: sums.pop(name) for name in list(sums) if name.startswith("POS=")}
        assert token._.pos_probs == pytest.approx(upos, abs=1e-4)
        assert token._.morph_probs == pytest.approx(dict(sums), abs=1e-4)
        assert token._.tag_probs == {}


def test_top_k_holds_for_each_morphological_key():
    nlp, _ = small("morphologizer", settings={"top_k": 1})
    keys = [[name.split("=")[0] for name in token._.morph_probs] for token in nlp(TEXT)]
    assert max(map(len, keys)) > 1
    assert all(len(set(listed)) == len(listed) for listed in keys)


def test_a_preset_tag_that_the_tagger_keeps_is_certain(build):
    nlp = build()
    doc, expected = nlp.make_doc(TEXT), tag_probs(nlp(TEXT))
    doc[1].tag_, doc[4].tag_ = "UH", "MINE"
    expected[1], expected[4] = {"UH": 1.0}, {"MINE": 1.0}
    assert tag_probs(nlp(doc)) == expected


def test_preset_morphology_that_the_morphologizer_keeps_is_certain():
    nlp, morphologizer = small("morphologizer")
    morphologizer.cfg["overwrite"] = False
    doc = nlp(Doc(nlp.vocab, ["a", "b"], pos=["INTJ", "X"], morphs=["Case=Abl|Foreign=Yes", "_"]))
    assert [token._.pos_probs for token in doc] == [{"INTJ": 1.0}, {"X": 1.0}]
    assert doc[0]._.morph_probs == {"Case=Abl": 1.0, "Foreign=Yes": 1.0}


def test_batches_processes_pickles_and_sourcing_change_nothing(build, tmp_path):
    nlp = build()
    texts = [TEXT, "", " ", "Dogs bark."]
    expected = [row for text in texts for row in tag_probs(nlp(text))]
    sourced = spacy.blank("en")
    for name in nlp.pipe_names:
        sourced.add_pipe(name, f"my_{name}" if name == "probs" else name, source=nlp)
    sourced.to_disk(tmp_path)
    for docs in (
        nlp.pipe(texts),
        nlp.pipe(texts, n_process=2, batch_size=2),
        pickle.loads(pickle.dumps(nlp)).pipe(texts),
        sourced.pipe(texts),
        spacy.load(tmp_path).pipe(texts),
    ):
        rows = [row for doc in docs for row in tag_probs(doc)]
        assert rows == [pytest.approx(row, abs=1e-4) for row in expected]


def test_after_our_own_tagger_it_has_nothing_to_do():
    nlp = reloaded(trained())
    expected = tag_probs(nlp(TEXT))
    nlp.add_pipe("hanstholm_tag_probs", after="tagger", config={"top_k": 1, "temperature": 9.0})
    assert tag_probs(nlp(TEXT)) == expected


def test_without_a_tagger_before_it_the_error_says_where_it_goes(build, source):
    late = build("tok2vec")
    late.add_pipe("tagger", source=source)
    # A sentence recognizer is a subclass of Tagger.
    senter = build("tok2vec")
    senter.add_pipe("senter", first=True)
    for nlp in late, senter:
        with pytest.raises(HanstholmError, match="after='tagger'"):
            nlp.get_pipe("probs")(nlp.make_doc(TEXT))


@pytest.mark.parametrize("names", [["tagger"], ["tok2vec", "tagger"]])
def test_it_does_nothing_while_its_tagger_is_disabled(build, names):
    nlp = build()
    with nlp.select_pipes(disable=names):
        assert nlp(TEXT).user_data == {}
    assert nlp(TEXT, disable=names).user_data == {}
    assert [doc.user_data for doc in nlp.pipe([TEXT, ""], disable=names)] == [{}, {}]
    assert all(token._.tag_probs for token in nlp(TEXT))


def test_it_does_nothing_while_our_own_tagger_is_disabled():
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_tagger", "first")
    nlp.add_pipe("hanstholm_tag_probs")
    nlp.disable_pipe("first")
    assert nlp(TEXT).user_data == {}


def test_in_training_it_may_annotate_without_its_tagger(build):
    nlp = build()
    nlp.config["training"]["annotating_components"] = ["tok2vec", "probs"]
    assert all(token._.tag_probs for token in nlp(TEXT, disable=["tagger"]))


def test_a_tagger_of_another_kind_is_named(build):
    Language.component("guesser", assigns=["token.tag"], func=lambda doc: doc)
    nlp = build("tok2vec")
    nlp.add_pipe("guesser", before="probs")
    with pytest.raises(HanstholmError, match="cannot read probabilities from 'guesser'"):
        nlp(TEXT)


def test_an_empty_tensor_behind_a_listener_is_an_error(build):
    with pytest.raises(HanstholmError, match="doc.tensor .* is empty.*annotating_components"):
        build("tagger")(TEXT)


def test_a_second_encoder_that_replaces_the_tensor_is_an_error(build):
    nlp = build()
    nlp.add_pipe("tok2vec", "second", before="probs")
    with pytest.raises(HanstholmError, match="Move 'probs' before 'second'"):
        nlp.get_pipe("probs")(nlp.make_doc(TEXT))


@pytest.mark.parametrize("name, value", [("top_k", 0), ("min_prob", 2.0), ("temperature", 0.0)])
def test_bad_settings_are_named(build, name, value):
    with pytest.raises(HanstholmError, match=name):
        build(**{name: value})


def test_the_shipped_config_trains_beside_a_frozen_tagger(source, spacy_english, toy, tmp_path):
    overrides = {
        "paths.train": str(toy / "train.conllu"),
        "paths.dev": str(toy / "dev.conllu"),
        "paths.source": str(spacy_english),
        "training.max_epochs": 4,
    }
    train(shipped("configs")["spacy_tagger"], tmp_path, overrides=overrides)
    nlp = spacy.load(tmp_path / "model-best")
    doc = nlp(TEXT)
    assert_well_formed(doc, nlp.get_pipe("parser").labels)
    assert all(tag_probs(doc))
    assert nlp.meta["performance"]["dep_uas"] > 0.5
    assert "x" in nlp.get_pipe("parser")._trained.inputs.seen
    assert nlp.get_pipe("tagger").model.to_bytes() == source.get_pipe("tagger").model.to_bytes()


def test_a_rule_after_it_wins_where_it_changes_the_tag(build):
    nlp = build(min_prob=0.0)
    ruler = nlp.add_pipe("attribute_ruler")
    ruler.add([[{"LOWER": "arrow"}]], {"TAG": "VB"})
    ruler.add([[{"LOWER": "banana"}]], {"POS": "NOUN"})
    probs = {token.text: token._.tag_probs for token in nlp(TEXT)}
    assert probs["arrow"] == {"VB": 1} and len(probs["banana"]) == 4
