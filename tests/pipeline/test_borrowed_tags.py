"""A parser that gives the same trees whether or not its tagger runs."""

import pickle
import shutil

import pytest
import spacy
from spacy.tokens import Doc
from spacy.util import load_model_from_config

from spacy_hanstholm import HanstholmError, HanstholmWarning

from ..helpers import TEXTS, arcs, parses, read, reloaded, trained

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def nlp():
    nlp = reloaded(trained())
    nlp.get_pipe("parser")._borrow_tags_from(nlp.get_pipe("tagger"))
    return nlp


def assert_parses_without_tags(nlp, **options):
    docs = list(nlp.pipe(TEXTS, **options))
    assert list(map(arcs, docs)) == parses(trained())
    for doc in filter(len, docs):
        assert not any(map(doc.has_annotation, ["TAG", "POS", "MORPH"]))
        assert doc[0]._.pos_probs == {}


def shares_its_tagger(nlp):
    return nlp.get_pipe("parser")._tagger is nlp.get_pipe("tagger")


def size(folder):
    return (folder / "parser" / "model").stat().st_size


def test_the_tagger_can_be_switched_off_or_removed(nlp):
    assert_parses_without_tags(nlp, disable=["tagger"])
    with nlp.select_pipes(enable="parser"):
        assert_parses_without_tags(nlp)
    nlp.remove_pipe("tagger")
    assert_parses_without_tags(nlp)


def test_a_saved_pipeline_stores_and_loads_its_tagger_once(nlp, tmp_path):
    nlp.rename_pipe("tagger", "tags")
    nlp.to_disk(tmp_path)
    assert size(tmp_path) < len(trained().get_pipe("parser").to_bytes()) + 200
    loaded = spacy.load(tmp_path, disable=["tags"])
    assert loaded.get_pipe("parser")._tagger is loaded.get_pipe("tags")
    assert_parses_without_tags(loaded)
    assert_parses_without_tags(spacy.load(tmp_path, exclude=["tags"]))


def test_a_parser_that_is_saved_without_its_tagger_takes_it_along(nlp, tmp_path):
    nlp.to_disk(tmp_path / "part", exclude=["tagger"])
    assert_parses_without_tags(spacy.load(tmp_path / "part", exclude=["tagger"]))
    other = spacy.blank("xx")
    other.add_pipe("parser", source=nlp)
    assert_parses_without_tags(other)
    other.to_disk(tmp_path / "sourced")
    assert_parses_without_tags(spacy.load(tmp_path / "sourced"))


def test_bytes_and_pickles_keep_the_link(nlp):
    for copy in reloaded(nlp), pickle.loads(pickle.dumps(nlp)):
        assert shares_its_tagger(copy)
        assert_parses_without_tags(copy, disable=["tagger"])
    assert len(pickle.dumps(nlp)) < len(pickle.dumps(reloaded(trained()))) + 2000
    alone = load_model_from_config(nlp.config, exclude=["tagger"]).from_bytes(nlp.to_bytes())
    assert_parses_without_tags(alone)
    assert_parses_without_tags(pickle.loads(pickle.dumps(alone)))


def test_tags_that_a_doc_has_are_read_and_kept(nlp):
    words = ["The", "cat", "chased", "a", "bird"]
    parser, plain = nlp.get_pipe("parser"), trained().get_pipe("parser")
    wrong = {"pos": ["VERB"] * 5, "tags": ["VBD"] * 5}
    expected = arcs(plain(Doc(nlp.vocab, words, **wrong)))
    assert arcs(parser(Doc(nlp.vocab, words, **wrong))) == expected != arcs(nlp(" ".join(words)))
    doc = Doc(nlp.vocab, words, user_data={"id": 3})
    doc[0].pos_ = "DET"
    assert arcs(parser(doc)) == arcs(nlp(" ".join(words)))
    assert [token.pos_ for token in doc] == ["DET", "", "", "", ""] and doc.user_data["id"] == 3


def test_the_parser_alone_learns_from_borrowed_tags(nlp):
    def loss(pipeline):
        spacy.util.fix_random_seed(0)
        return pipeline.update(read(pipeline), exclude=["tagger"])["parser"]

    assert loss(nlp) < loss(reloaded(trained())) / 2


def test_a_parser_whose_tagger_was_deleted_still_loads_and_warns(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    shutil.rmtree(tmp_path / "tagger")
    with pytest.warns(HanstholmWarning, match="trained with tags"):
        spacy.load(tmp_path, exclude=["tagger"])(TEXTS[0])


def test_a_config_and_bytes_need_no_folder_of_weights(tmp_path):
    trained().to_disk(tmp_path / "model")
    nlp, settings = spacy.blank("xx"), {"weights": str(tmp_path / "model")}
    for name in "tagger", "parser":
        nlp.add_pipe(f"hanstholm_{name}", name, config=settings)
    config, content = nlp.config.copy(), nlp.to_bytes()
    shutil.rmtree(tmp_path / "model")
    empty = type(nlp).from_config(config)
    for use in lambda: empty("Dogs bark."), empty.initialize, empty.to_bytes:
        with pytest.raises(HanstholmError, match="neither a shipped name"):
            use()
    assert parses(empty.from_bytes(content)) == parses(trained())
    with pytest.raises(HanstholmError, match="neither a shipped name"):
        spacy.blank("xx").add_pipe("hanstholm_parser", config=settings)
