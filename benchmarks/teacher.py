"""What an encoder is worth: models alone, teachers and students, against people's labels.

It needs the extra `teacher`, and pt_core_news_md for the speed. All the rows take a few hours on
one core. WORK keeps every finished stage, so an interrupted run goes on.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import common
import spacy

import spacy_hanstholm

PEER = "pt_core_news_md"
WORDS_PER_FILE = 50_000


class Row(NamedTuple):
    title: str
    corpus: str
    part: str
    is_eighth: bool
    n_unlabelled: int


ROWS = {
    "eighth": Row("an eighth of Bosque", "pt_bosque", "train", True, 350_000),
    "bosque": Row("all of Bosque", "pt_bosque", "train", False, 1_300_000),
    "en_ner": Row("entities: `en_ner/dev`", "en_ner", "dev", False, 0),
    "pt_ner": Row("entities: an eighth of `pt_ner`", "pt_ner", "train", True, 700_000),
}


def part_of(corpus: Path, part: str) -> Path:
    return next(file for file in corpus.glob(f"{part}.*") if file.suffix != ".hanstholm")


def write_eighth(source: Path, target: Path) -> Path:
    """Every eighth run of ten sentences."""
    content = (
        gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes()
    )
    sentences = content.strip().split(b"\n\n")
    target.write_bytes(b"".join(s + b"\n\n" for i, s in enumerate(sentences) if i // 10 % 8 == 0))
    return target


def write_text(texts: Iterator[str], n_words: int, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for number in range(n_words // WORDS_PER_FILE):
        paragraphs = common.take(texts, WORDS_PER_FILE)
        (folder / f"{number:02}.txt").write_text("\n\n".join(paragraphs) + "\n", "utf-8")
    return folder


def train(name: str, data: Path, work: Path) -> dict[str, Path]:
    """The folders of a row's models."""
    row, folder = ROWS[name], work / name
    folder.mkdir(parents=True, exist_ok=True)
    corpus = part_of(data / row.corpus, row.part)
    if row.is_eighth:
        corpus = write_eighth(corpus, folder / corpus.name.removesuffix(".gz"))

    def once(role: str, **options: Any) -> Path:
        if not (output := folder / role).exists():
            lang = row.corpus[:2]
            spacy_hanstholm.train(corpus, lang=lang, output=output, progress=True, **options)
        return output

    if not row.n_unlabelled:
        teacher = once("teacher", encoder="FacebookAI/xlm-roberta-base")
        return {"alone": once("alone"), "teacher": teacher}
    text = write_text(common.new_texts(data / "pt_text"), row.n_unlabelled, folder / "text")
    student, kept = once("student", unlabelled=text), folder / "student.labelled" / ".models"
    alone = next(kept.glob("first-*"), None) or once("alone")
    return {"alone": alone, "teacher": next(kept.glob("teacher-*")), "student": student}


def scores(model: Path, gold: Path) -> list[Any]:
    found = spacy_hanstholm.evaluate(model, gold)
    if "las" not in found:
        return [100 * found["entities"]["f1"], "", ""]
    raw = spacy_hanstholm.evaluate(model, gold, raw=True)["raw"]
    return [100 * found["las"], 100 * raw["las"]["f1"], 100 * raw["sentences"]["f1"]]


def speed(student: Path, data: Path) -> str:
    """From raw text that neither process has seen, to tags, lemmas and trees."""
    nlps = {"student": spacy.load(student), PEER: spacy.load(PEER, exclude=["ner"])}
    texts = common.new_texts(data / "pt_text")
    common.take(texts, 1_500_000)  # Past all that a student has read.
    rounds = [common.take(texts, 20_000) for _ in range(8)]
    times = common.race_on({name: nlp.pipe for name, nlp in nlps.items()}, rounds)
    return common.speed_up_with_range(times, "student", PEER)


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    parser.add_argument("--only", choices=["accuracy", "speed"])
    args = parser.parse_args()
    models = {name: train(name, args.data, args.work / "teacher") for name in args.rows}
    if args.only != "speed":
        rows = (
            [ROWS[name].title, role, *scores(model, gold)]
            for name in models
            for gold in [part_of(args.data / ROWS[name].corpus, args.part)]
            for role, model in models[name].items()
        )
        header = ["LAS or F1, gold words", "LAS, running text", "sentence F1"]
        common.print_table(["labelled data", "model", *header], rows)
    if args.only != "accuracy":
        parsers = [name for name in models if ROWS[name].corpus == "pt_bosque"]
        rows = ([ROWS[name].title, speed(models[name]["student"], args.data)] for name in parsers)
        common.print_table(["the student of", f"speed against {PEER}"], rows)


if __name__ == "__main__":
    main()
