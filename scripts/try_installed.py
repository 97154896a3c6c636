"""Checks an installed package, on any platform: it parses English, and it trains."""

import json
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import spacy

TOY = Path(__file__).resolve().parent.parent / "examples" / "toy"
COMMAND = Path(sysconfig.get_path("scripts"), "hanstholm")


def main() -> None:
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger")
    nlp.add_pipe("hanstholm_parser")
    arcs = [(token.head.i, token.dep_) for token in nlp("The dog chased a cat")]
    assert arcs == [(1, "det"), (2, "nsubj"), (2, "ROOT"), (4, "det"), (2, "obj")], arcs

    doc = spacy.load("spacy_hanstholm")("The mice ran to London.")
    assert (doc[1].lemma_, doc.ents[0].label_, doc.has_vector) == ("mouse", "GPE", True)

    with tempfile.TemporaryDirectory() as folder:
        train = [COMMAND, "train", TOY / "train.conllu", "--config", "default", "--output", "m"]
        subprocess.run(train, cwd=folder, check=True)
        evaluate = [COMMAND, "evaluate", TOY / "dev.conllu", "--model", "m", "--json"]
        las = json.loads(subprocess.check_output(evaluate, cwd=folder))["las"]
    assert las > 0.7, las
    print(f"The installed package parses English, and trains to a LAS of {las:.0%} on toy data.")


if __name__ == "__main__":
    main()
