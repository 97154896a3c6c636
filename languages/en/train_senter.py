"""Rebuilds the weights of `hanstholm_senter` that ship with the package.

    python -m languages.en.train_senter LABELLED GOLD

LABELLED is a teacher's labels for plain text, and GOLD the training part of English-EWT. Only their
words and sentences are learned. See README.md here.
"""

import argparse
from pathlib import Path

from ..recipe.students import train_senter

OUTPUT = Path(__file__).parents[2] / "spacy_hanstholm" / "pretrained" / "en" / "senter.bin"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("labelled", type=Path)
    parser.add_argument("gold", type=Path)
    parser.add_argument("--passes", type=int, default=2)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    args = parser.parse_args()
    args.output.write_bytes(train_senter("en", args.labelled, args.gold, args.passes))


if __name__ == "__main__":
    main()
