"""Rebuilds the English taggers, parsers and entity recognizer with `hanstholm train`.

    python languages/en/train.py --en LABELLED GOLD --en_spacy LABELLED GOLD --ner LABELLED GOLD

LABELLED is a folder with a teacher's labels for plain text, and GOLD the training part of
English-EWT: as it is published for `en`, and as en_core_web_trf labels it for the other two.
See README.md here.
"""

import argparse
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[2]
PRETRAINED = ROOT / "spacy_hanstholm" / "pretrained"
ENTITIES = Path(__file__).with_name("entities")
RECIPE = ROOT / "languages" / "recipe"
ENTITY_TEMPLATES = ROOT / "templates" / "entities.txt", RECIPE / "class_templates.txt"
SYNTAX = {
    "size": 19.5,
    "components.tagger.templates": "tagger_fast",
    "components.tagger.model.width": 96,
    # These read their text more often than `--gold` would, so they need more dropout than it gives.
    "components.tagger.model.feature_dropout": 0.22,
    "components.tagger.model.hidden_dropout": 0.1,
    "components.parser.model.feature_dropout": 0.13,
    "components.parser.supertag_model.feature_dropout": 0.13,
    # With tags hidden at times, the parser also works beside other people's taggers.
    "components.parser.tag_dropout": 0.22,
}
# For each run: its folder, the components to keep, and the options of `hanstholm train`.
RUNS = {
    "en": (
        "en",
        ["tagger", "parser"],
        {**SYNTAX, "passes": 7},
    ),
    # What spaCy's users switch to is narrower, for speed, and reads its text more often instead.
    "en_spacy": (
        "en_spacy",
        ["tagger", "parser"],
        {
            **SYNTAX,
            "passes": 8,
            "size": 19.8,
            "components.parser.supertag_model.width": 64,
            "components.parser.model.width": 128,
        },
    ),
    "ner": (
        "en",
        ["ner"],
        {"config": "ner", "size": 11.9, "passes": 5, "word-classes": "en_core_web_lg"},
    ),
}
FORM, UPOS, XPOS, FEATS, DEPREL = 1, 3, 4, 5, 7


def read_rows(path: Path) -> list[list[str]]:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return [line.split("\t") for line in content.decode().split("\n")]


def mend_curly_apostrophes(labelled: Path, folder: Path) -> Path:
    """The rules that give spaCy's UPOS and features know `'re`, but not `’re`. In a copy of the
    labels, give each curly form those of the straight one with the same XPOS and relation."""
    files = sorted(labelled.glob("*.conllu*"))
    straight: defaultdict[tuple[str, ...], Counter] = defaultdict(Counter)
    for row in (row for file in files for row in read_rows(file) if len(row) > DEPREL):
        if "'" in row[FORM]:
            straight[row[FORM].lower(), row[XPOS], row[DEPREL]][row[UPOS], row[FEATS]] += 1
    folder.mkdir()
    for number, file in enumerate(files):
        rows = read_rows(file)
        for row in (row for row in rows if len(row) > DEPREL and "’" in row[FORM]):
            if tags := straight.get((row[FORM].lower().replace("’", "'"), row[XPOS], row[DEPREL])):
                row[UPOS], row[FEATS] = tags.most_common(1)[0][0]
        (folder / f"{number:04}.conllu").write_text("\n".join(map("\t".join, rows)), "utf-8")
    return folder


def build(name: str, labelled: Path, gold: Path, output: Path, more_options: list[str]) -> None:
    folder, kinds, options = RUNS[name]
    with tempfile.TemporaryDirectory() as work:
        if name == "en_spacy":
            labelled = mend_curly_apostrophes(labelled, Path(work, "labelled"))
        if name == "ner":
            script = ENTITIES / "make_corpus.py"
            env = {**os.environ, "PYTHONPATH": str(ROOT)}  # For what all languages share.
            subprocess.run([sys.executable, script, labelled, gold, work], check=True, env=env)
            labelled, gold = Path(work, "text"), Path(work, "gold.spacy")
            options = {**options, "template": (templates := Path(work, "templates.txt"))}
            templates.write_bytes(b"".join(file.read_bytes() for file in ENTITY_TEMPLATES))
        command = [sys.executable, "-m", "spacy", "hanstholm", "train", labelled, "--gold", gold]
        command += ["--lang", "en", "--output", Path(work, "model")]
        command += [f"--{option}={value}" for option, value in options.items()]
        if subprocess.call([*command, *more_options]):
            sys.exit(f"{output / folder} is as it was.")
        (output / folder).mkdir(parents=True, exist_ok=True)
        for kind in kinds:
            shutil.copyfile(Path(work, "model", kind, "model"), output / folder / f"{kind}.bin")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="Any other option goes to `hanstholm train`.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    for name in RUNS:
        parser.add_argument(f"--{name}", nargs=2, type=Path, metavar=("LABELLED", "GOLD"))
    parser.add_argument("--output", type=Path, default=PRETRAINED, help="gets a folder for each")
    args, options = parser.parse_known_args()
    chosen = {name: files for name in RUNS if (files := getattr(args, name))}
    if not chosen:
        parser.error("give at least one of --en, --en_spacy and --ner")
    for name, (labelled, gold) in chosen.items():
        build(name, labelled, gold, args.output, options)


if __name__ == "__main__":
    main()
