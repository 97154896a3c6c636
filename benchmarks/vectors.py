"""How well `.similarity` agrees with en_core_web_lg's, in `spacy_hanstholm` and en_core_web_sm.

The figure is Spearman's correlation over all pairs of some words, and of some sentences, from
English-EWT's test text. It is agreement with a model, not with people.
"""

import random

import common
import numpy
import spacy

N_WORDS, N_SENTENCES = 1000, 500


def similarity_ranks(name: str, samples: list[list[str]]) -> list[numpy.ndarray]:
    nlp, ranks = spacy.load(name, enable="tok2vec"), []
    for texts in samples:
        vectors = numpy.array([doc.vector for doc in nlp.pipe(texts)])
        vectors /= numpy.maximum(numpy.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
        ranks.append((vectors @ vectors.T)[numpy.triu_indices(len(texts), 1)].argsort().argsort())
    return ranks


def main() -> None:
    data = common.arguments(__doc__, trains=False).parse_args().data
    lines = common.paragraphs(data / "en_ewt" / "test.conllu")
    sentences = [line.removeprefix("# text = ") for line in lines if line.startswith("# text = ")]
    words = sorted({word for text in sentences for word in text.split() if word.isalpha()})
    rng = random.Random(0)
    samples = [rng.sample(words, N_WORDS), rng.sample(sentences, N_SENTENCES)]
    reference = similarity_ranks("en_core_web_lg", samples)
    rows = []
    for name in "en_core_web_sm", "spacy_hanstholm":
        pairs = zip(similarity_ranks(name, samples), reference)
        rows.append([name, *(float(numpy.corrcoef(*pair)[0, 1]) for pair in pairs)])
    common.print_table(["", "words", "sentences"], rows)


if __name__ == "__main__":
    main()
