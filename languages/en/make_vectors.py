"""Makes the word vectors of the pipeline `spacy_hanstholm` from those of en_core_web_lg.

    python languages/en/make_vectors.py DATA

DATA/en_text has the plain text in which words are counted, one paragraph a line.
The commonest words get a row each, in fewer dimensions. Their other spellings in upper and lower
case share that row, and a rarer word shares the row of its nearest neighbour, as in
en_core_web_md. benchmarks/vectors.py measures how well the result agrees with its source.
"""

import argparse
import gzip
from collections import Counter
from pathlib import Path

import numpy
import spacy
import srsly
from spacy.vocab import Vocab

VECTORS_FILE = Path(__file__).parents[2] / "spacy_hanstholm" / "pretrained" / "vectors.bin"
# As 32-bit floats, the table takes under 5 MB in memory.
N_ROWS, WIDTH, N_WORDS = 19_000, 64, 50_000
# So many of the words are also listed in the cases that they lack, as for a headline.
N_RECASED = 25_000


def count_words(folder: Path) -> Counter[str]:
    """A word counts by the root of its frequency in each file, so that no one subject wins."""
    tokenizer, counts = spacy.blank("en").tokenizer, Counter()
    for path in sorted(folder.iterdir()):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        in_file = Counter()
        for chunk, count in Counter(content.decode().split()).items():
            for word in [chunk] if chunk.isalpha() else [t.text for t in tokenizer(chunk)]:
                in_file[word] += count
        counts.update({word: count**0.5 for word, count in in_file.items()})
    return counts


def unit(vectors: numpy.ndarray) -> numpy.ndarray:
    return vectors / numpy.maximum(numpy.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)


def share_rows(words: list[str], vectors: numpy.ndarray, n_rows: int) -> tuple[list, list]:
    """The words that own a row, by their numbers, and each word's row."""
    owners: list[int] = []
    by_lower: dict[str, int] = {}
    directions = unit(vectors)
    rows = numpy.full(len(words), -1)
    for number, word in enumerate(words):
        row = by_lower.get(word.lower())
        # "Apple" and "US" do not mean "apple" and "us".
        if row is not None and directions[number] @ directions[owners[row]] > 0.7:
            rows[number] = row
        elif len(owners) < n_rows:
            rows[number] = len(owners)
            by_lower.setdefault(word.lower(), len(owners))
            owners.append(number)
    owned = directions[owners].T
    for some in numpy.array_split((rows < 0).nonzero()[0], 50):
        rows[some] = (directions[some] @ owned).argmax(axis=1)
    return owners, rows.tolist()


def narrow(table: numpy.ndarray, width: int) -> numpy.ndarray:
    """The directions that keep most of the dot products. Centring would change the cosines."""
    weights = (10 + numpy.arange(len(table)))[:, None] ** -0.25
    weighted = (unit(table) * weights).astype(numpy.float64)
    _, axes = numpy.linalg.eigh(weighted.T @ weighted)
    return table @ axes[:, ::-1][:, :width]


def reduce(vocab: Vocab, counts: Counter[str], n_rows: int, width: int, n_words: int) -> bytes:
    words = [word for word, _ in counts.most_common() if vocab.has_vector(word)][:n_words]
    vectors = numpy.array([vocab.vectors[word] for word in words])
    owners, rows = share_rows(words, vectors, n_rows)
    table = narrow(vectors[owners], width).astype("<f2")
    row_of = dict(zip(words, rows))
    for word, row in zip(words[:N_RECASED], rows):
        for spelling in word.lower(), word.capitalize(), word.upper():
            row_of.setdefault(spelling, row)
    words, rows = list(row_of), list(row_of.values())
    # `Vectors.most_similar` names a row by its last word, so the commonest come last.
    return srsly.msgpack_dumps({"words": words[::-1], "rows": rows[::-1], "table": table})


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    counts = count_words(parser.parse_args().data / "en_text")
    vocab = spacy.load("en_core_web_lg").vocab
    VECTORS_FILE.write_bytes(reduce(vocab, counts, N_ROWS, WIDTH, N_WORDS))


if __name__ == "__main__":
    main()
