"""The time, memory and test LAS of the ways to train on English. Run it on an idle machine."""

import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import common

CONFIGS = Path(__file__).parent.parent / "configs"


def measure(folder: Path, work: Path, chosen: list[str]) -> Iterator[list[Any]]:
    def spacy_train(config: str, suffix: str) -> list[Any]:
        paths = [
            arg for s in ("train", "dev") for arg in (f"--paths.{s}", folder / f"{s}.{suffix}")
        ]
        return [sys.executable, "-m", "spacy", "train", CONFIGS / f"{config}.cfg", *paths]

    def train(config: str, suffix: str) -> list[Any]:
        files = [folder / f"train.{suffix}", "--dev", folder / f"dev.{suffix}"]
        return [*common.HANSTHOLM, "train", *files, "--config", config]

    runs = {
        "parser": (spacy_train, "parser", "hanstholm"),
        "linear": (train, "hanstholm", "hanstholm"),
        "spacy": (spacy_train, "default", "conllu"),
        "default": (train, "default", "conllu"),
        "accurate": (train, "accurate", "conllu"),
    }
    for name in chosen:
        if name == "original":
            files = ["--data", folder / "train.hanstholm", "--eval", folder / "test.hanstholm"]
            cost = common.run([*common.HANSTHOLM, "--template", "nivre.txt", *files])
            right, total = map(int, re.findall(r"LAS: (\d+)/(\d+)", cost.output)[0])
            label, las = "the original's command, `nivre.txt`, 5 passes", 100 * right / total
        else:
            command, config, suffix = runs[name]
            model = work / (f"en_ewt-{config}" if name == config != "parser" else f"timed-{name}")
            shutil.rmtree(model, ignore_errors=True)
            cost = common.run([*command(config, suffix), "--output", model])
            nlp = common.load(model / "model-best" if command is spacy_train else model)
            las = common.las(common.annotate(nlp, folder / f"test.{suffix}"))
            program = "spacy" if command is spacy_train else "hanstholm"
            label = f"`{program} train`, `{config}`, from `.{suffix}`"
        yield [label, las, f"{cost.seconds:.0f} s", f"{cost.gigabytes:.2f} GB"]


def main() -> None:
    parser = common.arguments(__doc__)
    names = ["parser", "linear", "original", "spacy", "default", "accurate"]
    parser.add_argument("--runs", nargs="+", choices=names, default=names)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    rows = measure(args.data / "en_ewt", args.work, args.runs)
    common.print_table(["run", "LAS", "time", "memory"], rows)


if __name__ == "__main__":
    main()
