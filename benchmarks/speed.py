"""Speed beside en_core_web_sm and UDPipe 1 in one run, and the plot of accuracy against speed.

Run it on an idle machine. Everything uses one thread unless a row says otherwise.
"""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BLIS_NUM_THREADS"):
    os.environ[variable] = "1"

import statistics
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import common
from spacy.attrs import DEP, HEAD
from ufal import udpipe

from spacy_hanstholm._kernels import dispatch
from spacy_hanstholm._parser.parsing import find_trees
from spacy_hanstholm._parser.sentences import find_sentences
from spacy_hanstholm._pipeline.batching import batches

LONG = 50  # sentences in a long Doc
# The peers' LAS on this test set with gold tokens and predicted tags: spaCy's parser trained on
# English-EWT, and the figure that UDPipe 1 publishes for UD 2.5.
PEER_LAS = {"spaCy": 83.6, "UDPipe 1": 81.1}
PLOTTED = ["accurate", "rerank", "hanstholm", "mst"]
PARSER_ROW = "`parser.pipe` against `en_core_web_sm`'s tok2vec and parser"
UDPIPE_ROW = "the same against UDPipe 1, greedy"
START_UP = """
import time
start = time.perf_counter()
import spacy
nlp = spacy.blank("en")
loaded = time.perf_counter()
from importlib import import_module, reload
reload(import_module("spacy_hanstholm"))
reload(import_module("spacy_hanstholm._pipeline.factories"))
again = time.perf_counter()
nlp.add_pipe("hanstholm_tagger")
nlp.add_pipe("hanstholm_parser")
nlp("Time flies like an arrow.")
print((again - loaded) / (loaded - start), time.perf_counter() - again)
"""


def udpipe_parsing(folder: Path, work: Path) -> Callable[[], Iterable]:
    """Its speed depends on its layer sizes alone, so one pass over dev makes a model to time."""

    def read(split: str) -> Any:
        reader, found = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
        reader.setText((folder / f"{split}.conllu").read_text("utf-8"))
        while reader.nextSentence(sentence := udpipe.Sentence()):
            found.append(sentence)
        return found

    path = work / "udpipe.model"
    if not path.exists():
        options = "none", "none", "iterations=1;structured_interval=0"
        path.write_bytes(udpipe.Trainer.train("morphodita_parsito", read("dev"), [], *options))
    model, sentences = udpipe.Model.load(str(path)), list(read("test"))
    return lambda: (model.parse(sentence, "beam_search=1") for sentence in sentences)


def with_kernels(name: str, work: Callable[[], Iterable]) -> Iterator:
    before = dispatch.selected()
    dispatch.select(name)
    yield from work()
    dispatch.select(before)


