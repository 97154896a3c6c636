"""How a pipeline splits hard lines and a treebank's text, and how its tags bear other typography.

In a file of lines, a bar marks each boundary, and \\n, \\r and \\f stand for line and page breaks.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import common
import spacy
from spacy.language import Language
from spacy.tokens import Doc, Token

QUOTES = '"“”«»'
N_ROUNDS = 6


def quoted(opening: str, closing: str) -> Callable[[Token], str]:
    def change(token: Token) -> str:
        if token.text not in QUOTES:
            return token.text
        return opening if token.i == 0 or token.nbor(-1).whitespace_ else closing

    return change


def swapped(old: list[str], new: str) -> Callable[[Token], str]:
    return lambda token: new if token.text in old else token.text


def capitalised(token: Token) -> str:
    is_clitic = token.i and not token.nbor(-1).whitespace_ and token.nbor(-1).is_alpha
    return token.text if is_clitic else token.text[0].upper() + token.text[1:]


# Some of these signs are not among those that training puts in.
CHANGES: dict[str, Callable[[Token], str]] = {
    "lower case": lambda token: token.lower_,
    "ALL CAPS": lambda token: token.text.upper(),
    "Title Case": capitalised,
    "“ ”": quoted("“", "”"),
    "« »": quoted("«", "»"),
    "„ “": quoted("„", "“"),
    "’": lambda token: token.text.replace("'", "’"),
    "€": swapped(["$", "US$", "R$"], "€"),
    "₪": swapped(["$", "US$", "R$"], "₪"),
    "—": swapped(["--"], "—"),
    "…": swapped(["..."], "…"),
    "🦊": swapped([":)", ":-)", ":(", ";)", ":D"], "🦊"),
}


def wrong_lines(nlp: Language, lines: list[str]) -> Iterator[str]:
    """The lines that are split wrongly, with bars where the pipeline put them."""
    for line in lines:
        marked = line.replace("\\n", "\n").replace("\\r", "\r").replace("\\f", "\f")
        found = "|".join(span.text_with_ws for span in nlp(marked.replace("|", "")).sents)
        if found != marked:
            yield found.replace("\n", "\\n").replace("\r", "\\r").replace("\f", "\\f")


def sentence_f1(nlp: Language, paragraphs: list[Doc]) -> float:
    """From each paragraph's text. A sentence is right if both its ends are."""
    n_right = n_all = 0
    for gold, doc in zip(paragraphs, nlp.pipe(gold.text for gold in paragraphs)):
        true, found = ({(s.start_char, s.end_char) for s in d.sents} for d in (gold, doc))
        n_right += len(true & found)
        n_all += len(true) + len(found)
    return 200 * n_right / n_all


def upos_rows(nlp: Language, paragraphs: list[Doc]) -> Iterator[list[object]]:
    """On the words that each change alters: UPOS accuracy before it and after it."""

    def are_right(change: Callable[[Token], str], golds: list[Doc]) -> list[bool]:
        docs = (
            Doc(nlp.vocab, list(map(change, gold)), [bool(t.whitespace_) for t in gold])
            for gold in golds
        )
        tagged = zip(golds, nlp.pipe(docs))
        return [a.pos == b.pos for gold, doc in tagged for a, b in zip(gold, doc)]

    marks = are_right(lambda token: token.text, paragraphs)
    yield ["none", len(marks), *[100 * sum(marks) / len(marks)] * 2]
    for name, change in CHANGES.items():
        golds = [gold for gold in paragraphs if any(change(t) != t.text for t in gold)]
        if altered := [change(token) != token.text for gold in golds for token in gold]:
            both = are_right(lambda token: token.text, golds), are_right(change, golds)
            counts = [sum(a and b for a, b in zip(altered, marks)) for marks in both]
            yield [name, sum(altered), *(100 * count / sum(altered) for count in counts)]


def senter_rows(paragraphs: list[Doc], lines: list[str]) -> Iterator[list[object]]:
    """Both behind spaCy's tokenizer. The time is the component's alone, on Docs that are new."""
    ours = spacy.blank("en")
    ours.add_pipe("hanstholm_senter", "senter")
    peer = common.spacy_model()
    peer.enable_pipe("senter")
    peer.select_pipes(enable="senter")
    pipelines = {"hanstholm_senter": ours, "senter of en_core_web_sm": peer}
    texts = [gold.text for gold in paragraphs]

    def contestant(nlp: Language) -> Callable[[int], Iterator[Doc]]:
        rounds = [list(map(nlp.make_doc, texts)) for _ in range(N_ROUNDS)]
        return lambda number: nlp.get_pipe("senter").pipe(rounds[number])  # type: ignore[attr-defined]

    times = common.race_on({k: contestant(nlp) for k, nlp in pipelines.items()}, range(N_ROUNDS))
    for name, nlp in pipelines.items():
        n_right = len(lines) - len(list(wrong_lines(nlp, lines)))
        speed = common.speed_up(times, name, over="senter of en_core_web_sm")
        yield [name, sentence_f1(nlp, paragraphs), f"{n_right} of {len(lines)}", speed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", type=Path, nargs="*", help="such as tests/sentences/*.txt")
    parser.add_argument("--model", type=Path, help="a pipeline; by default the English weights")
    parser.add_argument("--treebank", type=Path, help="a CoNLL-U file that marks its paragraphs")
    parser.add_argument("--weights", default="en", help="the shipped set, if there is no --model")
    parser.add_argument("--senter", action="store_true", help="compare our senter with spaCy's")
    args = parser.parse_args()
    files = {path: list(filter(None, path.read_text("utf-8").split("\n"))) for path in args.lines}
    if args.senter:
        if not args.treebank:
            parser.error("--senter needs --treebank")
        paragraphs = [eg.reference for eg in common.read(spacy.blank("en"), args.treebank)]
        rows = senter_rows(paragraphs, [line for lines in files.values() for line in lines])
        common.print_table(["component", "sentence F1", "lines right", "speed-up"], rows)
        return
    nlp = spacy.load(args.model) if args.model else common.english(args.weights)
    for path, lines in files.items():
        wrong = list(wrong_lines(nlp, lines))
        print(f"{path.name}: {len(lines) - len(wrong)} of {len(lines)} right", *wrong, sep="\n  ")
    if args.treebank:
        paragraphs = [example.reference for example in common.read(nlp, args.treebank)]
        print(f"\nSentence F1, tokens and tags predicted: {sentence_f1(nlp, paragraphs):.2f}")
        header = ["change, on gold tokens", "words altered", "UPOS before", "UPOS after"]
        common.print_table(header, upos_rows(nlp, paragraphs))


if __name__ == "__main__":
    main()
