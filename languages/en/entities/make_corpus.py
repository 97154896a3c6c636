"""Writes what the English entity recognizer learns from, as `.spacy` files.

    PYTHONPATH=. python languages/en/entities/make_corpus.py LABELLED GOLD OUTPUT

LABELLED is a folder of text that en_core_web_trf has labelled, and GOLD the training part of
English-EWT with that model's labels. OUTPUT gets both, mended, in `text/` and `gold.spacy`, and in
`text/` also sentences and layouts that are made and labelled by rule. See ../README.md.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from random import Random

import spacy
from layouts import Layouts
from mending import mend
from sentences import fill, read_frames, renamed, with_thing
from spacy.language import Language
from spacy.tokens import Doc, DocBin
from values import Values

from languages.recipe.passages import (
    Piece,
    Sentence,
    make_doc,
    pieces,
    sentences_of,
    text_of,
    wrapped,
)
from spacy_hanstholm._formats import Reader
from spacy_hanstholm._namespaces.gold import ORIGIN_KEY, digest
from spacy_hanstholm._pipeline.tokenizer import speed_up_tokenizer

# For each million words of labelled text: the layouts, and the sentences of each group of frames.
LAYOUTS = 4600
FRAMES = {
    "people": 1700,
    "ordinary words": 150,
    "dates": 300,
    "figures": 150,
    "scores": 200,
    "money": 300,
    "places": 500,
    "companies": 200,
    "neighbours": 500,
    "things": 1100,
}
# The share of paragraphs that are hard-wrapped, and of sentences with names that are copied.
WRAPPED, RENAMED = 0.08, 0.12
# The share of short sentences that are copied with a thing in them, if they have a place for one.
THINGS = 0.3
# In characters.
LONGEST_COPY = 220
SHORT = 70
VOCABULARY_FILES = 8


def save(docs: Iterable[Doc], path: Path) -> None:
    DocBin(["ENT_IOB", "ENT_TYPE", "SENT_START"], True, docs).to_disk(path)


def common_words(docs: Iterable[Doc]) -> tuple[list[str], list[str], set[str]]:
    """Common nouns, noun phrases of two words, and all words that are frequent as no noun."""
    nouns, others, phrases = Counter(), Counter(), set()
    for token in (token for doc in docs for token in doc if token.is_alpha):
        is_noun = token.tag_ in ("NN", "NNS") and token.is_lower and not token.ent_type
        (nouns if is_noun else others)[token.lower_] += 1
        if is_noun and token.i and (before := token.nbor(-1)).tag_ in ("NN", "JJ"):
            is_plain = before.is_alpha and before.is_lower and not before.ent_type
            phrases.update([f"{before} {token}"] * is_plain)
    common = [word for word, n in nouns.items() if n >= 4 and n > 3 * others[word] and word[2:]]
    return sorted(common), sorted(phrases), {word for word, n in others.items() if n >= 8}


def mentions(docs: Iterable[Doc]) -> dict[str, list[str]]:
    """By label, the short entities that could fill a cell."""
    short = {(ent.label_, ent.text) for doc in docs for ent in doc.ents if len(ent) <= 4}
    found = defaultdict(list)
    for label, text in sorted(short):
        if text.isprintable() and not set(text) & set("'’\"“”"):
            found[label].append(text)
    return dict(found)


class Maker:
    def __init__(self, nlp: Language, values: Values) -> None:
        self.nlp, self.values, self.rng = nlp, values, values.rng
        self.frames = read_frames()
        self.layouts = Layouts(values, self.prose)
        self.unnamed: list[Sentence] = []

    def prose(self) -> Sentence:
        """A short sentence to stand in a layout."""
        if self.unnamed and self.rng.random() < 0.7:
            return self.unnamed.pop()
        return fill(self.rng.choice(self.frames["people"]), self.values)

    def from_text(self, docs: list[Doc]) -> Iterator[Doc]:
        """Each Doc, perhaps wrapped, and the renamed copies of its sentences."""
        rng = self.rng
        for doc in docs:
            mend(doc, self.values.names.states)
            sentences = sentences_of(doc)
            for span in doc.sents:
                is_copied = len(span.text) < SHORT and rng.random() < THINGS
                if is_copied and (new := with_thing(span, self.values)):
                    yield self._copy(doc, new)
            if rng.random() < WRAPPED:
                doc = make_doc(self.nlp, wrapped(sentences, rng))
            yield doc
            for sentence in sentences:
                text, labels = text_of(sentence), {piece.label for piece in sentence}
                if labels == {""} and len(text) < SHORT:
                    self.unnamed.append([Piece(text.strip())])
                rate = RENAMED * (2 if "PERSON" in labels else 1)
                is_copied = len(text) < LONGEST_COPY and rng.random() < rate
                if is_copied and text_of(new := renamed(sentence, self.values)) != text:
                    yield self._copy(doc, new)

    def _copy(self, original: Doc, sentence: Sentence) -> Doc:
        copy = make_doc(self.nlp, self._perhaps_wrapped([sentence], 0.25))
        # A copy must not find its own words in the lexicon.
        copy.user_data[ORIGIN_KEY] = digest(original)
        return copy

    def by_rule(self, millions: float) -> Iterator[Doc]:
        rng = self.rng
        for group, n in FRAMES.items():
            for _ in range(round(n * millions)):
                sentences = [fill(rng.choice(self.frames[group]), self.values)]
                if rng.random() < 0.15:
                    sentences = [pieces(s, " ") for s in rng.sample([*sentences, self.prose()], 2)]
                yield make_doc(self.nlp, self._perhaps_wrapped(sentences, 0.15))
        for _ in range(round(LAYOUTS * millions)):
            end = rng.choice(["\n"] * 18 + ["\r\n", " \n"])
            lines = [pieces(line, end) for line in self.layouts.any()]
            if rng.random() < 0.8:
                lines[-1].pop()
            # A parser may take a line for a sentence, or may not.
            yield make_doc(self.nlp, lines if rng.random() < 0.5 else [pieces(*lines)])

    def _perhaps_wrapped(self, sentences: list[Sentence], rate: float) -> list[Sentence]:
        return wrapped(sentences, self.rng) if self.rng.random() < rate else sentences


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("labelled", "gold", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--vectors", default="en_core_web_lg", help="finds words like the lists'")
    args = parser.parse_args()
    nlp = spacy.blank("en")
    speed_up_tokenizer(nlp)

    def read(path: Path) -> list[Doc]:
        return list(Reader(entities=True).references(path, nlp.vocab))

    files = sorted(args.labelled.glob("*.conllu*"))
    sample = [doc for file in files[:VOCABULARY_FILES] for doc in read(file)]
    vocab = spacy.load(args.vectors).vocab
    maker = Maker(nlp, Values(Random(0), vocab, mentions(sample), *common_words(sample)))
    (args.output / "text").mkdir(parents=True, exist_ok=True)
    for number, file in enumerate(files):
        docs = read(file)
        made = [*maker.from_text(docs), *maker.by_rule(sum(map(len, docs)) / 1e6)]
        save(made, args.output / "text" / f"{number:04}.spacy")
    gold = read(args.gold)
    for doc in gold:
        mend(doc, maker.values.names.states)
    save(gold, args.output / "gold.spacy")


if __name__ == "__main__":
    main()
