"""`nlp.pipe(n_process=...)` gives what one process gives, and leaves nothing behind."""

import copy
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from itertools import count, cycle, islice

import numpy
import pytest
import spacy
import srsly
from spacy.lang.en import English
from spacy.language import Language
from spacy.tokens import Doc, Span
from spacy.util import ignore_error

from spacy_hanstholm import HanstholmError, accelerate
from spacy_hanstholm._pipeline.processes import sharing

TEXTS = [
    "Wei Zhang gave the zorblings  $5 in Oslo.\n\nThey didn't want it.",
    "",
    " \n",
    "Go",
    "Les œufs 🥚 cost\u00a0more. Why?",
]
SCRIPT = """
import multiprocessing, sys
import spacy
from spacy.tokens import Doc

@spacy.Language.component("noting")
def noting(doc):
    doc._.note += "!"
    print("seen")
    return doc

def main():
    multiprocessing.set_start_method("spawn", force=True)
    Doc.set_extension("note", default="hi")
    nlp = spacy.load("spacy_hanstholm")
    nlp.add_pipe("noting")
    print([(doc._.note, doc.ents[0].text) for doc in nlp.pipe(["I love Oslo."], n_process=2)])

if __name__ == "__main__" or sys.argv[1:]:
    main()
"""


@Language.component("test_marking")
def marking(doc):
    if doc.text == "fail":
        raise KeyError("on purpose")
    if doc.text == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if doc.text == "span":
        doc.user_data["span"] = doc[:]
    doc.user_data["pair"] = (len(doc), {"a"}) if doc.text != "span" else 1
    doc.cats, doc.sentiment = {"long": len(doc)}, 0.5
    doc.tensor = numpy.full((len(doc), 2), len(doc), numpy.float32)
    if len(doc):
        doc.spans["marked"] = [Span(doc, 0, 1, f"L{doc.text}", f"K{doc.text}", span_id="my id")]
        doc.spans["marked"].attrs["by"] = "test"
        doc[0].norm_, doc[0].ent_id_, doc[0].ent_kb_id_ = (f"{n}{doc.text}" for n in "NIQ")
    return doc


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.load("spacy_hanstholm", config={"components.ner.confidence": True})
    nlp.add_pipe("test_marking")
    return nlp


def content(doc):
    names = "norm_", "ent_id_", "ent_kb_id_", "ent_iob_", "is_sent_start", "n_lefts"
    tokens = [([getattr(t, n) for n in names], t._.pos_probs, t._.ent_probs) for t in doc]
    spans = [(s.label_, s.kb_id_, s.id_, g.attrs) for g in doc.spans.values() for s in g]
    fields = doc.cats, doc.sentiment, doc.has_unknown_spaces, doc.user_data["pair"]
    return doc.to_json(), tokens, spans, fields, doc.tensor.tolist()


@pytest.mark.parametrize("options", [{}, {"batch_size": 1}, {"disable": ["parser", "tagger"]}])
def test_everything_arrives_in_order(nlp, options):
    texts = [*TEXTS, f"A new word is qu{len(options)}{len(str(options))}x."] * 3
    found = list(map(content, nlp.pipe(texts, n_process=2, **options)))
    assert found == list(map(content, nlp.pipe(texts, **options)))
    assert not multiprocessing.active_children()


def test_docs_go_in_with_what_they_have(nlp):
    def given():
        doc = Doc(nlp.vocab, ["Unheardof", "dogs", "bark"], ents=["B-PET", "I-PET", "O"])
        doc.user_data["own"] = 7
        return ["Text first.", doc, nlp.make_doc("")]

    docs = list(nlp.pipe(given(), n_process=2))
    assert list(map(content, docs)) == list(map(content, nlp.pipe(given())))
    assert docs[1].user_data["own"] == 7 and docs[1].ents[0].label_ == "PET"


def test_a_context_stays_with_its_text_when_a_handler_drops_another(nlp, monkeypatch):
    monkeypatch.setattr(nlp, "default_error_handler", ignore_error)
    pairs = [(text, lambda: None) for text in ("one", "fail", "two")]
    found = nlp.pipe(pairs, as_tuples=True, n_process=-1)
    assert [(doc.text, context) for doc, context in found] == pairs[::2]


@pytest.mark.parametrize(("text", "cause"), [("fail", "on purpose"), (None, "E1041")])
def test_an_error_has_the_workers_traceback(nlp, text, cause):
    with pytest.raises(ValueError, match=f"(?s)E871.*{cause}"):
        list(nlp.pipe(["one", text], n_process=2))
    assert not multiprocessing.active_children()


def test_a_dead_worker_is_an_error(nlp):
    with pytest.raises(HanstholmError, match="died"):
        list(nlp.pipe(cycle(["one", "die"]), n_process=2, batch_size=1))
    assert not multiprocessing.active_children()


def test_an_endless_input_is_streamed_and_may_be_left(nlp):
    numbers = count()
    docs = islice(nlp.pipe(map(str, numbers), n_process=2, batch_size=5), 30)
    assert [doc.text for doc in docs] == list(map(str, range(30)))
    assert next(numbers) < 100 and not multiprocessing.active_children()


def test_a_users_encoder_serves_for_what_pickle_refuses(nlp):
    def encode(value, chain=None):
        return value.text if isinstance(value, Span) else chain(value) if chain else value

    srsly.msgpack_encoders.register("test_span", func=encode)
    (doc,) = nlp.pipe(["span"], n_process=2)
    assert doc.user_data["span"] == "span" and doc[0]._.pos_probs


def test_each_way_to_a_pipeline_takes_our_route(nlp, spacy_english, tmp_path, monkeypatch):
    added = spacy.blank("en")
    added.add_pipe("hanstholm_lemmatizer")
    added.to_disk(tmp_path)
    copies = pickle.loads(pickle.dumps(added)), copy.copy(added), spacy.load(tmp_path)
    monkeypatch.setattr(sharing, "pipe_in_processes", lambda *_: "ours")
    for each in nlp, added, *copies, accelerate(spacy.load(spacy_english)):
        assert isinstance(each, English) and each.pipe([], n_process=2) == "ours"
    assert type(spacy.blank("en")) is English


def test_a_class_with_its_own_pipe_keeps_it():
    class Own(English):
        def pipe(self, texts, **options):
            return "own"

    nlp = Own()
    nlp.add_pipe("hanstholm_lemmatizer")
    assert nlp.pipe([], n_process=2) == "own"


def test_workers_can_be_spawned_and_a_missing_guard_is_named(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    guarded, unguarded = (
        subprocess.run([sys.executable, script, *more], capture_output=True, text=True, timeout=120)
        for more in ([], ["unguarded"])
    )
    assert guarded.stdout.splitlines() == ["seen", "[('hi!', 'Oslo')]"], guarded.stderr
    assert "HanstholmError: A worker failed while it imported your script" in unguarded.stderr


def test_what_arrives_in_a_memory_zone_leaves_the_pipeline_whole():
    nlp, text = spacy.load("spacy_hanstholm"), "She saw the dogs."
    for _ in range(2):
        with nlp.memory_zone():
            (doc,) = nlp.pipe([text], n_process=2)
            assert str(doc[3].morph) == "Number=Plur"
    assert str(nlp(text)[3].morph) == "Number=Plur"
