"""Speed beside en_core_web_sm, on text that is new to both, and the plot of accuracy against speed.

Run it on an idle machine. Everything uses one thread unless a row says otherwise. DATA/en_text has
files of plain text, one paragraph a line.
"""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BLIS_NUM_THREADS"):
    os.environ[variable] = "1"

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import common
import spacy
from spacy.language import Language
from spacy.tokens import Doc

from spacy_hanstholm import accelerate
from spacy_hanstholm._kernels import dispatch

WORDS_PER_ROUND = 20_000
SENTENCES_PER_ROUND = 400
WORDS_PER_FILE = 500_000
OURS, SMALL, LARGE = "spacy_hanstholm", "en_core_web_sm", "en_core_web_lg"
# For each row, how to load our pipeline, and which of PEERS does the same work.
ROWS: dict[str, tuple[Callable[[], Language], str]] = {
    OURS: (partial(spacy.load, OURS), SMALL),
    "`accelerate(nlp, ner=True)`": (lambda: accelerate(spacy.load(SMALL), ner=True), SMALL),
    "`accelerate(nlp)`": (lambda: accelerate(spacy.load(SMALL)), SMALL),
    "without entities": (lambda: accelerate(spacy.load(SMALL, exclude="ner")), "no ner"),
    "tokenizer and entities alone": (partial(spacy.load, OURS, enable="ner"), "only ner"),
}
PEERS: dict[str, Callable[[], Language]] = {
    SMALL: partial(spacy.load, SMALL),
    "no ner": partial(spacy.load, SMALL, exclude="ner"),
    "only ner": partial(spacy.load, SMALL, enable="ner"),
}

Texts = Iterator[str]
Times = dict[str, list[float]]


def rounds(texts: Texts, n: int) -> list[list[str]]:
    return [common.take(texts, WORDS_PER_ROUND) for _ in range(n + 1)]


def in_sentences(texts: list[str]) -> list[str]:
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    return [sentence.text for doc in nlp.pipe(texts) for sentence in doc.sents]


def with_kernels(name: str, work: Callable[[Any], Iterable], given: Any) -> Iterator:
    before = dispatch.selected()
    dispatch.select(name)
    yield from work(given)
    dispatch.select(before)


def pipelines(texts: Texts, n: int, with_large: bool) -> tuple[Times, Times]:
    """The times of `nlp.pipe` and of single calls. Every pipeline is loaded anew for each."""
    loaders = PEERS | {name: load for name, (load, _) in ROWS.items()}
    large = {LARGE: spacy.load(LARGE).pipe} if with_large else {}
    piped = common.race_on({k: v().pipe for k, v in loaders.items()} | large, rounds(texts, n))
    sentences = [in_sentences(some)[:SENTENCES_PER_ROUND] for some in rounds(texts, n)]
    return piped, common.race_on({k: partial(map, v()) for k, v in loaders.items()}, sentences)


def repeated(test: Path) -> list[Any]:
    """The best case: short Docs that it has met before, with their sentences preset."""
    works = {"ours": common.parsing(common.english(), test), "peer": common.peer_parsing(test)}
    ratio = common.speed_up_with_range(common.race(works), "ours", "peer")
    return ["`en`, on English-EWT's test sentences, again and again", ratio]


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
    yield from ([row, common.speed_up_with_range(times, k, "peer")] for k, row in rows.items())


def command(texts: Texts, n: int) -> Iterator[list[Any]]:
    """Start-up is the time of the same command on one line. The peer gets a part of the file."""
    peer, ratios, gains = PEERS["no ner"](), [], []
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "text.txt"), Path(folder, "parsed.conllu")

        def seconds(paragraphs: list[str], *options: Any) -> float:
            source.write_text("\n\n".join(paragraphs), "utf-8")
            output.unlink(missing_ok=True)
            return common.run([*common.HANSTHOLM, "parse", source, "-o", output, *options]).seconds

        list(peer.pipe(common.take(texts, WORDS_PER_ROUND)))
        for _ in range(n):
            some = common.take(texts, WORDS_PER_FILE)
            start_up = min(seconds(["A line."]) for _ in range(2))
            one, two = seconds(some) - start_up, seconds(some, "--jobs", 2) - start_up
            sample, start = some[: len(some) // 20], time.perf_counter()
            list(peer.pipe(sample))
            share = sum(map(len, sample)) / sum(map(len, some))
            ratios.append((time.perf_counter() - start) / share / one)
            gains.append(one / two)
    yield ["text to CoNLL-U, against `nlp.pipe` without entities", common.with_range(ratios)]
    yield ["`--jobs 2` against 1, on one file", common.with_range(gains)]


def plot(data: Path, piped: Times, path: Path) -> None:
    import clients
    import entities
    from matplotlib.figure import Figure

    trees = clients.read(data / "en_ewt" / "test.conllu", spacy.blank("en").vocab)
    names = entities.read(data / "en_ner" / "test.iob2")
    figure = Figure(figsize=(7.6, 3.2), layout="constrained")
    panels = figure.subplots(ncols=2)
    for name in SMALL, LARGE, OURS:
        nlp, speed = spacy.load(name), common.speed_up(piped, name, SMALL)
        arcs = float(clients.f1(clients.shared_arcs, clients.annotate(nlp, trees), trees))
        for axes, score in zip(panels, [arcs, entities.f1(nlp, names, entities.three_types)]):
            axes.scatter(speed, score, color="tab:blue" if name == OURS else "grey")
            side, offset = ("right", -7) if name == OURS else ("left", 7)
            style = {"textcoords": "offset points", "va": "center", "ha": side}
            axes.annotate(name, (speed, score), xytext=(offset, 0), **style)
    for axes, title in zip(panels, ["Relations", "Entities"]):
        axes.set(title=title, xscale="log", xlim=(0.6, 50), ylabel="F1 against people's labels")
        axes.set_xticks([1, 2, 5, 10, 20, 50], labels=["1", "2", "5", "10", "20", "50"])
        axes.margins(y=0.2)
    figure.supxlabel(f"Speed of the whole pipeline, as a multiple of {SMALL}'s", size="medium")
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parts = ["pipelines", "parsers", "command"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--plot", type=Path, help=f"a PNG file to draw; needs {LARGE}")
    args = parser.parse_args()
    if args.rounds < 2 or (args.plot and "pipelines" not in args.parts):
        parser.error("it needs at least 2 rounds, and --plot needs the part `pipelines`")
    texts = common.new_texts(args.data / "en_text")
    if "pipelines" in args.parts:
        both = pipelines(texts, args.rounds, bool(args.plot))
        rows = [
            [name, *(common.speed_up_with_range(times, name, peer) for times in both)]
            for name, (_, peer) in ROWS.items()
        ]
        common.print_table(["", "`nlp.pipe`", "`nlp(sentence)`"], rows)
        if args.plot:
            plot(args.data, both[0], args.plot)
    if "parsers" in args.parts:
        rows = [*parsers(texts, args.rounds), repeated(args.data / "en_ewt" / "test.conllu")]
        common.print_table(["`parser.pipe`", ""], rows)
    if "command" in args.parts:
        common.print_table(["`hanstholm parse`", ""], command(texts, args.rounds))


if __name__ == "__main__":
    main()
