"""Speed beside en_core_web_sm and UDPipe 1 in one run, and the plot of accuracy against speed.

Run it on an idle machine. Everything uses one thread unless a row says otherwise.
"""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BLIS_NUM_THREADS"):
    os.environ[variable] = "1"

import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import common
from spacy.attrs import DEP, HEAD
from spacy.language import Language
from spacy.tokens import Doc
from ufal import udpipe

from spacy_hanstholm._kernels import dispatch

LONG = 50  # sentences in a long Doc
# The peers' LAS on this test set with gold tokens and predicted tags: spaCy's parser trained on
# English-EWT, and the figure that UDPipe 1 publishes for UD 2.5.
PEER_LAS = {"spaCy": 83.6, "UDPipe 1": 81.1}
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


def rate(docs: list[Doc], work: Callable, repeats: int = 7) -> float:
    """Words per second."""
    return sum(map(len, docs)) / common.best_time(lambda: docs, work, repeats)


def tagged(nlp: Language, path: Path, per_doc: int) -> list[Doc]:
    return list(nlp.get_pipe("tagger").pipe(common.sentences(nlp, path, per_doc)))


def udpipe_rate(folder: Path, work: Path) -> float:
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
    seconds = common.best_time(
        lambda: sentences, lambda batch: (model.parse(s, "beam_search=1") for s in batch), 3
    )
    return sum(len(sentence.words) - 1 for sentence in sentences) / seconds


def raw_text_ratio(nlp: Language, peer: Language, path: Path, per_doc: int, calls: bool) -> float:
    texts = [doc.text for doc in common.sentences(nlp, path, per_doc)][: 500 if calls else None]
    ours, theirs = (
        common.best_time(lambda: texts, (lambda t, p=p: map(p, t)) if calls else p.pipe, repeats)
        for p, repeats in ((nlp, 5), (peer, 1))
    )
    return theirs / ours


def shares(nlp: Language, docs: list[Doc]) -> Iterator[list[Any]]:
    """Times the stages of `parser.pipe` by running them one by one."""
    parser = nlp.get_pipe("parser")
    model, reader = parser._trained, parser._trained.inputs.reader
    groups = [docs[i : i + 256] for i in range(0, len(docs), 256)]
    trees = [doc.to_array([HEAD, DEP]) for doc in parser.pipe(docs)]
    started = [parser._start(group) for group in groups]
    stages = {
        "spaCy's `to_array`": lambda _: (doc.to_array(reader.attributes) for doc in docs),
        "reading the namespaces, with that": lambda _: map(reader.read, groups),
        "supertags": lambda _: (
            model.add_supertags(p.batch.tokens, p.sentences, 1) for p in started
        ),
        "transitions": lambda _: (parsing.parse(1) for parsing in started),
        "spaCy's `from_array`": lambda _: (
            d.from_array([HEAD, DEP], t) for d, t in zip(docs, trees)
        ),
    }
    whole = 1 / rate(docs, parser.pipe)
    for name, stage in stages.items():
        yield [name, f"{1 / rate(docs, stage) / whole:.0%}"]


def plot(points: dict[str, tuple[float, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, point in points.items():
        axes.scatter(*point, color="grey" if name in PEER_LAS else "tab:blue")
        axes.annotate(name, point, xytext=(0, 6), textcoords="offset points", ha="center")
    axes.set(xscale="log", ylabel="LAS on English-EWT test")
    axes.set_xlabel("parser speed as a multiple of en_core_web_sm's (one thread)")
    axes.set_xticks([1, 2, 5, 10, 20, 50], labels=["1", "2", "5", "10", "20", "50"])
    axes.margins(0.12)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = common.arguments(__doc__)
    parser.add_argument("--plot", type=Path, help="draws the models that configs.py left in --work")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    test = args.data / "en_ewt" / "test.conllu"
    nlp, threaded, beam = (common.english(**s) for s in ({}, {"n_threads": 2}, {"beam_width": 8}))
    ours = nlp.get_pipe("parser").pipe
    peer = common.spacy_model(enable=["tok2vec", "parser"])
    whole_peer = common.spacy_model(enable=["tok2vec", "tagger", "parser"])
    udpipe_words = udpipe_rate(test.parent, args.work)

    columns: list[dict[str, float]] = []
    peer_words = []
    for per_doc in (1, LONG):
        docs = tagged(nlp, test, per_doc)
        peer_words.append(rate(common.sentences(peer, test, per_doc), peer.pipe, 2))
        words = rate(docs, ours)
        column = {
            "`parser.pipe` against `en_core_web_sm`'s tok2vec and parser": words / peer_words[-1],
            "the same against UDPipe 1, greedy": words / udpipe_words,
            "raw text to trees, against its tok2vec, tagger and parser": raw_text_ratio(
                nlp, whole_peer, test, per_doc, calls=False
            ),
            "the same, one `nlp(text)` call at a time": raw_text_ratio(
                nlp, whole_peer, test, per_doc, calls=True
            ),
            "`n_threads = 2` against 1": rate(docs, threaded.get_pipe("parser").pipe) / words,
            "greedy against a beam of 8": words / rate(docs, beam.get_pipe("parser").pipe, 2),
        }
        for kernel in reversed(dispatch.available()):
            dispatch.select(kernel)
            column[f"the first row with the {kernel} kernels"] = rate(docs, ours) / peer_words[-1]
        columns.append(column)
        print(f"{per_doc} sentences a Doc: {words:,.0f} words/s; the peer {peer_words[-1]:,.0f}")
    common.print_table(
        ["", "one-sentence Docs", f"Docs of {LONG} sentences"],
        ([name, *(f"{column[name]:.1f}x" for column in columns)] for name in columns[0]),
    )
    common.print_table(
        ["one-sentence Docs", "share of the time"], shares(nlp, tagged(nlp, test, 1))
    )
    runs = [common.run([sys.executable, "-c", START_UP]).output.split() for _ in range(3)]
    slower, first = (statistics.median(map(float, values)) for values in zip(*runs))
    print(f"\nOur share of spaCy's start-up: {slower:.1%}. From there to a parse: {first:.2f} s.")

    if args.plot:
        points = {"spaCy": (1.0, PEER_LAS["spaCy"])}
        points["UDPipe 1"] = udpipe_words / peer_words[0], PEER_LAS["UDPipe 1"]
        models = {"shipped weights": nlp, "shipped, beam of 8": beam}
        for name in ("accurate", "hanstholm", "malt"):
            if (path := args.work / f"en_ewt-{name}").exists():
                models[name] = common.load(path)
        for name, model in models.items():
            speed = rate(tagged(model, test, 1), model.get_pipe("parser").pipe, 3) / peer_words[0]
            points[name] = speed, common.las(common.annotate(model, test))
        plot(points, args.plot)


if __name__ == "__main__":
    main()
