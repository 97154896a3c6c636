"""The time of spacy_hanstholm.Tokenizer.v1 against spaCy's, on text that neither has seen.

The two take turns, and their tokens are compared. DATA/en_text has a paragraph a line.
"""

import random
import time
from contextlib import ExitStack

import common
import spacy
from spacy.attrs import IDX, NORM, ORTH, SHAPE, SPACY

NAMES = "spacy.Tokenizer.v1", "spacy_hanstholm.Tokenizer.v1"
PARAGRAPHS_PER_TURN = 300


def measure(paragraphs: list[str], per_doc: int, in_zone: bool) -> list[object]:
    """The first fifth warms them up, outside any zone."""
    both = [spacy.blank("en", config={"nlp": {"tokenizer": {"@tokenizers": n}}}) for n in NAMES]
    warm_up = len(paragraphs) // 5
    for nlp in both:
        for text in texts(paragraphs[:warm_up], per_doc):
            nlp.tokenizer(text)
    seconds, n_tokens = [0.0, 0.0], 0
    with ExitStack() as zones:
        for nlp in both if in_zone else ():
            zones.enter_context(nlp.memory_zone())
        for first in range(warm_up, len(paragraphs), PARAGRAPHS_PER_TURN):
            turn, found = texts(paragraphs[first : first + PARAGRAPHS_PER_TURN], per_doc), []
            for i, nlp in enumerate(both):
                start = time.process_time()
                docs = [nlp.tokenizer(text) for text in turn]
                seconds[i] += time.process_time() - start
                found.append([d.to_array([ORTH, NORM, SHAPE, IDX, SPACY]).tobytes() for d in docs])
            if found[0] != found[1]:
                raise SystemExit("The tokens differ.")
            n_tokens += sum(map(len, docs))
    return [n_tokens, *(1e6 * total / n_tokens for total in seconds), seconds[0] / seconds[1]]


def texts(paragraphs: list[str], per_doc: int) -> list[str]:
    return ["\n\n".join(paragraphs[i : i + per_doc]) for i in range(0, len(paragraphs), per_doc)]


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--lines", type=int, default=2000, help="paragraphs from each file")
    args = parser.parse_args()
    paths = sorted((args.data / "en_text").iterdir())
    paragraphs = [line for path in paths for line in common.paragraphs(path)[: args.lines]]
    random.Random(0).shuffle(paragraphs)
    cases = {
        "a paragraph a Doc": (1, False),
        "20 paragraphs a Doc": (20, False),
        "300 paragraphs a Doc": (300, False),
        "a paragraph a Doc, in a memory zone": (1, True),
    }
    common.print_table(
        ["text", "tokens", "spaCy, µs a token", "ours", "times as fast"],
        ([name, *measure(paragraphs, *case)] for name, case in cases.items()),
    )


if __name__ == "__main__":
    main()
