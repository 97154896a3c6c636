"""Whether parsing costs time in proportion to its input, and no more memory for more of it.

    python benchmarks/scaling.py DATA [--words 200000] [--doc-tokens 1000000] [--model DIR]

DATA is a folder that has en_ewt/dev.conllu. Its text is repeated to the length needed, and some
words are changed into ones that never come again. Each run is a new process, on Linux or macOS.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from string import ascii_lowercase

FACTOR = 10
WORDS_PER_PARAGRAPH = 100
COMMAND = "import sys; from spacy_hanstholm._cli.main import main; sys.exit(main())"
ONE_DOC = """
import sys, time
from spacy.tokens import Doc
from spacy_hanstholm._jobs.loading import load_pipeline

nlp = load_pipeline(sys.argv[1])
with open(sys.argv[2], encoding="utf-8") as file:
    doc = Doc(nlp.vocab, words=file.read().split())
start = time.perf_counter()
nlp(doc)
print(time.perf_counter() - start)
"""


def read_words(treebank: Path) -> list[str]:
    rows = (line.split("\t") for line in treebank.read_text("utf-8").split("\n"))
    return [row[1] for row in rows if row[0].isdigit()]


def with_new_words(words: list[str], share: float) -> Iterator[str]:
    rng = random.Random(0)
    for word in cycle(words):
        yield "".join(rng.choices(ascii_lowercase, k=9)) if rng.random() < share else word


def write_text(path: Path, words: Iterator[str], n_words: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        for _ in range(n_words // WORDS_PER_PARAGRAPH):
            file.write(" ".join(islice(words, WORDS_PER_PARAGRAPH)) + "\n\n")


def run(code: str, *args: object) -> tuple[float, float, str]:
    """The seconds, the peak memory in MB, and the output of a new Python process."""
    start = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, args)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, args))}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - start, megabytes, output


def report(name: str, sizes: list[int], runs: list[tuple[float, float]]) -> None:
    for size, (seconds, megabytes) in zip(sizes, runs):
        print(f"| {name} | {size:,} | {seconds:.1f} s | {megabytes:.0f} MB |")
    (small_time, small_memory), (time_taken, memory) = runs
    print(f"| | ratio | {time_taken / small_time:.1f} | {memory / small_memory:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--words", type=int, default=200_000, help="in the smaller stream")
    parser.add_argument("--new-words", type=float, default=0.1, help="their share of the stream")
    parser.add_argument("--doc-tokens", type=int, default=1_000_000, help="in the larger Doc")
    parser.add_argument("--model", default="en", help="by default, the English weights")
    args = parser.parse_args()
    words = read_words(args.data / "en_ewt" / "dev.conllu")

    print("| input | words | time | peak memory |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "text.txt")
        sizes, runs = [args.words, FACTOR * args.words], []
        for size in sizes:
            write_text(text, with_new_words(words, args.new_words), size)
            runs.append(run(COMMAND, "parse", text, "-m", args.model, "-o", os.devnull)[:2])
        report("`hanstholm parse`, start-up included", sizes, runs)

        unpunctuated = [word for word in words if word.isalnum()]
        for name, kept in ("one Doc", words), ("one Doc, no punctuation", unpunctuated):
            sizes, runs = [args.doc_tokens // FACTOR, args.doc_tokens], []
            for size in sizes:
                write_text(text, cycle(kept), size)
                _, megabytes, seconds = run(ONE_DOC, args.model, text)
                runs.append((float(seconds), megabytes))
            report(name, sizes, runs)


if __name__ == "__main__":
    main()
