"""Lemmas of hard English inflections, lemmas of treebanks, and the lemmatizer's cost."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from common import arguments, english, print_table, race_on, read, sentences, spacy_model, speed_up
from spacy.language import Language
from spacy.tokens import Doc

CASES = Path(__file__).parent.parent / "tests" / "lemmatizer"
STYLES = {"as written": str, "ALL CAPS": str.upper, "Title Case": str.title}


def inflections(part: str) -> Iterator[tuple[str, str]]:
    """Sentences with one word in brackets, each with that word's lemma."""
    for line in (CASES / f"inflections_{part}.tsv").read_text("utf-8").splitlines():
        frame, pairs = line.split("\t")
        for form, lemma in (pair.split(">") for pair in pairs.split()):
            yield frame.replace("_", form), lemma


def misses(nlp: Language, cases: list[tuple[str, str]]) -> list[str]:
    """Case does not count."""
    missed = []
    docs = nlp.pipe(text.replace("[", "").replace("]", "") for text, _ in cases)
    for (text, lemma), doc in zip(cases, docs):
        token = next(token for token in doc if token.idx == text.index("["))
        if token.lemma_.lower() != lemma:
            missed.append(f"{token.text}/{token.tag_}>{token.lemma_}")
    return missed


def print_inflections(pipelines: dict[str, Language], parts: list[str], verbose: bool) -> None:
    rows = []
    for part in parts:
        for style, restyle in STYLES.items():
            cases = [(restyle(text), lemma) for text, lemma in inflections(part)]
            found = {name: misses(nlp, cases) for name, nlp in pipelines.items()}
            rows.append([f"{part}, {style}", len(cases), *map(len, found.values())])
            for name, missed in found.items() if verbose else ():
                print(f"{name}, {part}, {style}:", *missed)
    print_table(["misses, with predicted tags", "words", *pipelines], rows)


def accuracy(references: list[Doc], docs: Iterator[Doc]) -> float:
    pairs = (pair for gold, doc in zip(references, docs) for pair in zip(gold, doc))
    right = [one.lemma_ == other.lemma_ for one, other in pairs if one.lemma]
    return 100 * sum(right) / len(right)


def print_treebank(pipelines: dict[str, Language], path: Path) -> None:
    """Gold words and sentences, and the lemmas that people gave them under UD's conventions."""
    rows = []
    for name, nlp in pipelines.items():
        references = [s.as_doc() for eg in read(nlp, path) for s in eg.reference.sents]
        tagged = accuracy(references, nlp.pipe(sentences(nlp, path)))
        untagged = accuracy(references, map(nlp.get_pipe("lemmatizer"), sentences(nlp, path)))
        rows.append([name, tagged, untagged])
    print_table([f"lemmas of {path.name}", "predicted tags", "no tags"], rows)


def print_cost(pipelines: dict[str, Language], path: Path) -> None:
    """Each round has new text, in Docs of five sentences."""
    rounds, contestants, loading = 6, {}, {}
    for name, nlp in pipelines.items():
        with nlp.select_pipes(disable="lemmatizer"):
            docs = list(nlp.pipe(sentences(nlp, path, per_doc=5)))
        lemmatizer = nlp.get_pipe("lemmatizer")
        saved, start = lemmatizer.to_bytes(exclude=["vocab"]), time.perf_counter()
        lemmatizer.from_bytes(saved, exclude=["vocab"])
        loading[name] = time.perf_counter() - start, len(saved)
        contestants[name] = partial(lambda pipe, ds, i: pipe(ds[i::rounds]), lemmatizer.pipe, docs)
    times, (peer_time, peer_size) = race_on(contestants, range(rounds)), loading["en_core_web_sm"]
    rows = [
        [name, speed_up(times, name, "en_core_web_sm"), seconds / peer_time, size / peer_size]
        for name, (seconds, size) in loading.items()
    ]
    print_table(["the lemmatizer alone, as multiples", "speed", "time to load", "size"], rows)


def main() -> None:
    parser = arguments(__doc__, trains=False)
    parser.add_argument("--parts", nargs="+", choices=["dev", "test"], default=["dev", "test"])
    parser.add_argument("--verbose", action="store_true", help="print each word that is missed")
    args = parser.parse_args()
    pipelines = {name: english(name) for name in ("en", "en_spacy")}
    for nlp in pipelines.values():
        nlp.remove_pipe("parser")
    pipelines["en_core_web_sm"] = spacy_model(exclude=["ner"])
    treebank = args.data / "en_ewt" / f"{args.parts[-1]}.conllu"
    print_inflections(pipelines, args.parts, args.verbose)
    print_treebank(pipelines, treebank)
    print_cost(pipelines, treebank)


if __name__ == "__main__":
    main()
