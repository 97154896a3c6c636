"""Rebuilds the English weights that ship with the package, with `hanstholm train`.

    python scripts/train_english.py --en LABELLED GOLD --en_spacy LABELLED GOLD

LABELLED is a teacher's labels for plain text, and GOLD the training part of English-EWT: as it is
published for `en`, and as the teacher labels it for `en_spacy`. See docs/english.md.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PRETRAINED = Path(__file__).parent.parent / "spacy_hanstholm" / "pretrained"
# What `accelerate` uses is narrower, for speed, and reads its text more often instead.
NARROW = {"tagger.model": 96, "parser.supertag_model": 64, "parser.model": 128}
NAMES = {
    "en": [],
    "en_spacy": ["--passes=6", *(f"--components.{k}.width={n}" for k, n in NARROW.items())],
}
KINDS = "tagger", "lemmatizer", "parser"
OPTIONS = ["--lang", "en", "--size", "20"]
# With tags hidden at times, the parser also works beside other people's taggers.
OPTIONS += ["--components.parser.tag_dropout", "0.22"]


def build(labelled: str, gold: str, folder: Path, options: list[str]) -> None:
    with tempfile.TemporaryDirectory() as work:
        command = [sys.executable, "-m", "spacy", "hanstholm", "train", labelled, "--gold", gold]
        if subprocess.call([*command, "--output", f"{work}/model", *OPTIONS, *options]):
            sys.exit(f"{folder} is as it was.")
        folder.mkdir(parents=True, exist_ok=True)
        for kind in KINDS:
            shutil.copyfile(Path(work, "model", kind, "model"), folder / f"{kind}.bin")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="Any other option goes to `hanstholm train`.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    for name in NAMES:
        parser.add_argument(f"--{name}", nargs=2, metavar=("LABELLED", "GOLD"))
    parser.add_argument("--output", type=Path, default=PRETRAINED, help="gets a folder for each")
    args, options = parser.parse_known_args()
    chosen = {name: files for name in NAMES if (files := getattr(args, name))}
    if not chosen:
        parser.error("give --en, --en_spacy or both")
    for name, (labelled, gold) in chosen.items():
        build(labelled, gold, args.output / name, [*NAMES[name], *options])


if __name__ == "__main__":
    main()
