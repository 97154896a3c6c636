"""A frozen Hugging Face encoder as a dense namespace. Needs `pip install torch transformers`.

    python examples/encoder.py train.conllu dev.conllu [test.conllu]

The vectors go into a Token extension, and four template lines hand them to the parser.
"""

import argparse
import random
from importlib import import_module
from pathlib import Path

import numpy
import spacy
import torch
from spacy.tokens import Doc, Token
from transformers import AutoModel, AutoTokenizer

Token.set_extension("encoded", default=None)


class Encoder:
    """Gives each word the mean of its pieces, over the encoder's upper layers."""

    def __init__(self, name: str) -> None:
        self.tokenizer = AutoTokenizer.from_pretrained(name)
        self.model = AutoModel.from_pretrained(name, output_hidden_states=True).eval()

    @torch.inference_mode()
    def __call__(self, docs: list[Doc]) -> None:
        sentences = sorted((sentence for doc in docs for sentence in doc.sents), key=len)
        for i in range(0, len(sentences), 32):
            batch = sentences[i : i + 32]
            words = [[token.text for token in sentence] for sentence in batch]
            pieces = self.tokenizer(
                words, is_split_into_words=True, padding=True, truncation=True, return_tensors="pt"
            )
            layers = self.model(**pieces).hidden_states
            vectors = torch.stack(layers[len(layers) // 3 : -1]).mean(dim=0).numpy()
            for row, sentence in enumerate(batch):
                owners = numpy.array([-1 if w is None else w for w in pieces.word_ids(row)])
                for word in numpy.unique(owners[owners >= 0]).tolist():
                    # Small values, so that 768 of them weigh about as much as the other features.
                    vector = vectors[row, owners == word].mean(axis=0)
                    sentence[word]._.encoded = 4 * vector / numpy.linalg.norm(vector)


def with_vectors(name: str, addresses: str) -> list[str]:
    """A shipped template file, and the vectors at some addresses."""
    folder = Path(import_module("spacy_hanstholm.templates").__path__[0])
    lines = (folder / f"{name}.txt").read_text("utf-8").splitlines()
    return lines + [f"{address}:e" for address in addresses.split()]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("files", nargs="+", type=Path, help="train, then the files to score")
    arguments.add_argument("--encoder", default="distilbert/distilbert-base-uncased")
    arguments.add_argument("--passes", type=int, default=5)
    args = arguments.parse_args()

    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("xx")
    tagger = nlp.add_pipe("hanstholm_tagger")
    settings = {
        "namespaces": {"e": "_.encoded"},
        "templates": with_vectors("default", "S0 S1 N0"),
        "supertag_templates": with_vectors("supertags", "N0"),
    }
    parser = nlp.add_pipe("hanstholm_parser", config=settings)
    corpus = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")
    train, *others = (list(corpus(path, tags=False)(nlp)) for path in args.files)
    encode = Encoder(args.encoder)
    for examples in (train, *others):
        encode([example.predicted for example in examples])

    nlp.initialize(lambda: train)
    for _ in range(args.passes):
        random.shuffle(train)
        # Not `nlp.update`, which would copy every vector for every batch.
        for batch in spacy.util.minibatch(train, 32):
            tagger.update(batch)
            parser.update(batch)
    for path, examples in zip(args.files[1:], others):
        list(nlp.pipe(example.predicted for example in examples))
        print(f"{path.name}: LAS {100 * parser.score(examples)['dep_las']:.2f}")


if __name__ == "__main__":
    main()
