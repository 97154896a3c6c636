"""Rebuilds the weights of `hanstholm_senter` that ship with the package.

    python languages/en/train_senter.py LABELLED GOLD

LABELLED is a teacher's labels for plain text, and GOLD the training part of English-EWT. Only their
words and sentences are learned. See README.md here.
"""

import argparse
from pathlib import Path

import spacy
from spacy.util import fix_random_seed, minibatch

OUTPUT = Path(__file__).parents[2] / "spacy_hanstholm" / "pretrained" / "en" / "senter.bin"
DOCS_PER_BATCH = 64


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("labelled", type=Path)
    parser.add_argument("gold", type=Path)
    parser.add_argument("--passes", type=int, default=2)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    args = parser.parse_args()
    fix_random_seed(0)
    tokenizer = {"@tokenizers": "spacy_hanstholm.Tokenizer.v1"}
    nlp = spacy.blank("en", config={"nlp": {"tokenizer": tokenizer}})
    senter = nlp.add_pipe("hanstholm_senter")
    read = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")
    corpus = read(args.labelled, gold=args.gold, tags=False, gold_sentences=False, raw_text=True)
    examples = corpus(nlp)
    senter.initialize(examples.sample, nlp=nlp)
    for number in range(1, args.passes + 1):
        losses: dict[str, float] = {}
        for batch in minibatch(examples, DOCS_PER_BATCH):
            senter.update(batch, losses=losses)
        print(f"pass {number}: loss {losses[senter.name]:.0f}", flush=True)
    args.output.write_bytes(senter.to_bytes())


if __name__ == "__main__":
    main()
