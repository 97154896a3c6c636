"""Speed beside en_core_web_sm, on text that is new to both, and the plot of accuracy against speed.

Run it on an idle machine. Everything uses one thread unless a row says otherwise. DATA/en_text has
files of plain text, one paragraph a line.
"""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BLIS_NUM_THREADS"):
    os.environ[variable] = "1"

import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import clients
import common
import spacy
from spacy.language import Language
from spacy.tokens import Doc

from spacy_hanstholm import accelerate
from spacy_hanstholm._kernels import dispatch

WORDS_PER_ROUND = 20_000
WORDS_PER_FILE = 700_000
START_UP = """
import time
import spacy
nlp = spacy.blank("en")
start = time.perf_counter()
for kind in "tagger", "lemmatizer", "parser":
    nlp.add_pipe(f"hanstholm_{kind}")
nlp("Time flies like an arrow.")
print(time.perf_counter() - start)
"""

Texts = Iterator[str]


def read_texts(folder: Path) -> Texts:
    """All paragraphs, mixed. None comes twice."""
    paragraphs = [line for path in sorted(folder.iterdir()) for line in common.paragraphs(path)]
    random.Random(0).shuffle(paragraphs)
    return iter(paragraphs)


def take(texts: Texts, n_words: int) -> list[str]:
    taken = []
    while n_words > 0:
        taken.append(next(texts))
        n_words -= len(taken[-1].split())
    return taken


def rounds(texts: Texts, n: int) -> list[list[str]]:
    return [take(texts, WORDS_PER_ROUND) for _ in range(n + 1)]


def in_sentences(texts: list[str]) -> list[str]:
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    return [sentence.text for doc in nlp.pipe(texts) for sentence in doc.sents]


def stock(name: str = "en_core_web_sm", ner: bool = False) -> Language:
    return spacy.load(name, exclude=[] if ner else ["ner"])


def with_kernels(name: str, work: Callable[[Any], Iterable], given: Any) -> Iterator:
    before = dispatch.selected()
    dispatch.select(name)
    yield from work(given)
    dispatch.select(before)


def pipelines(texts: Texts, n: int) -> Iterator[list[Any]]:
    """Every pipeline is loaded anew for each way of calling it."""
    makers: dict[str, tuple[Callable[[], Language], bool]] = {
        "`accelerate`, without NER": (lambda: accelerate(stock()), False),
        "the three components in a blank pipeline, weights `en`": (common.english, False),
        "`accelerate`, with NER on both sides": (lambda: accelerate(stock(ner=True)), True),
    }
    loaders = {False: stock, True: partial(stock, ner=True)}
    loaders |= {name: make for name, (make, _) in makers.items()}
    piped = common.race_on({k: load().pipe for k, load in loaders.items()}, rounds(texts, n))
    sentences = [in_sentences(some)[:400] for some in rounds(texts, n)]
    called = common.race_on({k: partial(map, load()) for k, load in loaders.items()}, sentences)
    for name, (_, ner) in makers.items():
        yield [name, *(f"{common.speed_up(times, name, ner):.1f}x" for times in (piped, called))]


def repeated(test: Path) -> list[Any]:
    """The best case: short Docs that it has met before, with their sentences preset."""
    works = {"ours": common.parsing(common.english(), test), "peer": common.peer_parsing(test)}
    ratio = common.speed_up(common.race(works, rounds=3), "ours", "peer")
    return ["`en`, on English-EWT's test sentences, again and again", f"{ratio:.1f}x"]


def parsers(texts: Texts, n: int) -> Iterator[list[Any]]:
    """Each contestant gets Docs of its own, made and tagged before the clock starts."""
    peer, plain = spacy.load("en_core_web_sm", enable=["tok2vec", "parser"]), common.english()
    ours = {name: common.english(weights=name) for name in ("en", "en_spacy")}
    ours["beam"] = common.english(beam_width=8)

    def tagged(nlp: Language, some: list[str]) -> list[Doc]:
        return list(nlp.get_pipe("tagger").pipe(map(nlp.make_doc, some)))

    inputs = [
        {"peer": list(map(peer.make_doc, some)), "plain": tagged(plain, some)}
        | {name: tagged(nlp, some) for name, nlp in ours.items()}
        for some in rounds(texts, n)
    ]
    works = {name: nlp.get_pipe("parser").pipe for name, nlp in ours.items()}
    works["plain"] = partial(with_kernels, "plain", plain.get_pipe("parser").pipe)
    works["peer"] = peer.pipe
    times = common.race_on({k: lambda docs, k=k: works[k](docs[k]) for k in works}, inputs)
    rows = {
        "en": "weights `en`",
        "en_spacy": "weights `en_spacy`",
        "beam": "`en`, with a beam of 8",
        "plain": "`en`, with the plain C kernels",
    }
    yield from ([row, f"{common.speed_up(times, name, 'peer'):.1f}x"] for name, row in rows.items())


