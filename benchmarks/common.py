"""What the benchmarks share: their arguments, training through the command line, and scoring."""

import argparse
import gc
import gzip
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import spacy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

TREEBANKS = {"English": "en_ewt", "Dutch": "nl_lassysmall", "Hindi": "hi_hdtb"}
HANSTHOLM = [sys.executable, "-m", "spacy", "hanstholm"]


def arguments(description: str, trains: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder with en_ewt/ and the other treebanks")
    if trains:
        parser.add_argument(
            "--work", type=Path, default=Path("out"), help="models are kept here, and reused"
        )
        parser.add_argument("--jobs", type=int, default=1, help="models to train at a time")
    return parser


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


def run(command: Sequence[Any]) -> Cost:
    """Run a command to its end, and measure its wall time and peak memory."""
    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output}")
    unit = 1e9 if sys.platform == "darwin" else 1e9 / 1024
    return Cost(time.perf_counter() - start, usage.ru_maxrss / unit, output)


def train_all(models: dict[Path, list[Any]], jobs: int) -> None:
    """`hanstholm train` with each list of arguments, unless its model is there already."""
    commands = [
        [*HANSTHOLM, "train", *options, "--output", path]
        for path, options in models.items()
        if not path.exists()
    ]
    for path in models:
        path.parent.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(run, commands))


def load(path: Path, **parser_settings: Any) -> Language:
    return spacy.load(path, config={"components": {"parser": parser_settings}})


def english(weights: str = "en", **parser_settings: Any) -> Language:
    """The shipped weights, behind the faster tokenizer."""
    tokenizer = {"@tokenizers": "spacy_hanstholm.Tokenizer.v1"}
    nlp = spacy.blank("en", config={"nlp": {"tokenizer": tokenizer}})
    for kind in "tagger", "lemmatizer":
        nlp.add_pipe(f"hanstholm_{kind}", kind, config={"weights": weights})
    nlp.add_pipe("hanstholm_parser", "parser", config={"weights": weights, **parser_settings})
    return nlp


def paragraphs(path: Path) -> list[str]:
    """The lines of a text file, which may be compressed."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return [line for line in content.decode().split("\n") if line.strip()]


def new_texts(folder: Path) -> Iterator[str]:
    """The paragraphs of all the files in a folder, mixed. None comes twice."""
    found = [line for path in sorted(folder.iterdir()) for line in paragraphs(path)]
    random.Random(0).shuffle(found)
    return iter(found)


def take(texts: Iterator[str], n_words: int) -> list[str]:
    taken = []
    while n_words > 0:
        taken.append(next(texts))
        n_words -= len(taken[-1].split())
    return taken


def spacy_model(**options: Any) -> Language:
    return spacy.load("en_core_web_sm", **options)


def spacy_model_with_probs() -> Language:
    nlp = spacy_model(exclude=["parser", "ner", "lemmatizer"])
    nlp.add_pipe("hanstholm_tag_probs", after="tagger")
    return nlp


def read(nlp: Language, *paths: Path) -> list[Example]:
    """Gold tokens and sentences. The tags of a CoNLL-U file are gold, so they are left out."""
    reader = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")
    return [eg for path in paths for eg in reader(path, tags=path.suffix != ".conllu")(nlp)]


def annotate(nlp: Language, *paths: Path) -> list[Example]:
    examples = read(nlp, *paths)
    for _ in nlp.pipe(example.predicted for example in examples):
        pass
    return examples


def scores(examples: Sequence[Example]) -> dict[str, Any]:
    scorers = (
        spacy.registry.scorers.get(f"spacy_hanstholm.{n}_scorer.v1") for n in ("conll", "tag")
    )
    return {key: value for make in scorers for key, value in make()(examples).items()}


def las(examples: Sequence[Example]) -> float:
    return 100 * scores(examples)["dep_las"]


def sentences(nlp: Language, path: Path, per_doc: int = 1) -> list[Doc]:
    """A treebank's words as new Docs of some sentences each, with their boundaries preset."""
    spans = [span for example in read(nlp, path) for span in example.reference.sents]
    docs = []
    for i in range(0, len(spans), per_doc):
        tokens = [token for span in spans[i : i + per_doc] for token in span]
        docs.append(
            Doc(
                nlp.vocab,
                words=[token.text for token in tokens],
                spaces=[bool(token.whitespace_) or token.is_sent_end for token in tokens],
                sent_starts=[bool(token.is_sent_start) for token in tokens],
            )
        )
    return docs


def unannotated(nlp: Language, references: Iterable[Doc]) -> Iterator[Doc]:
    """New Docs with the same tokens and sentences."""
    for doc in references:
        yield Doc(
            nlp.vocab,
            [token.text for token in doc],
            [bool(token.whitespace_) for token in doc],
            sent_starts=[bool(token.is_sent_start) for token in doc],
        )


def seconds(work: Callable[[], Iterable], at_least: float = 0.4) -> float:
    """The mean time of one run, over as many as fit into `at_least` seconds."""
    start, runs = time.perf_counter(), 0
    while not runs or time.perf_counter() - start < at_least:
        for _ in work():
            pass
        runs += 1
    return (time.perf_counter() - start) / runs


def race(contestants: dict[str, Callable[[], Iterable]], rounds: int = 5) -> dict[str, list[float]]:
    """The times of each in every round. They take turns, after a round to warm up, so that a
    machine whose speed drifts slows them alike."""
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds + 1):
        for name, work in contestants.items():
            times[name].append(seconds(work))
    return {name: found[1:] for name, found in times.items()}


def race_on(
    contestants: dict[Any, Callable[[Any], Iterable]], inputs: Sequence[Any]
) -> dict[Any, list[float]]:
    """`race`, with an input for each round, which each contestant works through only once."""
    times: dict[Any, list[float]] = {name: [] for name in contestants}
    for given in inputs:
        for name, work in contestants.items():
            gc.collect()
            times[name].append(seconds(partial(work, given), at_least=0))
    return {name: found[1:] for name, found in times.items()}


def speed_up(times: dict[Any, list[float]], name: Any, over: Any) -> float:
    """The median over the rounds."""
    return statistics.median(slow / fast for slow, fast in zip(times[over], times[name]))


def with_range(ratios: Iterable[float]) -> str:
    low, *_, high = found = sorted(ratios)
    digits = 1 if low >= 3 else 2
    return f"{statistics.median(found):.{digits}f}x ({low:.{digits}f} to {high:.{digits}f})"


def speed_up_with_range(times: dict[Any, list[float]], name: Any, over: Any) -> str:
    return with_range(slow / fast for slow, fast in zip(times[over], times[name]))


def parsing(nlp: Language, path: Path, per_doc: int = 1) -> Callable[[], Iterable[Doc]]:
    """A contestant: `parser.pipe` on tagged Docs."""
    docs = list(nlp.get_pipe("tagger").pipe(sentences(nlp, path, per_doc)))
    return partial(nlp.get_pipe("parser").pipe, docs)


def peer_parsing(path: Path, per_doc: int = 1) -> Callable[[], Iterable[Doc]]:
    peer = spacy_model(enable=["tok2vec", "parser"])
    return partial(peer.pipe, sentences(peer, path, per_doc))


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row]
        print(f"| {' | '.join(cells)} |", flush=True)
