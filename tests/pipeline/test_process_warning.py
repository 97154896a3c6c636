"""Whoever loses time by `n_process` is told once."""

import warnings

import pytest

from spacy_hanstholm import HanstholmWarning

from ..helpers import CNN, parses, read, reloaded, trained

pytestmark = pytest.mark.filterwarnings("error::spacy_hanstholm.HanstholmWarning")


def test_it_comes_once_names_the_callers_line_and_changes_no_tree():
    nlp = reloaded(trained())
    expected = parses(nlp)
    with pytest.warns(HanstholmWarning, match="process pool") as caught:
        assert list(nlp.pipe(["Dogs bark."], n_process=2))
        assert parses(nlp, n_process=2) == expected
    assert [w.filename for w in caught if w.category is HanstholmWarning] == [__file__]


def test_it_is_logged_where_warnings_are_errors(caplog):
    assert parses(reloaded(trained()), n_process=2) == parses(trained())
    assert "process pool" in caplog.text


def test_a_pipeline_with_a_slow_model_gains_and_gets_none():
    nlp = reloaded(trained())
    nlp.add_pipe("tok2vec", config={"model": CNN}).initialize(lambda: read(nlp))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        parses(nlp, n_process=2)
        assert not [w for w in caught if w.category is HanstholmWarning]
        parses(nlp, n_process=2, disable=["tok2vec"])
        assert [w for w in caught if w.category is HanstholmWarning]
