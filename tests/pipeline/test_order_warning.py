import warnings

import pytest
import spacy

from spacy_hanstholm import HanstholmWarning

READS = {"patterns": [[{"DEP": "aux"}]], "attrs": {"POS": "AUX"}}
SPACES = {"patterns": [[{"IS_SPACE": True, "DEP": {"NOT_IN": [""]}}]], "attrs": {"DEP": "dep"}}


def caught(nlp):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        nlp("He had lunch.")
        list(nlp.pipe(["She had tea."]))
    return [str(w.message) for w in found if w.category is HanstholmWarning]


@pytest.mark.parametrize(
    "rule, place, n_warnings",
    [(READS, {"last": True}, 1), (READS, {"before": "rules"}, 0), (SPACES, {"last": True}, 0)],
)
def test_a_parser_after_a_ruler_that_reads_trees_warns_once(rule, place, n_warnings):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger")
    nlp.add_pipe("attribute_ruler", "rules").add(**rule)
    nlp.add_pipe("hanstholm_parser", **place)
    messages = caught(nlp)
    assert len(messages) == n_warnings
    assert all("before='rules'" in message for message in messages)


def test_an_entity_ruler_counts_unless_it_is_disabled():
    for disabled in False, True:
        nlp = spacy.blank("en")
        nlp.add_pipe("hanstholm_tagger")
        patterns = [{"label": "A", "pattern": "tea"}, {"label": "B", "pattern": [{"dep": "obj"}]}]
        nlp.add_pipe("span_ruler").add_patterns(patterns[:1])
        nlp.add_pipe("entity_ruler").add_patterns(patterns)
        nlp.add_pipe("hanstholm_parser")
        if disabled:
            nlp.disable_pipe("entity_ruler")
            assert caught(nlp) == []
        else:
            # spaCy itself refuses such a pattern on a Doc that has no tree.
            parser = nlp.get_pipe("hanstholm_parser")
            with pytest.warns(HanstholmWarning, match="after 'entity_ruler'"):
                parser(nlp.get_pipe("hanstholm_tagger")(nlp.make_doc("She had tea.")))
