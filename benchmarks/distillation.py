"""A student of de_core_news_lg beside de_core_news_sm, on a genre that it was not trained on.

DATA/de_text has files of plain text, with a blank line after each paragraph of one line. Those
named blogs* are held out. `--only entities` runs just the teacher's recognizer and trains just a
recognizer, which is much quicker. To train again on the labels that WORK keeps, delete the student.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

from collections.abc import Callable
from pathlib import Path
from typing import Any

import common
import spacy
from spacy.language import Language
from spacy.scorer import get_ner_prf
from spacy.tokens import Doc, Token
from spacy.training import Example
from spacy.util import minibatch

import spacy_hanstholm

TEACHER, PEER = "de_core_news_lg", "de_core_news_sm"
COLUMNS: dict[str, Callable[[Token], Any]] = {
    "arcs": lambda token: (token.head.i, token.dep_),
    "XPOS": lambda token: token.tag_,
    "morphology": lambda token: str(token.morph),
    "lemmas": lambda token: token.lemma_,
}


def distil(files: list[Path], work: Path, jobs: int, only_entities: bool) -> Path:
    student = work / ("de_recognizer" if only_entities else "de_student")
    if not student.exists():
        teacher = spacy.load(TEACHER, enable=["ner"]) if only_entities else TEACHER
        texts = (paragraph for file in files for paragraph in common.paragraphs(file))
        spacy_hanstholm.distill(teacher, texts, output=student, ner=True, jobs=jobs, progress=True)
    return student


def entity_f1(nlp: Language, references: list[Doc]) -> float:
    """On the teacher's tokens and sentences."""
    docs = nlp.get_pipe("ner").pipe(common.unannotated(nlp, references))
    return 100 * get_ner_prf(map(Example, docs, references))["ents_f"]


def agreement(nlp: Language, references: list[Doc]) -> list[float]:
    """On the teacher's tokens and sentences, with the pipeline's own tags."""
    docs = common.unannotated(nlp, references)
    pairs = [pair for both in zip(nlp.pipe(docs), references) for pair in zip(*both)]
    return [100 * sum(f(a) == f(b) for a, b in pairs) / len(pairs) for f in COLUMNS.values()]


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--only", choices=["agreement", "speed", "entities"])
    args = parser.parse_args()
    files = sorted((args.data / "de_text").iterdir())
    held_out = [file for file in files if file.name.startswith("blogs")]
    rest = [file for file in files if file not in held_out]
    student = distil(rest, args.work, args.jobs, args.only == "entities")
    # Every tenth paragraph served to choose the students' templates.
    texts = [p for file in held_out for i, p in enumerate(common.paragraphs(file)) if i % 10]
    nlps = {"the student": spacy.load(student), PEER: spacy.load(PEER)}
    if args.only != "speed":
        references = list(spacy.load(TEACHER).pipe(texts))
        rows = ([name, entity_f1(nlp, references)] for name, nlp in nlps.items())
        common.print_table(["against the teacher", "entities, F1"], rows)
    for nlp in nlps.values():
        nlp.disable_pipe("ner")
    if args.only in (None, "agreement"):
        rows = ([name, *agreement(nlp, references)] for name, nlp in nlps.items())
        common.print_table(["agreement with the teacher", *COLUMNS], rows)
    if args.only in (None, "speed"):
        rounds = list(minibatch(texts, 600))[:6]
        times = common.race_on({name: nlp.pipe for name, nlp in nlps.items()}, rounds)
        speed_up = common.speed_up(times, "the student", PEER)
        print(f"\nSpeed from raw text, without entities: {speed_up:.1f}x")
    print(f"\nThe student takes {common.megabytes(student):.0f} MB.")


if __name__ == "__main__":
    main()
