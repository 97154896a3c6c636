"""Rebuilds the English weights that ship with the package.

    python scripts/train_english.py FOLDER

FOLDER holds UD English-EWT, as *train.conllu and *dev.conllu. Reinstall the package afterwards.
"""

import argparse
from pathlib import Path

from spacy.language import Language
from spacy.training.initialize import init_nlp
from spacy.training.loop import train
from spacy.util import load_config, resolve_dot_names

ROOT = Path(__file__).parent.parent
SETTINGS = {
    "components.parser.confidence": True,
    "components.parser.tag_dropout": 0.22,
}
# Rows to keep, and how many of them at full precision: what fits in 15 MB.
ROWS = {"tagger": (130_000, 21_000), "parser": (90_000, 30_000), "supertagger": (55_000, 14_000)}


def report(nlp: Language, when: str) -> None:
    (dev,) = resolve_dot_names(nlp.config.interpolate(), ["corpora.dev"])
    scores = nlp.evaluate(dev(nlp))
    names = {"pos_acc": "UPOS", "tag_acc": "XPOS", "dep_uas": "UAS", "dep_las": "LAS"}
    print(f"Dev, {when}:", *(f"{name} {100 * scores[key]:.2f}" for key, name in names.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path, default=ROOT / "spacy_hanstholm/pretrained")
    args = parser.parse_args()
    paths = {}
    for split in ("train", "dev"):
        found = sorted(args.folder.glob(f"*{split}.conllu"))
        if len(found) != 1:
            parser.error(f"{args.folder} must have one *{split}.conllu, and has {len(found)}")
        paths[f"paths.{split}"] = str(found[0])
    nlp = init_nlp(load_config(ROOT / "configs/default.cfg", overrides=SETTINGS | paths))
    train(nlp)
    report(nlp, "as trained")
    tagger, arcs = (nlp.get_pipe(name)._trained for name in ("tagger", "parser"))
    tagger.classifier.weights.compact(*ROWS["tagger"])
    arcs.weights.compact(*ROWS["parser"])
    arcs.supertagger.weights.compact(*ROWS["supertagger"])
    report(nlp, "as shipped")
    for name in ("tagger", "parser"):
        size = (args.output / f"{name}.bin").write_bytes(nlp.get_pipe(name).to_bytes())
        print(f"{name}.bin: {size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
