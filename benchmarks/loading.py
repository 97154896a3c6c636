"""The time to load `spacy_hanstholm`, and its memory on the same text, beside en_core_web_sm's.

Each measurement is a new process that has imported spaCy, and the two pipelines take turns.
DATA/en_text has files of plain text, one paragraph a line.
"""

import json
import random
import statistics
import sys
import tempfile
from pathlib import Path

import common

NAMES = "en_core_web_sm", "spacy_hanstholm"
# The peak of memory only grows, so the ways of calling come in the order of their needs.
PROGRAM = """
import json, resource, sys, time
import spacy

def peak():
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit

start = time.perf_counter()
nlp = spacy.load(sys.argv[1])
nlp("Time flies like an arrow.")
found = {"seconds to load and parse a sentence": time.perf_counter() - start}
found["peak MB, after that"] = peak()
if len(sys.argv) > 2:
    with open(sys.argv[2], encoding="utf-8") as file:
        texts = json.load(file)
    for _ in nlp.pipe(texts):
        pass
    found["peak MB, after `nlp.pipe` on paragraphs"] = peak()
print(json.dumps(found))
"""


def measure(name: str, *text_file: Path) -> dict[str, float]:
    output = common.run([sys.executable, "-c", PROGRAM, name, *text_file]).output
    return json.loads(output.splitlines()[-1])


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--lines", type=int, default=25, help="paragraphs from each file")
    args = parser.parse_args()
    paths = sorted((args.data / "en_text").iterdir())
    texts = [line for path in paths for line in common.paragraphs(path)[: args.lines]]
    random.Random(0).shuffle(texts)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "texts.json")
        file.write_text(json.dumps(texts), "utf-8")
        found = [measure(name, file) for name in NAMES]
    rounds = [[measure(name) for name in NAMES] for _ in range(args.rounds)]
    for medians, runs in zip(found, zip(*rounds)):
        medians |= {key: statistics.median(run[key] for run in runs) for key in runs[0]}
    theirs, ours = found
    rows = ([key, theirs[key], ours[key], ours[key] / theirs[key]] for key in ours)
    common.print_table(["", *NAMES, "ratio"], rows)


if __name__ == "__main__":
    main()
