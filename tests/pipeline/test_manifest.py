"""A package of weights is found by its entry point, and no code needs to know of it."""

import json
import subprocess
import sys

from ..helpers import trained_for_text

CHECK = """
import spacy, spacy_hanstholm
from spacy_hanstholm._jobs.loading import load_pipeline

nlp = spacy.blank("da")
assert nlp.add_pipe("hanstholm_tagger").labels and nlp.add_pipe("hanstholm_parser").labels
assert not nlp.add_pipe("hanstholm_ner").labels  # It does not inherit the English one.
named = load_pipeline("da_toy", ner=True)
assert (named.lang, named.pipe_names) == ("da", ["tagger", "parser"])
assert named("The cat sat.").has_annotation("DEP")
spacy_hanstholm.accelerate(named, "da_toy").to_disk("saved")
assert named.meta["license"] == "CC0"
credit = open("saved/LICENSES_SOURCES", encoding="utf-8").read()
assert "With thanks." in credit and "English-EWT" not in credit
"""


def test_another_languages_package_serves_every_way_to_name_weights(tmp_path):
    package, record = tmp_path / "da_toy", tmp_path / "da_toy-1.dist-info"
    package.mkdir()
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: da_toy\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[spacy_hanstholm_weights]\nda_toy = da_toy\n")
    files = {kind: f"{kind}.bin" for kind in ("tagger", "parser")}
    for kind, name in files.items():
        (package / name).write_bytes(trained_for_text().get_pipe(kind).to_bytes())
    manifest = {
        "weights": {"da_toy": {"scheme": "ud", "files": files}},
        "license_file": "LICENSE",
        "config": "pipeline.cfg",
    }
    meta = {"lang": "da", "license": "CC0", "sources": [{"name": "Toy"}], "hanstholm": manifest}
    (package / "meta.json").write_text(json.dumps(meta))
    (package / "LICENSE").write_text("With thanks.")
    (package / "pipeline.cfg").write_text(
        '[nlp]\ntokenizer = {"@tokenizers": "spacy.Tokenizer.v1"}'
    )
    (package / "__init__.py").touch()
    done = subprocess.run(
        [sys.executable, "-c", CHECK], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
