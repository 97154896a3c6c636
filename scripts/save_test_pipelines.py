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
from spacy.tokens import DocBin

from spacy_hanstholm import to_conllu
from spacy_hanstholm._pipeline.storage import FORMAT_VERSION
from tests import helpers

FOLDER = Path("tests/saved") / f"v{FORMAT_VERSION}"
PICKLES = FOLDER / "pickled" / "english.zip"
TEXT_PICKLE = FOLDER / "with_text" / "english.zip"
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


def save_text_pickle() -> None:
    nlp = helpers.trained_for_text()
    texts = (example.reference.text for example in helpers.read(nlp))
    doc = nlp(next(text for text in texts if "n't" in text))
    TEXT_PICKLE.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(TEXT_PICKLE, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pipeline.pickle", pickle.dumps(nlp))
        archive.writestr("expected.json", json.dumps([doc.text, to_conllu(doc)]))


if __name__ == "__main__":
    for name, settings in KINDS.items():
        if not (FOLDER / f"{name}.zip").exists():
            save(name, train(settings))
    if not (FOLDER / "text.zip").exists():
        save("text", helpers.trained_for_text())
    if not PICKLES.exists():
        save_pickles()
    if not TEXT_PICKLE.exists():
        save_text_pickle()