def command(texts: Texts, n: int) -> Iterator[list[Any]]:
    """Start-up is the time of the same command on one line."""
    peer, ratios, gains = stock(), [], []
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "text.txt"), Path(folder, "parsed.conllu")

        def seconds(paragraphs: list[str], *options: Any) -> float:
            source.write_text("\n\n".join(paragraphs), "utf-8")
            output.unlink(missing_ok=True)
            return common.run([*common.HANSTHOLM, "parse", source, "-o", output, *options]).seconds

        list(peer.pipe(take(texts, WORDS_PER_ROUND)))
        for _ in range(n):
            some = take(texts, WORDS_PER_FILE)
            start_up = min(seconds(["A line."]) for _ in range(2))
            one, two = seconds(some) - start_up, seconds(some, "--jobs", 2) - start_up
            sample, start = some[: len(some) // 30], time.perf_counter()
            list(peer.pipe(sample))
            share = sum(map(len, sample)) / sum(map(len, some))
            ratios.append((time.perf_counter() - start) / share / one)
            gains.append(one / two)
    yield ["text to CoNLL-U, against `nlp.pipe` without NER", f"{statistics.median(ratios):.1f}x"]
    yield ["`--jobs 2` against 1, on one file", f"{statistics.median(gains):.2f}x"]


def plot(data: Path, texts: Texts, n: int, path: Path) -> None:
    from matplotlib.figure import Figure

    nlps = {name: stock(name) for name in ("en_core_web_sm", "en_core_web_lg")}
    nlps["accelerated"], nlps["accelerated, beam of 8"] = accelerate(stock()), accelerate(stock())
    nlps["accelerated, beam of 8"].get_pipe("parser").configure(beam_width=8)
    times = common.race_on({name: nlp.pipe for name, nlp in nlps.items()}, rounds(texts, n))
    gold = clients.read(data / "en_ewt" / "test.conllu", spacy.blank("en").vocab)
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for name, nlp in nlps.items():
        score = float(clients.f1(clients.shared_arcs, clients.annotate(nlp, gold), gold))
        point = common.speed_up(times, name, "en_core_web_sm"), score
        axes.scatter(*point, color="tab:blue" if "accelerated" in name else "grey")
        axes.annotate(name, point, xytext=(6, 0), textcoords="offset points", va="center")
    axes.set(xscale="log", xlim=(0.6, 60), ylabel="F1 on shared relations, English-EWT test")
    axes.set_xlabel("text to tags, lemmas and trees: speed as a multiple of en_core_web_sm's")
    axes.set_xticks([1, 2, 5, 10, 20, 50], labels=["1", "2", "5", "10", "20", "50"])
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parts = ["pipelines", "parsers", "command"]
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--plot", type=Path, help="a PNG file to draw; needs en_core_web_lg")
    args = parser.parse_args()
    texts = read_texts(args.data / "en_text")
    if "pipelines" in args.parts:
        common.print_table(["", "`nlp.pipe`", "`nlp(sentence)`"], pipelines(texts, args.rounds))
    if "parsers" in args.parts:
        rows = [*parsers(texts, args.rounds), repeated(args.data / "en_ewt" / "test.conllu")]
        common.print_table(["`parser.pipe`", ""], rows)
    if "command" in args.parts:
        common.print_table(["`hanstholm parse`", ""], command(texts, min(args.rounds, 3)))
        first = min(float(common.run([sys.executable, "-c", START_UP]).output) for _ in range(3))
        print(f"\nFrom a blank pipeline to the first parse: {first:.2f} s.")
    if args.plot:
        plot(args.data, texts, min(args.rounds, 3), args.plot)


if __name__ == "__main__":
    main()
