"""Every config on every treebank, from words alone, with gold tokens and sentences."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import common
from spacy.tokens import Doc, Token
from spacy.training import Example

CONFIGS = ["default", "swap", "hanstholm", "arc_standard", "mdparser", "malt"]
NO_LIFTING = ["--components.parser.pseudo_projective", "false"]


def crosses(token: Token) -> bool:
    """Whether a word between this one and its head does not descend from that head."""
    first, last = sorted((token.i, token.head.i))
    return not all(token.head.is_ancestor(other) for other in token.doc[first + 1 : last])


def crossing_scores(examples: list[Example]) -> list[Any]:
    """Of the crossing arcs predicted, and of the treebank's: how many have the right head."""
    pairs = [pair for eg in examples for pair in zip(eg.predicted, eg.reference)]
    found = [[p[0].head.i == p[1].head.i for p in pairs if crosses(p[side])] for side in (0, 1)]
    return [100 * sum(right) / len(right) if right else "none built" for right in found]


def feature_accuracies(examples: list[Example]) -> Iterator[list[Any]]:
    """Over all words: lacking a feature is a value too."""
    pairs = [
        (guess.morph.to_dict(), gold.morph.to_dict())
        for example in examples
        for guess, gold in zip(example.predicted, example.reference)
    ]
    for key in sorted({key for _, gold in pairs for key in gold}):
        yield [
            key,
            100 * sum(guess.get(key) == gold.get(key) for guess, gold in pairs) / len(pairs),
        ]


def seconds_per_word(path: Path, treebank: Path) -> float:
    nlp = common.load(path)

    def tagged() -> list[Doc]:
        return list(nlp.get_pipe("tagger").pipe(common.sentences(nlp, treebank)))

    docs = tagged()
    return common.best_time(lambda: docs, nlp.get_pipe("parser").pipe, 2) / sum(map(len, docs))


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--configs", nargs="+", default=CONFIGS)
    parser.add_argument("--only-train", action="store_true", help="stop before the measurements")
    args = parser.parse_args()
    banks = common.TREEBANKS.values()
    dutch = args.data / "nl_lassysmall"
    models = {
        args.work / f"{bank}-{config}": [args.data / bank / "train.conllu", "--config", config]
        for config in args.configs
        for bank in banks
    }
    models[args.work / "nl_lassysmall-unlifted"] = [dutch / "train.conllu", *NO_LIFTING]
    beam = args.work / "en_ewt-accurate"
    models[beam] = [args.data / "en_ewt" / "train.conllu", "--config", "accurate"]
    common.train_all(models, args.jobs)
    if args.only_train:
        return

    test = args.data / "en_ewt" / "test.conllu"
    peer = common.spacy_model(enable=["tok2vec", "parser"])
    docs = common.sentences(peer, test)
    peer_time = common.best_time(lambda: docs, peer.pipe, 1) / sum(map(len, docs))

    def row(config: str) -> list[Any]:
        cells: list[Any] = [f"`{config}`"]
        for bank in banks:
            nlp = common.load(args.work / f"{bank}-{config}")
            found = common.scores(common.annotate(nlp, args.data / bank / "test.conllu"))
            cells.append(f"{100 * found['dep_uas']:.1f} / {100 * found['dep_las']:.1f}")
        model = args.work / f"en_ewt-{config}"
        speed = peer_time / seconds_per_word(model, test)
        return [*cells, f"{speed:.1f}x", f"{common.megabytes(model / 'parser'):.0f} MB"]

    header = ["config", *common.TREEBANKS, "English parser's speed", "its size"]
    common.print_table(header, map(row, args.configs))

    rows: list[list[Any]] = []
    for name, model in (("`default`", args.work / "en_ewt-default"), ("`accurate`", beam)):
        accuracy = common.las(common.annotate(common.load(model), test))
        rows.append([name, accuracy, f"{peer_time / seconds_per_word(model, test):.1f}x"])
    common.print_table(["English", "LAS", "speed"], rows)

    rows = []
    for name in ("unlifted", "default", "swap", "mdparser"):
        if (model := args.work / f"nl_lassysmall-{name}").exists():
            examples = common.annotate(
                common.load(model), dutch / "dev.conllu", dutch / "test.conllu"
            )
            rows.append([name, common.las(examples), *crossing_scores(examples)])
    common.print_table(["Dutch, dev and test", "LAS", "crossing: precision", "recall"], rows)

    hindi = common.load(args.work / f"hi_hdtb-{args.configs[0]}")
    examples = common.annotate(hindi, args.data / "hi_hdtb" / "test.conllu")
    common.print_table(["Hindi feature", "accuracy"], feature_accuracies(examples))


if __name__ == "__main__":
    main()