def compare(test: Path, per_doc: int, udpipe_work: Callable) -> dict[str, float]:
    nlp = common.english()
    ours = common.parsing(nlp, test, per_doc)
    others = dispatch.available()[1:]
    times = common.race(
        {
            "spaCy": common.peer_parsing(test, per_doc),
            "ours": ours,
            "UDPipe": udpipe_work,
            **{name: partial(with_kernels, name, ours) for name in others},
        }
    )
    # The test set alone is only a few batches, too few to share out evenly.
    many = [doc for _ in range(4) for doc in common.sentences(nlp, test, per_doc)]
    many = list(nlp.get_pipe("tagger").pipe(many))
    parsers = {f"threads {n}": common.english(n_threads=n).get_pipe("parser") for n in (1, 2)}
    times |= common.race({name: partial(parser.pipe, many) for name, parser in parsers.items()})
    peer = common.spacy_model(enable=["tok2vec", "tagger", "parser"])
    texts = [doc.text for doc in common.sentences(nlp, test, per_doc)]
    few = texts[:: max(1, 5 // per_doc)][: 400 // per_doc]
    times |= common.race(
        {
            "spaCy's pipe": partial(peer.pipe, texts[::2]),
            "our pipe": partial(nlp.pipe, texts[::2]),
            "tokenizer": partial(map, nlp.make_doc, texts[::2]),
            "spaCy's calls": partial(map, peer, few),
            "our calls": partial(map, nlp, few),
        }
    )
    n_words = sum(map(len, common.sentences(nlp, test)))
    rates = (f"{n_words / statistics.median(times[name]):,.0f}" for name in ("ours", "spaCy"))
    print("{} sentences a Doc: {} words/s; the peer {}".format(per_doc, *rates))
    pairs = {
        PARSER_ROW: ("ours", "spaCy"),
        UDPIPE_ROW: ("ours", "UDPipe"),
        "raw text to trees, against its tok2vec, tagger and parser": ("our pipe", "spaCy's pipe"),
        "the limit on that: spaCy's tokenizer alone": ("tokenizer", "spaCy's pipe"),
        "raw text, one `nlp(text)` call at a time": ("our calls", "spaCy's calls"),
        "`n_threads = 2` against 1": ("threads 2", "threads 1"),
        **{f"the first row with the {name} kernels": (name, "spaCy") for name in others},
    }
    return {row: common.speed_up(times, *pair) for row, pair in pairs.items()}


def shares(test: Path, per_doc: int) -> dict[str, float]:
    """Times the stages of `parser.pipe` by running them one by one."""
    nlp = common.english()
    parser = nlp.get_pipe("parser")
    docs = list(nlp.pipe(common.sentences(nlp, test, per_doc)))
    model, reader = parser._trained, parser._trained.inputs.reader
    groups = list(batches(docs, 256))
    trees = [doc.to_array([HEAD, DEP]) for doc in docs]
    started = [find_sentences(model, reader.read(group), None, 1) for group in groups]
    stages = {
        "spaCy's `to_array`": lambda: (doc.to_array(reader.attributes) for doc in docs),
        "reading the namespaces, with that": lambda: map(reader.read, groups),
        "supertags": lambda: (model.add_supertags(p.batch.tokens, p.spans, 1) for p in started),
        "transitions": lambda: (find_trees(model, p, None, 1) for p in started),
        "spaCy's `from_array`": lambda: (d.from_array([HEAD, DEP], t) for d, t in zip(docs, trees)),
    }
    times = common.race({"whole": partial(parser.pipe, docs), **stages}, rounds=3)
    return {name: common.speed_up(times, "whole", name) for name in stages}


def plot(points: dict[str, tuple[float, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, point in points.items():
        axes.scatter(*point, color="grey" if name in PEER_LAS else "tab:blue")
        axes.annotate(name, point, xytext=(6, 0), textcoords="offset points", va="center")
    axes.set(xscale="log", ylabel="LAS on English-EWT test")
    axes.set_xlabel("parser speed as a multiple of en_core_web_sm's (one thread)")
    axes.set_xticks([1, 2, 5, 10, 20, 50], labels=["1", "2", "5", "10", "20", "50"])
    axes.set_xlim(0.8, 3 * max(speed for speed, _ in points.values()))
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--plot", type=Path, help="draws the models that configs.py left in --work")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    test = args.data / "en_ewt" / "test.conllu"
    udpipe_work = udpipe_parsing(test.parent, args.work)
    header = ["", "one-sentence Docs", f"Docs of {LONG} sentences"]
    short, long = (compare(test, per_doc, udpipe_work) for per_doc in (1, LONG))
    common.print_table(header, ([row, f"{short[row]:.1f}x", f"{long[row]:.1f}x"] for row in short))
    parts = shares(test, 1), shares(test, LONG)
    common.print_table(header, ([row, *(f"{p[row]:.0%}" for p in parts)] for row in parts[0]))
    runs = [common.run([sys.executable, "-c", START_UP]).output.split() for _ in range(3)]
    slower, first = (statistics.median(map(float, values)) for values in zip(*runs))
    print(f"\nOur share of spaCy's start-up: {slower:.1%}. From there to a parse: {first:.2f} s.")

    if args.plot:
        points = {"spaCy": (1.0, PEER_LAS["spaCy"])}
        points["UDPipe 1"] = short[PARSER_ROW] / short[UDPIPE_ROW], PEER_LAS["UDPipe 1"]
        points["shipped weights"] = (
            short[PARSER_ROW],
            common.las(common.annotate(common.english(), test)),
        )
        paths = {name: args.work / f"en_ewt-{name}" for name in PLOTTED}
        models = {name: common.load(path) for name, path in paths.items() if path.exists()}
        contestants = {name: common.parsing(nlp, test) for name, nlp in models.items()}
        times = common.race({"spaCy": common.peer_parsing(test), **contestants}, rounds=3)
        for name, nlp in models.items():
            las = common.las(common.annotate(nlp, test))
            points[name] = common.speed_up(times, name, "spaCy"), las
        plot(points, args.plot)


if __name__ == "__main__":
    main()
