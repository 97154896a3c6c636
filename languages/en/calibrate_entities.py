"""Makes the English entity recognizer's later mentions agree, and calibrates its `ent_prob` anew.

    python languages/en/calibrate_entities.py DEV

DEV is the development part of English-EWT, as en_core_web_trf labels it. Training has already
calibrated the recognizer, but on under 400 entities, from documents that it partly learned from.
"""

import argparse
from pathlib import Path

import spacy

from spacy_hanstholm._entities.confidence import calibrate

FILE = Path(__file__).parents[2] / "spacy_hanstholm" / "pretrained" / "en" / "ner.bin"
# After a full name, the odds that a part of it has the name's type grow by these factors: against
# the other types, and against being no such entity. They were chosen on DEV. An organisation pulls
# less, since its name often has that of a place in it.
PULLS = {"PERSON": (1000, 10), "ORG": (8, 4)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("dev", type=Path)
    parser.add_argument("--file", type=Path, default=FILE, help="the weights to rewrite")
    args = parser.parse_args()
    nlp = spacy.blank("en")
    ner = nlp.add_pipe("hanstholm_ner").from_bytes(args.file.read_bytes())
    corpus = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")(args.dev, tags=False)
    labeller = ner._trained
    for name, factors in PULLS.items():
        labeller.pulls[labeller.types.index(name)] = factors
    calibrate(labeller, list(corpus(nlp)), None)
    args.file.write_bytes(ner.to_bytes())


if __name__ == "__main__":
    main()
