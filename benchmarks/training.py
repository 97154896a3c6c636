"""The time, memory and LAS of the ways to train on English. Run it on an idle machine."""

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


def measure(data: Path, work: Path, chosen: list[str]) -> Iterator[list[Any]]:
    for name in chosen:
        model = work / f"timed-{name}"
        shutil.rmtree(model, ignore_errors=True)
        arguments = [*options(name, data, work), "--lang", "en", "--output", model]
        cost = common.run([*common.HANSTHOLM, "train", *arguments])
        nlp = common.load(model)
        splits = (data / "en_ewt" / f"{split}.conllu" for split in ("dev", "test"))
        scores = [common.las(common.annotate(nlp, path)) for path in splits]
        yield [RUNS[name], *scores, f"{cost.seconds:.0f} s", f"{cost.gigabytes:.2f} GB"]


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS))
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    header = ["`hanstholm train`", "LAS, dev", "test", "time", "memory"]
    common.print_table(header, measure(args.data, args.work, args.runs))


if __name__ == "__main__":
    main()
