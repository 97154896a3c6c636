"""The tagger and the parser keep spaCy's contract for a component."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distribution, version

import pytest
import spacy
from spacy.cli.train import train
from spacy.tokens import Doc, Token
from spacy.training import Example

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._shipped import shipped

from ..helpers import MODELS, TEMPLATES, TEXTS, arcs, blank, fit, parses, read, reloaded, trained


def annotation(docs):
    return [
        [(t.head.i, t.dep_, t.tag_, t.pos_, str(t.morph), t._.pos_probs) for t in doc]
        for doc in docs
    ]


def weights(nlp):
    return [pipe.to_bytes() for _, pipe in nlp.pipeline]


def via_disk(nlp, folder):
    nlp.to_disk(folder)
    return spacy.load(folder)


def via_source(nlp, folder):
    other = spacy.blank("xx")
    for name in nlp.pipe_names:
        other.add_pipe(name, f"my_{name}", source=reloaded(nlp))
    return other


COPIES = {
    "disk": via_disk,
    "bytes": lambda nlp, _: reloaded(nlp),
    "pickle": lambda nlp, _: pickle.loads(pickle.dumps(nlp)),
    "source": via_source,
    "source, then disk": lambda nlp, folder: via_disk(via_source(nlp, folder), folder),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("way", COPIES)
def test_a_copy_annotates_and_saves_as_the_original(model, way, tmp_path):
    nlp = trained(model)
    other = COPIES[way](nlp, tmp_path)
    assert annotation(other.pipe(TEXTS)) == annotation(nlp.pipe(TEXTS))
    assert weights(other) == weights(nlp)


def test_a_saved_pipeline_needs_no_template_file_and_keeps_dollar_signs(tmp_path):
    file = tmp_path / "mine.txt"
    file.write_text("\n".join(TEMPLATES))
    nlp = blank(tagger=True, templates=str(file))
    examples = read(nlp)
    examples[0].reference[0].dep_ = "det$"
    fit(nlp, examples, passes=2)
    file.unlink()
    loaded = via_disk(via_disk(nlp, tmp_path / "one"), tmp_path / "two")
    assert parses(loaded) == parses(nlp)
    assert "det$" in loaded.get_pipe("parser").labels and "PRP$" in loaded.get_pipe("tagger").labels


def test_processes_annotate_as_one_does():
    nlp = trained()
    expected = annotation(nlp.pipe(TEXTS))
    assert annotation(reloaded(nlp).pipe(TEXTS, n_process=2, batch_size=1)) == expected


def test_threads_can_share_a_pipeline():
    nlp = reloaded(trained())
    texts = [f"Word{i} chased {i} birds. " * 30 for i in range(24)]
    docs = [nlp.make_doc(text) for text in texts]
    with ThreadPoolExecutor(4) as pool:
        assert list(map(arcs, pool.map(nlp, docs))) == parses(trained(), texts)


def test_labels_outlive_a_memory_zone(tmp_path):
    expected = annotation(trained().pipe(TEXTS))
    for nlp in reloaded(trained()), via_source(trained(), tmp_path):
        for _ in range(2):
            with nlp.memory_zone():
                assert annotation(nlp.pipe(TEXTS)) == expected
                nlp("Zyzzyvas sang.")
            assert "Zyzzyvas" not in nlp.vocab.strings
        assert annotation(nlp.pipe(TEXTS)) == expected


def test_predict_leaves_the_docs_to_set_annotations():
    nlp = trained()
    docs = [nlp.make_doc(text) for text in TEXTS]
    for _, pipe in nlp.pipeline:
        before = annotation(docs)
        predicted = pipe.predict(docs)
        assert annotation(docs) == before
        pipe.set_annotations(docs, predicted)
    assert annotation(docs) == annotation(nlp.pipe(TEXTS))


def test_an_error_handler_can_skip_a_bad_batch():
    nlp, failures = reloaded(trained()), []
    nlp.set_error_handler(lambda name, pipe, docs, error: failures.append(name))
    bad = nlp.make_doc("Dogs bark")
    bad[0]._.required_dep = "unheard of"
    assert [doc.text for doc in nlp.pipe(["a", bad, "b"], batch_size=1)] == ["a", "b"]
    assert failures == ["parser"]


@pytest.mark.parametrize(
    "settings",
    [{"model": model, "beam_width": width} for model in MODELS.values() for width in (1, 3)],
)
def test_the_seed_alone_decides_the_model(settings):
    def run(seed, interrupt=lambda nlp: None):
        nlp = fit(blank(tagger=True, **settings), passes=0, seed=seed)
        for _ in range(3):
            nlp.update(read(nlp))
            interrupt(nlp)
        return weights(nlp)

    def evaluate_and_save(nlp):
        nlp.evaluate(read(nlp, "dev.conllu"))
        weights(nlp)

    assert run(1) == run(1, evaluate_and_save) != run(2)


def test_initialize_starts_afresh():
    fresh = weights(fit(blank(tagger=True), passes=2))
    assert weights(fit(fit(blank(tagger=True), passes=1, seed=5), passes=2)) == fresh


@pytest.mark.parametrize("model", MODELS)
def test_resumed_training_learns_new_labels_and_keeps_what_it_knew(model):
    nlp = reloaded(trained(model))
    before = nlp.evaluate(read(nlp))
    words = ["Alas", "dogs", "sang"]
    gold = {
        "heads": [2, 2, 2],
        "deps": ["lament", "nsubj", "ROOT"],
        "tags": ["WOE", "NNS", "VBD"],
        "pos": ["INTJ", "NOUN", "VERB"],
        "morphs": ["Sad=Yes", "Number=Plur", "Tense=Past"],
    }
    new = [Example.from_dict(Doc(nlp.vocab, words), gold) for _ in range(8)]
    nlp.resume_training()
    for _ in range(6):
        nlp.update(new)
    token = reloaded(nlp)(" ".join(words))[0]
    assert (token.dep_, token.tag_, token.morph.get("Sad")) == ("lament", "WOE", ["Yes"])
    after = nlp.evaluate(read(nlp))
    assert all(after[score] > before[score] - 0.15 for score in ("dep_las", "tag_acc"))


def test_labels_can_be_given_before_the_examples_show_them():
    nlp = blank()
    parser, examples = nlp.get_pipe("parser"), read(nlp)
    assert parser.add_label("added") == 1
    assert parser.add_label("added") == 0
    parser.initialize(lambda: examples[:1], labels=["given", "ROOT"])
    assert {"added", "given", "ROOT", "nsubj"} <= set(parser.labels)
    assert parser.add_label("later") == 1
    assert "later" in reloaded(nlp).get_pipe("parser").labels


def test_update_always_reports_a_loss():
    nlp = reloaded(trained())
    empty, space = (Example(nlp.make_doc(text), nlp.make_doc(text)) for text in ("", " "))
    for name, pipe in nlp.pipeline:
        for examples in [], [empty], [space]:
            assert pipe.update(examples) == {name: 0.0}
    assert min(nlp.update([empty, space, *read(nlp, "dev.conllu")]).values()) > 0


def test_the_scores_and_what_is_assigned_are_spacys():
    nlp = trained()
    scores = nlp.evaluate(read(nlp))
    for name in "dep_uas", "dep_las", "sents_f", "tag_acc", "pos_acc", "morph_acc":
        assert 0.8 < scores[name] <= 1
        assert name in nlp.config["training"]["score_weights"]
    assert scores["dep_las_per_type"]["nsubj"]["f"] > 0.8
    assert scores["morph_per_feat"]["Number"]["f"] > 0.8
    assert nlp.analyze_pipes()["attrs"]["token.dep"]["assigns"] == ["parser"]


@pytest.mark.parametrize("factory", ["hanstholm_parser", "hanstholm_tagger"])
def test_an_untrained_component_says_how_to_train_it(factory, tmp_path):
    nlp = spacy.blank("xx")
    nlp.add_pipe(factory)
    for untrained in nlp, via_disk(nlp, tmp_path):
        with pytest.raises(HanstholmError, match="not trained.*spacy train"):
            untrained("Dogs bark.")


UNLESS_CONVERTED = pytest.mark.skipif(
    version("confection").startswith("0."), reason="early spaCy 3.8 converts such a string"
)


@pytest.mark.parametrize(
    "name, value",
    [
        ("system", "arc_hybrid"),
        ("beam_width", 0),
        ("beam_width", 10**6),
        pytest.param("beam_width", "3", marks=UNLESS_CONVERTED),
        ("n_threads", -1),
        pytest.param("confidence", "false", marks=UNLESS_CONVERTED),
        ("tag_dropout", 2.0),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        blank(**{name: value})


def test_a_model_of_another_kind_is_refused():
    with pytest.raises(HanstholmError, match="Hidden.v2 or"):
        blank(model={"@layers": "Linear.v1"})


def test_a_users_own_probability_extension_keeps_working(extensions):
    expected = annotation(trained().pipe(TEXTS))
    Token.set_extension("pos_probs", default=None, force=True)
    own = Token.get_extension("pos_probs")
    assert annotation(reloaded(trained()).pipe(TEXTS)) == expected
    assert Token.get_extension("pos_probs") == own


def test_a_users_own_read_only_extension_is_read_and_left_alone(extensions):
    Token.set_extension("tag_probs", getter=lambda token: {"MINE": 1.0}, force=True)
    doc = reloaded(trained())(TEXTS[0])
    assert doc[0]._.tag_probs == {"MINE": 1.0} and doc[0].tag_ == "DT"


def test_every_entry_point_loads():
    entry_points = {e.name: e.load() for e in distribution("spacy-hanstholm").entry_points}
    factories = {f"hanstholm_{name}" for name in ("parser", "tagger", "tag_probs")}
    assert {*factories, "spacy_hanstholm.Hidden.v1", "spacy_hanstholm.Linear.v1"} <= {*entry_points}


NEW_PROCESS = """
import multiprocessing, sys
import spacy
from spacy.tokens.underscore import Underscore

