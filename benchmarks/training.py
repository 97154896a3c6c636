"""The time, memory and LAS of the ways to train on English. Run it on an idle machine."""

import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import common

RUNS = {
    "default": "`default`, on English-EWT",
    "accurate": "`accurate`, on English-EWT",
    "student": "`--gold`: the model-labelled text and English-EWT",
    "fourfold": "one pass over that text given four times",
    "encoder": "`encoder` on `en_core_web_trf`, with `raw_text = false`",
}


def copies(folder: Path, work: Path, n: int) -> Path:
    for number in range(n):
        shutil.copytree(folder, work / "copies" / str(number), dirs_exist_ok=True)
    return work / "copies"


def options(name: str, data: Path, work: Path) -> list[Any]:
    treebank, silver = data / "en_ewt" / "train.conllu", data / "en_silver" / "ud"
    if name == "student":
        return [silver, "--gold", treebank]
    if name == "fourfold":
        return [copies(silver, work, 4), "--gold", treebank, "--passes", 1]
    if name == "encoder":
        settings = ["--paths.source", "en_core_web_trf", "--corpora.train.raw_text", "false"]
        return [treebank, "--config", name, *settings]
    return [treebank, "--config", name]


def measure(
    name: str, command: list[str], data: Path, model: Path
) -> tuple[list[float], common.Cost]:
    """LAS on dev and on test, and what the training cost."""
    shutil.rmtree(model, ignore_errors=True)
    arguments = [*options(name, data, model.parent), "--lang", "en", "--output", model]
    cost = common.run([*command, "train", *arguments])
    nlp = common.load(model)
    splits = (data / "en_ewt" / f"{split}.conllu" for split in ("dev", "test"))
    return [common.las(common.annotate(nlp, path)) for path in splits], cost


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument(
        "--beside",
        type=shlex.split,
        metavar="COMMAND",
        help="another version's command, such as old/bin/hanstholm: time only `default`, with both",
    )
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    data, work = args.data.resolve(), args.work.resolve()
    chosen = ["default"] if args.beside else args.runs
    runs = [(RUNS[name], name, common.HANSTHOLM, f"timed-{name}") for name in chosen]
    if args.beside:
        runs.append(("the same, by the other version", "default", args.beside, "timed-other"))
    times = []

    def rows() -> Iterator[list[Any]]:
        for title, name, command, folder in runs:
            scores, cost = measure(name, command, data, work / folder)
            times.append(cost.seconds)
            yield [title, *scores, f"{cost.seconds:.0f} s", f"{cost.gigabytes:.2f} GB"]

    common.print_table(["`hanstholm train`", "LAS, dev", "test", "time", "memory"], rows())
    if args.beside:
        print(f"\nThis version takes {times[0] / times[1]:.2f} times as long as the other.")


if __name__ == "__main__":
    main()
