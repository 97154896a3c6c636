"""What programs that read spaCy's annotation get from spaCy's English pipelines and from ours.

Each pipeline gets English-EWT's gold tokens and sentences, and predicts the rest. The reference is
en_silver/spacy_ewt, model-labelled by en_core_web_trf; only the last row is against the treebank.
It needs en_core_web_sm, en_core_web_lg and textacy.
"""

import gzip
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from pathlib import Path

import spacy
from common import arguments, unannotated
from spacy.language import Language
from spacy.matcher import DependencyMatcher
from spacy.tokens import Doc, Token
from spacy.vocab import Vocab
from textacy.extract import subject_verb_object_triples

import spacy_hanstholm

Client = Callable[[Doc], Iterable[Hashable]]

# The relations that mean the same in both schemes, by spaCy's label and by UD's.
SHARED = {
    **dict.fromkeys(["nsubj", "nsubjpass", "nsubj:pass", "nsubj:outer"], "subject"),
    **dict.fromkeys(["dobj", "obj"], "object"),
    **dict.fromkeys(["poss", "nmod:poss"], "possessor"),
    **dict.fromkeys(["advmod", "neg"], "advmod"),
    **dict.fromkeys(["acl", "relcl", "acl:relcl"], "acl"),
    **{label: label for label in ["det", "amod", "advcl", "appos", "ccomp"]},
}


def read(path: Path, vocab: Vocab) -> list[Doc]:
    """A Doc for each sentence of a CoNLL-U file."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    docs = []
    for block in content.decode().strip().split("\n\n"):
        rows = [row for line in block.split("\n") if (row := line.split("\t"))[0].isdigit()]
        _, words, lemmas, pos, tags, morphs, heads, deps, _, misc = map(list, zip(*rows))
        docs.append(
            Doc(
                vocab,
                words,
                ["SpaceAfter=No" not in cell for cell in misc],
                lemmas=lemmas,
                pos=pos,
                tags=tags,
                morphs=morphs,
                heads=[int(head) - 1 if head != "0" else i for i, head in enumerate(heads)],
                deps=["ROOT" if head == "0" else dep for head, dep in zip(heads, deps)],
            )
        )
    return docs


def annotate(nlp: Language, references: list[Doc]) -> list[Doc]:
    return list(nlp.pipe(unannotated(nlp, references)))


def triples(doc: Doc) -> Iterator[Hashable]:
    for triple in subject_verb_object_triples(doc):
        yield tuple(tuple(token.i for token in part) for part in triple)


def chain(*labels: str) -> Client:
    """A `DependencyMatcher` pattern: any word, a child with the first label, its child, ..."""
    pattern: list[dict] = [{"RIGHT_ID": "head", "RIGHT_ATTRS": {}}]
    for above, label in zip(["head", *labels], labels):
        pattern.append(
            {"LEFT_ID": above, "REL_OP": ">", "RIGHT_ID": label, "RIGHT_ATTRS": {"DEP": label}}
        )
    matcher = DependencyMatcher(Vocab())
    matcher.add("chain", [pattern])
    return lambda doc: [tuple(tokens) for _, tokens in matcher(doc)]


def each_token(value: Callable[[Token], Hashable]) -> Client:
    """With one item for each token, F1 is accuracy."""
    return lambda doc: [(token.i, value(token)) for token in doc]


def shared_arcs(doc: Doc) -> Iterator[Hashable]:
    """`prep` and `pobj` fold into one arc, which is UD's `obl` or `nmod` with a `case`."""
    for token in doc:
        label = token.dep_
        if label in SHARED:
            yield token.i, token.head.i, SHARED[label]
        elif label == "pobj" and token.head.dep_ in ("prep", "agent", "dative"):
            yield token.i, token.head.head.i, "oblique"
        elif label in ("obl", "obl:agent", "nmod") and any(t.dep_ == "case" for t in token.lefts):
            yield token.i, token.head.i, "oblique"


def f1(client: Client, docs: list[Doc], references: list[Doc]) -> str:
    n_right = n_all = 0
    for doc, reference in zip(docs, references, strict=True):
        found, wanted = Counter(client(doc)), Counter(client(reference))
        n_right += (found & wanted).total()
        n_all += found.total() + wanted.total()
    return f"{200 * n_right / n_all:.1f}"


def parser_alone(weights: str) -> Language:
    nlp = spacy.load("en_core_web_sm", exclude=["ner"])
    nlp.replace_pipe("parser", "hanstholm_parser", config={"weights": weights})
    return nlp


def main() -> None:
    parser = arguments(__doc__, trains=False)
    parser.add_argument("--weights", default="en_spacy", help="a shipped name or a folder")
    parser.add_argument("--split", default="test", choices=["dev", "test"])
    args = parser.parse_args()
    vocab = spacy.blank("en").vocab
    teacher = read(args.data / "en_silver" / "spacy_ewt" / f"{args.split}.conllu.gz", vocab)
    gold = read(args.data / "en_ewt" / f"{args.split}.conllu", vocab)
    pipelines: dict[str, Callable[[], Language]] = {
        "`_sm`": lambda: spacy.load("en_core_web_sm", exclude=["ner"]),
        "`_lg`": lambda: spacy.load("en_core_web_lg", exclude=["ner"]),
        "`_sm`, accelerated": lambda: spacy_hanstholm.accelerate(
            spacy.load("en_core_web_sm", exclude=["ner"]), args.weights
        ),
        "`_sm`, our parser alone": lambda: parser_alone(args.weights),
    }
    results = {name: annotate(load(), teacher) for name, load in pipelines.items()}
    clients: dict[str, Client] = {
        "arcs, with their labels": each_token(lambda token: (token.head.i, token.dep_)),
        "textacy's triples, F1": triples,
        "noun chunks, F1": lambda doc: [(span.start, span.end) for span in doc.noun_chunks],
        "pattern `dobj`, F1": chain("dobj"),
        "pattern `prep`, `pobj`, F1": chain("prep", "pobj"),
        "XPOS": each_token(lambda token: token.tag_),
        "UPOS": each_token(lambda token: token.pos_),
        "morphology": each_token(lambda token: str(token.morph)),
        "lemmas": each_token(lambda token: token.lemma_),
    }
    table = [["agreement with `en_core_web_trf`, %", *results], ["---"] * (len(results) + 1)]
    for name, client in clients.items():
        table.append([name, *(f1(client, docs, teacher) for docs in results.values())])
    scores = [f1(shared_arcs, docs, gold) for docs in results.values()]
    table.append(["shared relations, F1 against the treebank", *scores])
    for row in table:
        print(f"| {' | '.join(row)} |")
    print(f"\nEnglish-EWT {args.split}: gold tokens and sentences, predicted tags.")
    print(f"en_core_web_trf itself gets {f1(shared_arcs, teacher, gold)} in the last row.")


if __name__ == "__main__":
    main()
