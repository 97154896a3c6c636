"""A tagger's distribution against its best tag alone, with a parser trained each way.

The figure is LAS over dev and test together, with gold tokens and sentences and predicted tags:
the mean over the seeds, then the lowest and the highest.
"""

import re
from pathlib import Path
from statistics import mean
from typing import Any

import common
from spacy.tokens import DocBin

SPLITS = ("train", "dev", "test")
# A namespace's first feature, its value, and any further features.
DISTRIBUTION = re.compile(r"(\|[px] [^\s|]+):[0-9.]+[^|\n]*")


def shared_files(folder: Path, work: Path, weighted: bool) -> list[Path]:
    paths = [folder / f"{split}.hanstholm" for split in SPLITS]
    if weighted:
        return paths
    for path in paths:
        best = DISTRIBUTION.sub(r"\1 ", path.read_text("utf-8"))
        (work / f"{folder.name}-best-{path.name}").write_text(best, "utf-8")
    return [work / f"{folder.name}-best-{path.name}" for path in paths]


def spacy_files(folder: Path, work: Path, weighted: bool) -> list[Path]:
    """The gold trees under en_core_web_sm's tags. It never saw this text, so none is jackknifed."""
    paths = {
        (s, w): work / f"sm-{s}-{'weighted' if w else 'best'}.spacy" for s in SPLITS for w in (0, 1)
    }
    if not all(path.exists() for path in paths.values()):
        nlp = common.spacy_model_with_probs()
        for split in SPLITS:
            examples = common.annotate(nlp, folder / f"{split}.conllu")
            for example in examples:
                example.reference.user_data.update(example.predicted.user_data)
                for gold, guess in zip(example.reference, example.predicted):
                    gold.tag, gold.pos, gold.morph = guess.tag, guess.pos, guess.morph
            for with_probs in (0, 1):
                docs = (example.reference for example in examples)
                DocBin(docs=docs, store_user_data=bool(with_probs)).to_disk(
                    paths[split, with_probs]
                )
    return [paths[split, weighted] for split in SPLITS]


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rows", nargs="+", type=int, default=range(4), help="counting from 0")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    rows = [(name, bank, shared_files) for name, bank in common.TREEBANKS.items()]
    rows.append(("English, tags of `en_core_web_sm`", "en_ewt", spacy_files))

    def measure(number: int) -> list[Any]:
        name, bank, files = rows[number]
        found = []
        paths = [files(args.data / bank, args.work, weighted) for weighted in (False, True)]
        models = [
            {
                args.work / f"tags-{number}-{kind}-{seed}": [
                    train,
                    "--config",
                    "parser",
                    "--seed",
                    seed,
                ]
                for seed in range(args.seeds)
            }
            for kind, (train, _, _) in zip(("best", "weighted"), paths)
        ]
        common.train_all(models[0] | models[1], args.jobs)
        for trained, (_, *held_out) in zip(models, paths):
            found.append([common.las(common.annotate(common.load(m), *held_out)) for m in trained])
        cells = [f"{mean(seeds):.2f} ({min(seeds):.2f} to {max(seeds):.2f})" for seeds in found]
        return [name, *cells, f"{mean(found[1]) - mean(found[0]):+.2f}"]

    common.print_table(["", "best tag", "weighted tags", "gain"], map(measure, args.rows))


if __name__ == "__main__":
    main()
