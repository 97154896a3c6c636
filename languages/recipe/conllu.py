"""Sentences of CoNLL-U that a script can edit: a word points to its head, and has no number."""

import gzip
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .passages import Piece


@dataclass(eq=False)
class Word:
    """`token` is the form and the length of a contraction that starts here."""

    form: str
    lemma: str = "_"
    upos: str = "_"
    xpos: str = "_"
    feats: dict[str, str] = field(default_factory=dict)
    head: "Word | None" = field(default=None, repr=False)
    label: str = "_"
    has_space: bool = True
    entity: str | None = None
    token: tuple[str, int] | None = None

    @property
    def morph(self) -> str:
        return "|".join(f"{k}={self.feats[k]}" for k in sorted(self.feats, key=str.lower)) or "_"


@dataclass
class Sentence:
    words: list[Word]
    name: str = ""
    starts_paragraph: bool = False

    def children(self, head: Word, *labels: str) -> list[Word]:
        return [word for word in self.words if word.head is head and word.label in labels]

    def tokens(self) -> Iterator[tuple[str, list[Word]]]:
        """As the text is written, each with its words."""
        start = 0
        while start < len(self.words):
            form, length = self.words[start].token or (self.words[start].form, 1)
            yield form, self.words[start : start + length]
            start += length

    def pieces(self) -> list[Piece]:
        """Its text, with each entity apart. A contraction is in an entity if its first word is."""
        found = [Piece("")]
        for form, words in self.tokens():
            place, _, label = (words[0].entity or "O").partition("-")
            if place == "I" and found[1:] and found[-2].label == label:
                space, before = found.pop(), found.pop()
                form = before.text + space.text + form
            found += [Piece(form, label), Piece(" " * words[-1].has_space)]
        return found


def blocks(path: Path) -> Iterator[list[str]]:
    """The lines of each sentence of a file, or of all the files of a folder."""
    for file in sorted(path.glob("[!.]*")) if path.is_dir() else [path]:
        content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
        yield from (b.strip("\n").split("\n") for b in content.decode().split("\n\n") if b.strip())


def read(path: Path) -> Iterator[Sentence]:
    return map(_sentence, blocks(path))


def _sentence(lines: list[str]) -> Sentence:
    sentence, heads, ranges = Sentence([]), [], []
    for line in lines:
        if line.startswith("#"):
            sentence.starts_paragraph |= line.startswith(("# newpar", "# newdoc"))
            if line.startswith("# sent_id"):
                sentence.name = line.partition("=")[2].strip()
            continue
        number, form, lemma, upos, xpos, feats, head, label, _, misc = line.split("\t")
        notes = _pairs(misc)
        has_space = notes.get("SpaceAfter") != "No"
        if "-" in number:
            ranges.append((*map(int, number.split("-")), form, has_space))
        elif "." not in number:
            word = Word(form, lemma, upos, xpos, _pairs(feats), None, label, has_space)
            word.entity = notes.get("NE")
            sentence.words.append(word)
            heads.append(int(head) if head.isdecimal() else 0)
    for word, head in zip(sentence.words, heads):
        word.head = sentence.words[head - 1] if head else None
    for first, last, form, has_space in ranges:
        sentence.words[first - 1].token = form, last - first + 1
        sentence.words[last - 1].has_space = has_space
    return sentence


def _pairs(cell: str) -> dict[str, str]:
    return dict(pair.split("=", 1) for pair in cell.split("|") if "=" in pair)


def write(sentences: Iterable[Sentence], path: Path) -> None:
    with open(path, "w", encoding="utf-8") as out:
        for sentence in sentences:
            out.write("\n".join([*_lines(sentence), "\n"]))


def _lines(sentence: Sentence) -> Iterator[str]:
    numbers = {word: number for number, word in enumerate(sentence.words, 1)}
    if sentence.starts_paragraph:
        yield "# newpar"
    for form, words in sentence.tokens():
        space = "" if words[-1].has_space else "SpaceAfter=No"
        if len(words) > 1:
            span = f"{numbers[words[0]]}-{numbers[words[-1]]}"
            yield "\t".join([span, form, *"_" * 7, space or "_"])
            space = ""
        for w in words:
            head = "_" if w.label == "_" else numbers[w.head] if w.head else 0
            misc = "|".join(filter(None, [w.entity and f"NE={w.entity}", space]))
            cells = numbers[w], w.form, w.lemma, w.upos, w.xpos, w.morph, head, w.label, "_", misc
            yield "\t".join(str(cell) or "_" for cell in cells)
