"""A student of de_core_news_lg beside de_core_news_sm, on a genre that it was not trained on.

DATA/de_text has files of plain text, with a blank line after each paragraph of one line. Those
named blogs* are held out.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import common
import spacy
from spacy.language import Language
from spacy.tokens import Doc, Token
from spacy.util import minibatch

TEACHER, PEER = "de_core_news_lg", "de_core_news_sm"
COLUMNS: dict[str, Callable[[Token], Any]] = {
    "arcs": lambda token: (token.head.i, token.dep_),
    "XPOS": lambda token: token.tag_,
    "morphology": lambda token: str(token.morph),
    "lemmas": lambda token: token.lemma_,
}


def distil(files: list[Path], work: Path, jobs: int) -> Path:
    student, text = work / "de_student", work / "de_student_text"
    if not student.exists():
        text.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copy(file, text)
        common.run([*common.HANSTHOLM, "distill", TEACHER, text, "-o", student, "--jobs", jobs])
    return student


def agreement(nlp: Language, references: list[Doc]) -> list[float]:
    """On the teacher's tokens and sentences, with the pipeline's own tags."""
    docs = common.unannotated(nlp, references)
    pairs = [pair for both in zip(nlp.pipe(docs), references) for pair in zip(*both)]
    return [100 * sum(f(a) == f(b) for a, b in pairs) / len(pairs) for f in COLUMNS.values()]


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--only", choices=["agreement", "speed"])
    args = parser.parse_args()
    files = sorted((args.data / "de_text").iterdir())
    held_out = [file for file in files if file.name.startswith("blogs")]
    student = distil([file for file in files if file not in held_out], args.work, args.jobs)
    # Every tenth paragraph served to choose the students' templates.
    texts = [p for file in held_out for i, p in enumerate(common.paragraphs(file)) if i % 10]
    nlps = {"the student": spacy.load(student), PEER: spacy.load(PEER, exclude=["ner"])}
    if args.only != "agreement":
        rounds = list(minibatch(texts, 600))[:6]
        times = common.race_on({name: nlp.pipe for name, nlp in nlps.items()}, rounds)
        print(f"Speed from raw text: {common.speed_up(times, 'the student', PEER):.1f}x")
    if args.only != "speed":
        references = list(spacy.load(TEACHER, exclude=["ner"]).pipe(texts))
        rows = ([name, *agreement(nlp, references)] for name, nlp in nlps.items())
        common.print_table(["agreement with the teacher", *COLUMNS], rows)
    print(f"\nThe student takes {common.megabytes(student):.0f} MB.")


if __name__ == "__main__":
    main()
