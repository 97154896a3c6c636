"""A component may learn while other threads annotate with it."""

import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from spacy_hanstholm._pipeline.base.gate import Gate

from ..entities import made_up
from ..helpers import TEXTS, fit, read, trained


@pytest.fixture
def switching_often():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("name", ["tagger", "parser", "ner"])
def test_labels_and_updates_come_between_the_calls_of_other_threads(name, switching_often):
    if name == "ner":
        nlp = made_up.blank()
        fit(nlp, examples := made_up.examples(nlp, 20), passes=1)
    else:
        nlp = pickle.loads(pickle.dumps(trained()))
        examples = read(nlp)[:5]
    is_done = threading.Event()

    def annotate():
        texts = []
        while not (is_done.is_set() and texts):
            texts += [nlp(TEXTS[0]).text, *(doc.text for doc in nlp.pipe(TEXTS[:1]))]
        return set(texts)

    with ThreadPoolExecutor(3) as pool:
        readers = [pool.submit(annotate) for _ in range(3)]
        try:
            for number in range(15):
                assert nlp.get_pipe(name).add_label(f"new{number}") == 1
                nlp.update(examples)
        finally:
            is_done.set()
        assert [reader.result() for reader in readers] == [{TEXTS[0]}] * 3


def test_readers_share_the_gate_and_a_writer_waits_for_them():
    gate, together, events = Gate(), threading.Barrier(3, timeout=60), []

    def reading():
        together.wait()
        gate.read(events.append, "read")

    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(gate.read, reading) for _ in range(2)]
        together.wait()
        with gate.writing():
            gate.read(events.append, "written")
        assert events == ["read", "read", "written"] and not any(r.result() for r in readers)


def test_an_error_leaves_the_gate_open():
    gate = Gate()
    with pytest.raises(ZeroDivisionError), gate.writing():
        gate.read(divmod, 1, 0)

    def write():
        with gate.writing():
            return True

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(write).result(timeout=60)
