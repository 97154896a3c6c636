"""Every config on every treebank, from words alone, with gold tokens and sentences."""

from bisect import bisect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import common
from spacy.tokens import Token
from spacy.training import Example

from spacy_hanstholm._search import maxent
from spacy_hanstholm._search.candidates import Candidates

CONFIGS = ["default", "accurate", "rerank", "swap", "mst"]
CONFIGS += ["hanstholm", "arc_standard", "mdparser", "malt"]
BEAM = ["--components.parser.beam_width", "8"]
LENGTHS = {"root": 0, "1": 1, "2": 2, "3-6": 3, "7-14": 7, "15+": 15}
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


def by_length(examples: list[Example]) -> list[float]:
    """Of the treebank's arcs of each length, how many were found."""
    found: list[list[bool]] = [[] for _ in LENGTHS]
    for example in examples:
        for guess, gold in zip(example.predicted, example.reference):
            row = bisect(list(LENGTHS.values()), abs(gold.head.i - gold.i)) - 1
            found[row].append(guess.head.i == gold.head.i)
    return [100 * sum(right) / len(right) for right in found]


def selection_rows(path: Path, test: Path) -> Iterator[list[Any]]:
    """The reranker's choice, the beam's own, and the best that is in the beam."""
    nlp = common.load(path)
    parser = nlp.get_pipe("parser")
    examples = common.annotate(nlp, test)
    yield ["the reranker's choice", common.las(examples)]
    n_right = 0
    for example in examples:
        gold = [(token.head.i, token.dep_.partition(":")[0].lower()) for token in example.reference]
        for trees in parser.nbest(example.predicted, parser.cfg["beam_width"]):
            n_right += max(
                sum(
                    (head, dep.partition(":")[0].lower()) == arc
                    for head, dep, arc in zip(tree.heads, tree.deps, gold[tree.sentence.start :])
                )
                for tree in trees
            )
    yield ["the best tree in the beam (oracle)", 100 * n_right / sum(map(len, examples))]
    parser._trained._selection = maxent.fit(Candidates(), 1)
    yield ["the beam's own first", common.las(common.annotate(nlp, test))]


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
    models[args.work / "en_ewt-beam"] = [args.data / "en_ewt" / "train.conllu", *BEAM]
    common.train_all(models, args.jobs)
    if args.only_train:
        return

    test = args.data / "en_ewt" / "test.conllu"
    english = {name: args.work / f"en_ewt-{name}" for name in [*args.configs, "beam"]}
    contestants = {name: common.parsing(common.load(path), test) for name, path in english.items()}
    times = common.race({"spaCy": common.peer_parsing(test), **contestants}, rounds=3)

    def row(config: str) -> list[Any]:
        cells: list[Any] = [f"`{config}`"]
        for bank in banks:
            nlp = common.load(args.work / f"{bank}-{config}")
            found = common.scores(common.annotate(nlp, args.data / bank / "test.conllu"))
            cells.append(f"{100 * found['dep_uas']:.1f} / {100 * found['dep_las']:.1f}")
        size = common.megabytes(english[config] / "parser")
        return [*cells, f"{common.speed_up(times, config, 'spaCy'):.1f}x", f"{size:.0f} MB"]

    header = ["config", *common.TREEBANKS, "English parser's speed", "its size"]
    common.print_table(header, map(row, args.configs))

    if "default" in english:
        searches = {
            "greedy": common.load(english["default"]),
            "the same model, given a beam of 8": common.load(english["default"], beam_width=8),
            "trained and run with a beam of 8": common.load(english["beam"]),
        }
        times = common.race({name: common.parsing(nlp, test) for name, nlp in searches.items()})
        slowdowns = (f"{common.speed_up(times, 'greedy', name):.1f}x" for name in searches)
        accuracies = (common.las(common.annotate(nlp, test)) for nlp in searches.values())
        common.print_table(["English", "LAS", "time"], zip(searches, accuracies, slowdowns))
    if "rerank" in english:
        common.print_table(["English", "LAS"], selection_rows(english["rerank"], test))
    rows: list[list[Any]] = [
        [f"`{name}`", *by_length(common.annotate(common.load(english[name]), test))]
        for name in ("default", "mst")
        if name in english
    ]
    common.print_table(["English, by the length of the arc", *LENGTHS], rows)

    rows = []
    for name in ("unlifted", "default", "swap", "mdparser", "mst"):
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
