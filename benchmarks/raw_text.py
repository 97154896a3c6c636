"""Accuracy from running text, by the official scorer, beside accuracy on a treebank's own words.

Each treebank trains the `default` config as it is, and again with `raw_text` off.
"""

import io
import tempfile
from pathlib import Path
from typing import Any

import common
from udtools import udeval

LANGUAGES = {"pt_bosque": "pt", "en_ewt": "en"}
SETTINGS = {"default": [], "words only": ["--corpora.train.raw_text", "false"]}
OF_TEXT = "Words", "Sentences", "UPOS", "Lemmas", "LAS"
OF_WORDS = "Lemmas", "LAS"


def running_text(treebank: Path) -> str:
    text = ""
    for line in treebank.read_text("utf-8").split("\n"):
        if line.startswith(("# newpar", "# newdoc")):
            text += "\n\n"
        elif line.startswith("# text = "):
            text += line.removeprefix("# text = ") + " "
    return text


def bare_words(treebank: Path) -> str:
    """Only the columns ID, FORM and MISC, so that no gold value can reach the output."""
    rows = [line.split("\t") for line in treebank.read_text("utf-8").split("\n")]
    return "\n".join("\t".join([*r[:2], *"_______", r[9]] if r[1:] else r) for r in rows)


def official_scores(treebank: Path, given: str, form: str, *options: Any) -> dict[str, Any]:
    """Of `hanstholm parse` on an input in the format `form`."""
    with tempfile.TemporaryDirectory() as folder:
        source, parsed = Path(folder, "input"), Path(folder, "parsed.conllu")
        source.write_text(given, "utf-8")
        files = source, "--input-format", form, "--output", parsed
        common.run([*common.HANSTHOLM, "parse", *files, *options])
        both = [
            udeval.load_conllu(io.StringIO(file.read_text("utf-8")), str(file), {})
            for file in (treebank, parsed)
        ]
    return udeval.evaluate(*both)


def measure(model: Path, treebank: Path) -> list[float]:
    text = official_scores(treebank, running_text(treebank), "text", "--model", model)
    words = official_scores(treebank, bare_words(treebank), "conllu", "--model", model)
    scores = [text[name] for name in OF_TEXT] + [words[name] for name in OF_WORDS]
    return [100 * score.f1 for score in scores]


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--split", default="test")
    parser.add_argument("--treebanks", nargs="+", choices=LANGUAGES, default=list(LANGUAGES))
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    args = parser.parse_args()
    models = {
        (name, setting, seed): args.work / "raw_text" / f"{name}-{setting.replace(' ', '-')}-{seed}"
        for name in args.treebanks
        for setting in args.settings
        for seed in args.seeds
    }
    trainings = {}
    for (name, setting, seed), path in models.items():
        options = "--lang", LANGUAGES[name], "--seed", seed, *SETTINGS[setting]
        trainings[path] = [args.data / name / "train.conllu", *options]
    common.train_all(trainings, args.jobs)
    columns = [f"text: {name}" for name in OF_TEXT] + [f"gold words: {name}" for name in OF_WORDS]
    common.print_table(
        ["treebank", "training", "seed", *columns],
        (
            [name, setting, seed, *measure(path, args.data / name / f"{args.split}.conllu")]
            for (name, setting, seed), path in models.items()
        ),
    )


if __name__ == "__main__":
    main()
