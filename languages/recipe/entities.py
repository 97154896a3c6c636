"""The corpora of entities that people labelled, with the same three labels and as written."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from .conllu import Sentence, Word, blocks, read

LABELS = "PER", "ORG", "LOC"
# French has three times the words of German, and would otherwise set the teacher's conventions.
_MOST_WORDS = 170_000
_NO_SPACE_BEFORE, _NO_SPACE_AFTER = tuple(".,)]"), tuple("([’'")


def labelled_by_people(data: Path, code: str, part: str) -> Iterator[Sentence]:
    """Nothing for a language that has no such corpus."""
    if code == "pt":  # They are Bosque's sentences, so it has their contractions and spaces.
        pairs = zip(
            read(data / "pt_bosque" / f"{part}.conllu"), _rows(data, code, part), strict=True
        )
        for sentence, rows in pairs:
            for word, (_, tag) in zip(sentence.words, rows, strict=True):
                word.entity = tag
            yield as_written(sentence)
        return
    for rows in _rows(data, code, part):
        words = [Word(form, entity=tag) for form, tag in rows]
        for word, following in zip(words, words[1:]):
            word.has_space = not (
                following.form in _NO_SPACE_BEFORE or word.form.endswith(_NO_SPACE_AFTER)
            )
        yield Sentence(words)


def _rows(data: Path, code: str, part: str) -> Iterator[list[tuple[str, str]]]:
    for file in (data / f"{code}_ner").glob(f"{part}.iob2*"):
        for lines in blocks(file):
            rows = [line.split("\t") for line in lines if "\t" in line]
            yield [(form, tag if tag[2:] in LABELS else "O") for form, tag in rows]


def for_teacher(data: Path) -> Iterator[Sentence]:
    """The encoder's vectors mean the same in every language, so one teacher serves them all."""
    for code in "de", "fr", "pt":
        n_words = 0
        for sentence in labelled_by_people(data, code, "train"):
            if (n_words := n_words + len(sentence.words)) <= _MOST_WORDS:
                yield Sentence(sentence.words)


def as_written(sentence: Sentence) -> Sentence:
    """Only its tokens and its entities. A contraction is in an entity if its first word is."""
    words = [
        Word(form, has_space=inner[-1].has_space, entity=inner[0].entity)
        for form, inner in sentence.tokens()
    ]
    return Sentence(list(_with_starts(words)), starts_paragraph=sentence.starts_paragraph)


def _with_starts(words: Iterable[Word]) -> Iterator[Word]:
    before = ""
    for word in words:
        if word.entity and word.entity.startswith("I-") and before[2:] != word.entity[2:]:
            word.entity = f"B{word.entity[1:]}"
        before = word.entity or ""
        yield word
