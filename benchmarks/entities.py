"""The English entity recognizer beside spaCy's, and both trained on a small corpus.

Tokens and sentences are gold. DATA/en_ner was labelled by people, and DATA/en_silver/spacy_ewt by
en_core_web_trf, our teacher. It needs en_core_web_sm and en_core_web_lg.
"""

import re
import sys
import tempfile
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any

import common
import numpy
import spacy
from spacy.language import Language
from spacy.tokens import Doc, DocBin

Listing = Callable[[Doc], set[Hashable]]

PIPELINES = "en_core_web_sm", "en_core_web_lg", "spacy_hanstholm"
THREE_TYPES = {"PERSON": "PER", "PER": "PER", "ORG": "ORG"}
THREE_TYPES |= dict.fromkeys(["GPE", "LOC", "FAC"], "LOC")
CASES: dict[str, Callable[[str], str]] = {
    "lower case": str.lower,
    "ALL CAPS": str.upper,
    "Headline Case": lambda word: word if word == "n't" else word[0].upper() + word[1:],
}


def read(path: Path) -> list[Doc]:
    """A Doc for each sentence."""
    examples = common.read(spacy.blank("en"), path)
    return [span.as_doc() for example in examples for span in example.reference.sents]


def all_types(doc: Doc) -> set[Hashable]:
    return {(ent.start, ent.end, ent.label_) for ent in doc.ents}


def three_types(doc: Doc) -> set[Hashable]:
    """Universal NER's types. The schemes differ on `the` and `'s`, so those are left out."""
    return {
        (
            ent.start + (len(ent) > 1 and ent[0].lower_ == "the"),
            ent.end - (len(ent) > 1 and ent[-1].lower_ in ("'s", "'")),
            THREE_TYPES[ent.label_],
        )
        for ent in doc.ents
        if ent.label_ in THREE_TYPES
    }


def annotate(nlp: Language, references: list[Doc], retype: Callable[[str], str] = str) -> list[Doc]:
    docs = (
        Doc(
            nlp.vocab,
            [retype(token.text) for token in doc],
            [bool(token.whitespace_) for token in doc],
            sent_starts=[bool(token.is_sent_start) for token in doc],
        )
        for doc in references
    )
    return list(nlp.pipe(docs))


def f1(
    nlp: Language, references: list[Doc], listing: Listing, retype: Callable[[str], str] = str
) -> float:
    found = map(listing, annotate(nlp, references, retype))
    pairs = list(zip(found, map(listing, references), strict=True))
    return 200 * sum(len(a & b) for a, b in pairs) / sum(len(a) + len(b) for a, b in pairs)


def calibration_error(references: list[Doc]) -> float:
    """The expected calibration error of `ent_prob`, over 10 bins."""
    nlp = spacy.load("spacy_hanstholm", enable="ner", config={"components.ner.confidence": True})
    pairs = [
        (ent._.ent_prob, (ent.start, ent.end, ent.label_) in all_types(reference))
        for doc, reference in zip(annotate(nlp, references), references)
        for ent in doc.ents
    ]
    probs, right = numpy.array(pairs, float).T
    gaps = numpy.bincount((probs * 10).astype(int).clip(0, 9), weights=probs - right)
    return numpy.abs(gaps).sum() / len(probs)


def shipped(people: list[Doc], teacher: list[Doc]) -> Iterator[list[Any]]:
    nlps = [spacy.load(name, enable="ner") for name in PIPELINES]
    yield ["against people", *(f1(nlp, people, three_types) for nlp in nlps)]
    for name, retype in CASES.items():
        yield [f"the same in {name}", *(f1(nlp, people, three_types, retype) for nlp in nlps)]
    yield ["against the teacher", *(f1(nlp, teacher, all_types) for nlp in nlps)]
    yield ["`ent_prob`, expected calibration error", "", "", f"{calibration_error(teacher):.3f}"]


def small_corpus(corpus: Path, test: list[Doc]) -> Iterator[list[Any]]:
    """Each with its default config. spaCy's stops by its score on a tenth that it holds out."""
    spacy_command = [sys.executable, "-m", "spacy"]
    with tempfile.TemporaryDirectory() as folder:
        work, docs = Path(folder), read(corpus)
        ours = ["train", corpus, "--config", "ner", "--lang", "en", "--output", work / "ours"]
        DocBin(docs=docs[::10]).to_disk(work / "dev.spacy")
        DocBin(docs=(doc for i, doc in enumerate(docs) if i % 10)).to_disk(work / "train.spacy")
        common.run([*spacy_command, "init", "config", work / "ner.cfg", "--pipeline", "ner"])
        theirs = ["train", work / "ner.cfg", "--output", work]
        theirs += [f"--paths.{part}={work / part}.spacy" for part in ("train", "dev")]
        runs = {
            "`hanstholm train --config ner`": ([*common.HANSTHOLM, *ours], "ours"),
            "`spacy train`, spaCy's recognizer": ([*spacy_command, *theirs], "model-best"),
        }
        for name, (command, model) in runs.items():
            seconds = common.run(command).seconds
            yield [name, f1(spacy.load(work / model), test, all_types), f"{seconds:.0f} s"]


def taught(corpus: Path, test: list[Doc]) -> Iterator[list[Any]]:
    """What the shipped weights learn from a few labels, and what they keep."""
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        DocBin(docs=read(corpus)[::4][:500]).to_disk(work / "few.spacy")
        train = [*common.HANSTHOLM, "train", work / "few.spacy", "--config", "ner", "--lang", "en"]
        for name, options in ("empty", []), ("shipped", ["--components.ner.weights=en"]):
            common.run([*train, *options, "--output", work / name])
            score = f1(spacy.load(work / name), test, all_types)
            yield [f"F1 after 500 sentences, from {name} weights", score]
        before = list(map(all_types, annotate(spacy.load("spacy_hanstholm", enable="ner"), test)))
        page = (Path(__file__).parents[1] / "docs" / "entities.md").read_text("utf-8")
        (example,) = (code for code in re.findall("(?s)```python(.*?)```", page) if "DRUG" in code)
        common.run([sys.executable, "-c", f"import os, spacy; os.chdir({folder!r}){example}"])
        after = map(all_types, annotate(spacy.load(work / "with-drugs"), test))
        kept = sum(len(old & new) for old, new in zip(before, after))
        yield [
            "% of old entities kept, after the example of `DRUG`",
            100 * kept / sum(map(len, before)),
        ]


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--split", default="test", choices=["dev", "test"])
    parser.add_argument("--small-corpus", action="store_true", help="train on en_ner/dev.iob2")
    parser.add_argument("--teach", action="store_true", help="teach the shipped weights")
    args = parser.parse_args()
    people = read(args.data / "en_ner" / f"{args.split}.iob2")
    if args.small_corpus:
        rows = small_corpus(args.data / "en_ner" / "dev.iob2", people)
        common.print_table(["", f"F1, {args.split}", "time"], rows)
    elif args.teach:
        common.print_table(["", args.split], taught(args.data / "en_ner" / "dev.iob2", people))
    else:
        teacher = read(args.data / "en_silver" / "spacy_ewt" / f"{args.split}.conllu.gz")
        common.print_table(["F1", *PIPELINES], shipped(people, teacher))


if __name__ == "__main__":
    main()
