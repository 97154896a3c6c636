"""Saves a tiny pipeline of each kind, with its trees, for `tests/saved` to open for good.

    python -m scripts.save_test_pipelines

Run it from the top of the checkout when the format version has gone up, or there is a new kind.
It adds what is missing and never replaces a file: each stands for what some release has saved.
"""

import json
import pickle
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import DocBin, Span

from spacy_hanstholm import to_conllu
from spacy_hanstholm._pipeline.base.storage import FORMAT_VERSION
from spacy_hanstholm._pipeline.tokenizer import speed_up_tokenizer
from tests import helpers

FOLDER = Path("tests/saved") / f"v{FORMAT_VERSION}"
PICKLES = FOLDER / "pickled" / "english.zip"
TEXT_PICKLE = FOLDER / "with_text" / "english.zip"
RULER_PICKLE = FOLDER / "with_text" / "ruler_and_encoder.zip"
WHOLE = FOLDER / "whole" / "entities_and_senter.zip"
TINY = helpers.HIDDEN | {"width": 32}
KINDS: dict[str, dict[str, Any]] = {
    "hidden": {},
    "gated-beam": {"model": TINY | {"width": 64, "gated": True}, "beam_width": 4},
    "linear-swap": {"model": helpers.LINEAR, "system": "swap"},
    "logistic-arc_standard": {
        "model": helpers.LINEAR | {"loss": "logistic", "penalty": "l1"},
        "system": "arc_standard",
    },
    "covington": {"system": "covington"},
    "mst": {"model": helpers.LINEAR, **helpers.KINDS["mst"]},
    "rerank": helpers.KINDS["rerank"],
    "encoder": {
        "model": TINY | {"@architectures": "spacy_hanstholm.Hidden.v2", "tok2vec": helpers.CNN}
    },
}


def train(settings: dict[str, Any]) -> Language:
    nlp = helpers.blank(tagger=True, **{"model": TINY, "supertag_model": TINY, **settings})
    return helpers.fit(nlp, passes=25)


def save(name: str, nlp: Language) -> None:
    # Sentences that it has learned: a close call could go the other way on another processor.
    texts = [example.reference.text for example in helpers.read(nlp)[:6]]
    docs = list(nlp.pipe(texts))
    with tempfile.TemporaryDirectory() as folder:
        nlp.to_disk(Path(folder, "pipeline"))
        DocBin(docs=docs, store_user_data=True).to_disk(Path(folder, "docs.spacy"))
        expected = [
            [doc.text, [[t.pos_, t.head.i, t.dep_, t._.pos_probs[t.pos_]] for t in doc]]
            for doc in docs
        ]
        Path(folder, "expected.json").write_text(json.dumps(expected), "utf-8")
        shutil.make_archive(str(FOLDER / name), "zip", folder)


def save_pickles() -> None:
    """An English pipeline, so that its vocab carries this package's noun chunks."""
    settings = {"model": TINY, "supertag_model": TINY, "confidence": True}
    nlp = helpers.fit(helpers.blank(tagger=True, lang="en", **settings), passes=25)
    nlp.add_pipe("hanstholm_tag_probs", before="parser")
    doc = nlp.make_doc(helpers.read(nlp)[0].reference.text)
    doc[0]._.required_head = doc[1]
    doc.user_data["note"] = "kept"
    doc = nlp(doc)
    expected = {"text": doc.text, **helpers.describe(doc)}
    PICKLES.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(PICKLES, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pipeline.pickle", pickle.dumps(nlp))
        archive.writestr("doc.pickle", pickle.dumps(doc))
        archive.writestr("docs.spacy", DocBin(docs=[doc], store_user_data=True).to_bytes())
        archive.writestr("expected.json", json.dumps(expected))


def with_ruler_and_encoder() -> Language:
    """Its parser reads a frozen encoder's `doc.tensor`, and a rule corrects its tags."""
    listener = {"@architectures": "spacy_hanstholm.EncoderOutput.v1"}
    model = TINY | {"@architectures": "spacy_hanstholm.Hidden.v2", "tok2vec": listener}
    nlp = helpers.blank(tagger=True, lang="en", model=model, supertag_model=TINY)
    encoder = nlp.add_pipe("tok2vec", first=True, config={"model": helpers.CNN})
    examples = helpers.read(nlp)
    encoder.initialize(lambda: examples)
    for example in examples:
        encoder(example.predicted)
    with nlp.select_pipes(disable="tok2vec"):
        helpers.fit(nlp, examples, passes=25)
    nlp.add_pipe("hanstholm_attribute_ruler").add([[{"ORTH": "n't"}]], {"LEMMA": "not"})
    return nlp


def save_text_pickle(nlp: Language, path: Path) -> None:
    texts = (example.reference.text for example in helpers.read(nlp))
    doc = nlp(next(text for text in texts if "n't" in text))
    path.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pipeline.pickle", pickle.dumps(nlp))
        archive.writestr("expected.json", json.dumps([doc.text, to_conllu(doc)]))


def with_every_component() -> Language:
    """Its entities are the treebank's proper nouns."""
    nlp = helpers.blank(tagger=True, lang="en", model=TINY, supertag_model=TINY)
    nlp.add_pipe("hanstholm_lemmatizer", "lemmatizer", after="tagger")
    nlp.add_pipe("hanstholm_senter", "senter", before="parser")
    nlp.add_pipe("hanstholm_ner", "ner", config={"model": TINY})
    speed_up_tokenizer(nlp)
    examples = helpers.read(nlp, raw_text=True, gold_sentences=False)
    for doc in (example.reference for example in examples):
        doc.ents = [Span(doc, t.i, t.i + 1, "NAME") for t in doc if t.pos_ == "PROPN"]
    return helpers.fit(nlp, examples, passes=20)


def save_whole(nlp: Language, path: Path) -> None:
    """As a folder and as a pickle, with a pickled Doc and all that it says of a text."""
    text = " ".join(example.reference.text for example in helpers.read(nlp)[:12])
    doc = nlp(text)
    with tempfile.TemporaryDirectory() as folder:
        nlp.to_disk(Path(folder, "pipeline"))
        Path(folder, "pipeline.pickle").write_bytes(pickle.dumps(nlp))
        Path(folder, "doc.pickle").write_bytes(pickle.dumps(doc))
        Path(folder, "expected.json").write_text(json.dumps([text, to_conllu(doc)]), "utf-8")
        shutil.make_archive(str(path.with_suffix("")), "zip", folder)


if __name__ == "__main__":
    for name, settings in KINDS.items():
        if not (FOLDER / f"{name}.zip").exists():
            save(name, train(settings))
    if not (FOLDER / "text.zip").exists():
        save("text", helpers.trained_for_text())
    if not PICKLES.exists():
        save_pickles()
    if not TEXT_PICKLE.exists():
        save_text_pickle(helpers.trained_for_text(), TEXT_PICKLE)
    if not RULER_PICKLE.exists():
        save_text_pickle(with_ruler_and_encoder(), RULER_PICKLE)
    if not WHOLE.exists():
        save_whole(with_every_component(), WHOLE)
