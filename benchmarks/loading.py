"""Loading `spacy_hanstholm`, its first words and its memory, beside en_core_web_sm.

Each measurement is a new process that has imported spaCy, and the two pipelines take turns.
DATA/en_text has files of plain text, one paragraph a line. It needs Linux, for the memory.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import common

OURS, SMALL = "spacy_hanstholm", "en_core_web_sm"
FIRST_WORDS, MORE_WORDS = 10_000, 50_000
LOADING, FIRST = "loading, and a first sentence", f"the first {FIRST_WORDS:,} words after that"
PROGRAM = """
import json, sys, time
import spacy

def peak():
    # Not `ru_maxrss`, which starts at the size of the parent process.
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e6

with open(sys.argv[2], encoding="utf-8") as file:
    texts = json.load(file)
start = time.perf_counter()
nlp = spacy.load(sys.argv[1])
nlp("Time flies like an arrow.")
loaded, idle = time.perf_counter(), peak()
for _ in nlp.pipe(texts):
    pass
print(json.dumps([loaded - start, time.perf_counter() - loaded, idle, peak()]))
"""


def measure(name: str, texts: list[str], folder: Path) -> list[float]:
    """The seconds for loading and for the texts, and the peak of memory after each."""
    (file := folder / "texts.json").write_text(json.dumps(texts), "utf-8")
    output = common.run([sys.executable, "-c", PROGRAM, name, file]).output
    return json.loads(output.splitlines()[-1])


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--rounds", type=int, default=11)
    args = parser.parse_args()
    texts = common.new_texts(args.data / "en_text")
    with tempfile.TemporaryDirectory() as folder:
        # The first runs compile the modules, as pip does when it installs a package.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ |= {"PYTHONPYCACHEPREFIX": folder, "OPENBLAS_NUM_THREADS": "1"}
        samples = [common.take(texts, n) for n in [1, MORE_WORDS, *[FIRST_WORDS] * args.rounds]]
        _, (theirs, ours), *rounds = (
            [measure(name, some, Path(folder)) for name in (SMALL, OURS)] for some in samples
        )
    rows = (
        [title, common.with_range(peer[i] / own[i] for peer, own in rounds)]
        for i, title in enumerate([LOADING, FIRST])
    )
    common.print_table(["", f"as fast as {SMALL}"], rows)
    titles = "after loading", f"after {MORE_WORDS:,} words in paragraphs"
    common.print_table(["peak MB", SMALL, OURS], zip(titles, theirs[2:], ours[2:]))


if __name__ == "__main__":
    main()
