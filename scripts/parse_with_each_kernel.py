"""Tags and parses a treebank's words with the English weights, once with each variant of the
kernels, and prints the results as JSON. check_arm.py runs it on both systems."""

import json
import os
import sys
from pathlib import Path

import spacy

from spacy_hanstholm._kernels import dispatch


def parse(path: Path) -> dict:
    """With a new pipeline, to which the text is new."""
    nlp = spacy.blank("en")
    components = [nlp.add_pipe("hanstholm_tagger"), nlp.add_pipe("hanstholm_parser")]
    nlp("This loads the weights.")
    examples = list(spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")(path, tags=False)(nlp))
    docs = [example.predicted for example in examples]
    for component in components:
        os.getppid()  # count_instructions.c notes these
        list(component.pipe(docs))
        os.getppid()
    scores = spacy.registry.scorers.get("spacy_hanstholm.conll_scorer.v1")()(examples)
    columns = ["POS", "TAG", "MORPH", "HEAD", "DEP"]
    words = [row for doc in docs for row in doc.to_array(columns).tolist()]
    return {"las": scores["dep_las"], "words": words}


def main() -> None:
    results = {}
    for variant in dispatch.available():
        dispatch.select(variant)
        results[variant] = parse(Path(sys.argv[1]))
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
