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
from spacy.tokens import Doc, Span, Token
from transformers import AutoConfig, AutoModel, AutoTokenizer

SCALE = 0.15

Token.set_extension("encoded", default=None)


def encode(name: str, sentences: list[Span]) -> list[numpy.ndarray]:
    """For each sentence, a row per word: the mean of its pieces, over the middle layers."""
    tokenizer = AutoTokenizer.from_pretrained(name)
    # Syntax is clearest in the middle, so the top third need not be run.
    depth = AutoConfig.from_pretrained(name).num_hidden_layers * 2 // 3
    model = AutoModel.from_pretrained(name, num_hidden_layers=depth, output_hidden_states=True)
    encoded = [numpy.zeros((len(s), model.config.hidden_size), "float32") for s in sentences]
    by_length = sorted(range(len(sentences)), key=lambda i: len(sentences[i].text))
    for batch in spacy.util.minibatch(by_length, 32):
        words = [[token.text for token in sentences[i]] for i in batch]
        pieces = tokenizer(
            words, is_split_into_words=True, padding=True, truncation=True, return_tensors="pt"
        )
        with torch.inference_mode():
            vectors = torch.stack(model(**pieces).hidden_states[-3:]).mean(dim=0).numpy()
        for row, i in enumerate(batch):
            owners = numpy.array([-1 if word is None else word for word in pieces.word_ids(row)])
            for word in numpy.unique(owners[owners >= 0]):
                encoded[i][word] = vectors[row, owners == word].mean(axis=0)
    return encoded


def add_vectors(name: str, docs: list[Doc]) -> None:
    sentences = [sentence for doc in docs for sentence in doc.sents]
    encoded = encode(name, sentences)
    # Centred on the first of the training data, and small: all dimensions together should weigh
    # about as much as the other features.
    sample = numpy.concatenate(encoded[:1000])
    mean, spread = sample.mean(axis=0), sample.std(axis=0)
    for sentence, rows in zip(sentences, encoded):
        for token, row in zip(sentence, SCALE * (rows - mean) / spread):
            token._.encoded = row


def with_vectors(name: str, addresses: str) -> list[str]:
    """A shipped template file, and the vectors at some addresses."""
    folder = Path(import_module("spacy_hanstholm.templates").__path__[0])
    lines = (folder / f"{name}.txt").read_text("utf-8").splitlines()
    return lines + [f"{address}:e" for address in addresses.split()]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("files", nargs="+", type=Path, help="train, then the files to score")
    arguments.add_argument("--encoder", default="google-bert/bert-base-cased")
    arguments.add_argument("--passes", type=int, default=4)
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
    add_vectors(args.encoder, [eg.predicted for examples in (train, *others) for eg in examples])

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
