"""How a student compares with its teacher, on text that it was not trained on."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from spacy.language import Language

from ..._formats import Reader, Sentence
from ..evaluate.entities import entity_scores, without_entities
from ..evaluate.scores import attachment_scores
from ..progress import log
from ..running.components import assigning
from ..running.pipeline import Pipeline
from ..sizes import bytes_in
from ..tables import percent, table

report_log = log.getChild("report")
_MOST_WORDS = 50_000
_TIMED_SECONDS = 5
_CHARACTERS_PER_CALL = 10_000
_COLUMNS = {"upos": "UPOS", "xpos": "XPOS", "feats": "morphology", "lemmas": "lemmas"}


@dataclass(frozen=True)
class Cost:
    words_per_second: float | None
    megabytes: float | None


def read_held_out(folder: Path) -> list[list[Sentence]]:
    paragraphs, n_words = [], 0
    for paragraph in chain.from_iterable(map(Reader().paragraphs, sorted(folder.glob("*.gz")))):
        paragraphs.append(paragraph)
        n_words += sum(map(len, paragraph))
        if n_words > _MOST_WORDS:
            break
    return paragraphs


def measure(nlp: Language, paragraphs: list[list[Sentence]]) -> Cost:
    """The speed from raw text, and the size of the folder that the pipeline was loaded from."""
    calls: list[list[str]] = [[]]
    for paragraph in paragraphs:
        if sum(map(len, calls[-1])) > _CHARACTERS_PER_CALL:
            calls.append([])
        calls[-1].append(" ".join(sentence.text for sentence in paragraph))
    nlp("A first call loads the weights.")
    n_words, seconds = 0, 0.0
    for texts in calls:
        start = time.perf_counter()
        n_words += sum(map(len, nlp.pipe(texts)))
        seconds += time.perf_counter() - start
        if seconds > _TIMED_SECONDS:
            break
    megabytes = None if nlp.path is None else bytes_in(nlp.path) / 1e6
    return Cost(n_words / seconds if n_words else None, megabytes)


def describe(student: Language, teacher: Cost, paragraphs: list[list[Sentence]]) -> str:
    own = measure(student, paragraphs)
    costs = [
        ["", "teacher", "student"],
        ["Speed, words per second", *_cells((c.words_per_second for c in (teacher, own)), ",.0f")],
        ["Size, MB", *_cells((c.megabytes for c in (teacher, own)), ",.1f")],
    ]
    if not paragraphs:
        return "The text is too short to hold any out and measure agreement.\n\n" + table(costs)
    pipeline = Pipeline(student, replace_lemmas=True)
    pairs = list(pipeline.pairs(without_entities(paragraphs)))
    rows = []
    if assigning(student, "token.dep"):
        scores = attachment_scores(pairs, subtypes=True)
        rows.append(["  heads (UAS)", percent(scores["uas"])])
        rows.append(["  heads and labels (LAS)", percent(scores["las"])])
    for column, name in _COLUMNS.items():
        if any(any(getattr(sentence, column)) for sentence, _ in pairs):
            rows.append([f"  {name}", percent(agreement(pairs, column))])
    if assigning(student, "doc.ents"):
        f1 = entity_scores(list(chain(*paragraphs)), [learned for _, learned in pairs])["f1"]
        rows.append(["  entities (F1)", percent(f1)])
    n_words = sum(len(sentence) for sentence, _ in pairs)
    heading = (
        f"Agreement with the teacher on {n_words:,} held-out words, in percent\n"
        "(the teacher's tokens and sentences, the student's own tags)\n"
    )
    return heading + table(rows) + "\n" + table(costs)


def agreement(pairs: list[tuple[Sentence, Sentence]], column: str) -> float:
    """A column that the student does not predict still holds the teacher's own list."""
    right = total = 0
    for taught, learned in pairs:
        wanted, found = getattr(taught, column), getattr(learned, column)
        total += len(wanted)
        if found is not wanted:
            right += sum(a == b for a, b in zip(wanted, found))
    return right / total


def _cells(values: Iterable[float | None], style: str) -> list[str]:
    return ["-" if value is None else format(value, style) for value in values]
