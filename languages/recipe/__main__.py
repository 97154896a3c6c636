"""Builds a language's weights from the data folder, and puts them into its package.

    python -m languages.recipe es DATA

Run it at the top of a checkout. If it is interrupted, the same command goes on.
"""

import argparse
import json
import shutil
from pathlib import Path

import spacy

from . import labelling, students
from .steps import Language

_LANGUAGES = Path(__file__).parents[1]


def install(files: dict[str, Path], package: Path) -> None:
    """Copy the weights, and list their labels where `spacy info` looks for them."""
    meta = json.loads((package / "meta.json").read_bytes())
    for kind, file in files.items():
        shutil.copyfile(file, package / f"{kind}.bin")
    nlp = spacy.blank(meta["lang"])
    blocks = spacy.util.load_config(package / "pipeline.cfg")["components"]
    for name in meta["components"]:
        block = {key: blocks[name][key] for key in blocks[name].keys() & {"tagger"}}
        pipe = nlp.add_pipe(factory := blocks[name]["factory"], name, config=block)
        if file := files.get(factory.removeprefix("hanstholm_")):
            pipe.from_bytes(file.read_bytes())
    nlp.disable_pipe("senter")
    meta["labels"] = nlp.meta["labels"]
    text = json.dumps(meta, indent=2, ensure_ascii=False)
    (package / "meta.json").write_text(f"{text}\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m languages.recipe",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    codes = sorted(file.parent.name for file in _LANGUAGES.glob("*/sources.py"))
    parser.add_argument("code", choices=codes)
    parser.add_argument("data", type=Path, help="the folder that `languages/README.md` describes")
    parser.add_argument("--work", type=Path, default=Path("out/languages"), help="keeps each step")
    parser.add_argument("--words", type=int, help="of text to label [as many as for what ships]")
    args = parser.parse_args()
    if not (text := args.data / f"{args.code}_text").is_dir():
        parser.error(f"{text} is not a folder")
    language = Language(args.code, args.data, args.work / args.code)
    language.work.mkdir(parents=True, exist_ok=True)
    labelling.label(language, args.words or language.sources.LABELLED_WORDS)
    install(students.train(language), _LANGUAGES / args.code / f"{args.code}_hanstholm")


if __name__ == "__main__":
    main()