if __name__ == "__main__":
    spacy.blank("en")
    assert not Underscore.token_extensions, "creating a pipeline registered extensions"
    assert "spacy_hanstholm._search.search" not in sys.modules, "it loaded the compiled core"
    import spacy_hanstholm._pipeline.parser
    assert not Underscore.token_extensions, "importing registered extensions"
    multiprocessing.set_start_method("spawn")
    nlp = spacy.load(sys.argv[1])
    nlp.add_pipe("hanstholm_tag_probs", after="tagger")
    (doc,) = nlp.pipe([sys.argv[2]], n_process=2)
    print([(token.head.i, token.dep_, token._.pos_probs) for token in doc])
"""


def test_a_new_process_needs_no_import_and_can_spawn_workers(tmp_path):
    trained().to_disk(tmp_path / "model")
    (tmp_path / "script.py").write_text(NEW_PROCESS)
    command = [sys.executable, "script.py", "model", TEXTS[0]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    expected = [(t.head.i, t.dep_, t._.pos_probs) for t in trained()(TEXTS[0])]
    assert done.stdout.strip() == str(expected), done.stderr


@pytest.mark.parametrize(
    "name", sorted(set(shipped("configs")) - {"spacy_tagger", "encoder", "ner", "teacher_ner"})
)
def test_a_shipped_config_trains_and_saves_the_weights_that_it_scored(name, toy, tmp_path):
    overrides = {f"paths.{part}": str(toy / f"{part}.conllu") for part in ("train", "dev")}
    train(shipped("configs")[name], tmp_path, overrides=overrides | {"training.max_epochs": 4})
    nlp = spacy.load(tmp_path / "model-best")
    las = nlp.evaluate(read(nlp, "dev.conllu"))["dep_las"]
    assert las == pytest.approx(nlp.meta["performance"]["dep_las"]) and las > 0.2


def test_the_parser_takes_the_labels_of_spacys():
    nlp = blank()
    parser, examples = nlp.get_pipe("parser"), read(nlp)
    labels = {0: {"": 9}, 2: {"given": 2, "lifted||nsubj": 1}, 4: {"ROOT": 3}}
    parser.initialize(lambda: examples, labels=labels)
    assert {"given", "lifted"} < set(parser.labels) and "" not in parser.labels
