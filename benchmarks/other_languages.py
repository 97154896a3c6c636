"""The German, Spanish, French and Portuguese pipelines beside spaCy's, from raw sentences.

It needs the four packages, and spaCy's de_core_news_sm and its three other `_md` pipelines.
"""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import common
import spacy
from spacy.language import Language
from spacy.tokens import Doc

sys.path.insert(0, str(Path(__file__).parents[1]))
from languages.recipe import conllu, entities

PEERS = {
    "de": "de_core_news_sm",
    "es": "es_core_news_md",
    "fr": "fr_core_news_md",
    "pt": "pt_core_news_md",
}
TREEBANKS = {
    "de": ["de_gsd_part"],
    "es": ["es_gsd_part", "es_ancora_part"],
    "fr": ["fr_mixed"],
    "pt": ["pt_porttinari_part"],
}
# Those of CLAS (Nivre and Fang 2017, "Universal Dependency evaluation").
RELATIONS = """acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl
    fixed flat goeswith iobj list nmod nsubj nummod obj obl orphan parataxis reparandum root
    vocative xcomp"""
CONTENT = frozenset(RELATIONS.split())
ROLES = {"nsubj": "subject", "sb": "subject", "obj": "object", "oa": "object"}
WORDS_PER_ROUND = 20_000

Place = tuple[int, int]


class Token(NamedTuple):
    upos: str
    lemma: str
    case: str | None
    head: Place | None
    label: str


def text_of(sentence: conllu.Sentence) -> tuple[str, list[Place]]:
    parts = [(form, " " * words[-1].has_space) for form, words in sentence.tokens()]
    starts = accumulate((len(form + space) for form, space in parts), initial=0)
    places = [(start, start + len(form)) for start, (form, _) in zip(starts, parts)]
    return "".join(form + space for form, space in parts).rstrip(), places


def gold_tokens(sentence: conllu.Sentence) -> tuple[dict[Place, Token], set[Place]]:
    """And the places of contractions, each of which has the arc of its first word."""
    groups = dict(zip(text_of(sentence)[1], (words for _, words in sentence.tokens())))
    places = {word: place for place, words in groups.items() for word in words}
    tokens = {
        place: Token(w.upos, w.lemma, w.feats.get("Case"), places.get(w.head), base(w.label))
        for place, (w, *_) in groups.items()
    }
    return tokens, {place for place, words in groups.items() if len(words) > 1}


def found_tokens(doc: Doc) -> dict[Place, Token]:
    places = [(token.idx, token.idx + len(token)) for token in doc]
    return {
        places[t.i]: Token(
            t.pos_,
            t.lemma_,
            "".join(t.morph.get("Case")),
            None if t.head == t else places[t.head.i],
            base(t.dep_),
        )
        for t in doc
    }


def base(label: str) -> str:
    return label.lower().partition(":")[0]


def facts(tokens: dict[Place, Token]) -> dict[str, set]:
    return {
        "arcs": {(p, t.head, t.label) for p, t in tokens.items() if t.label in CONTENT},
        "roles": {(p, ROLES[t.label]) for p, t in tokens.items() if t.label in ROLES},
    }


def syntax_scores(nlp: Language, sentences: list[conllu.Sentence]) -> dict[str, float]:
    """Tags and lemmas are of the tokens that are one word and no punctuation."""
    right, total = Counter(), Counter()
    for sentence, doc in zip(sentences, nlp.pipe(text_of(s)[0] for s in sentences)):
        (gold, contractions), found = gold_tokens(sentence), found_tokens(doc)
        for place, wanted in gold.items():
            if place in contractions or wanted.upos == "PUNCT":
                continue
            given = found.get(place, Token("", "", "", None, ""))
            checks = {"UPOS": given.upos == wanted.upos}
            checks["lemmas"] = given.lemma in wanted.lemma.split("|")
            if wanted.upos == "NOUN" and wanted.case:
                checks["case"] = given.case == wanted.case
            right.update(name for name, is_right in checks.items() if is_right)
            total.update(checks.keys())
        for (name, wanted), given in zip(facts(gold).items(), facts(found).values()):
            right[name] += 2 * len(wanted & given)
            total[name] += len(wanted) + len(given)
    return {name: 100 * right[name] / n for name, n in total.items()}


def gold_entities(sentence: conllu.Sentence) -> set[tuple[int, int, str]]:
    spans = []
    for word, (start, end) in zip(sentence.words, text_of(sentence)[1]):
        place, _, label = (word.entity or "O").partition("-")
        if place == "B":
            spans.append((start, end, label))
        elif place == "I" and spans:
            spans[-1] = spans[-1][0], end, spans[-1][2]
    return set(spans)


def entity_f1(nlp: Language, sentences: list[conllu.Sentence], retype=str) -> float:
    texts = (text_of(sentence)[0] for sentence in sentences)
    # Letter by letter, so that no offset changes.
    texts = ("".join(retype(c) if len(retype(c)) == 1 else c for c in text) for text in texts)
    right = total = 0
    for sentence, doc in zip(sentences, nlp.pipe(texts)):
        wanted = gold_entities(sentence)
        found = {(e.start_char, e.end_char, e.label_) for e in doc.ents if e.label_ != "MISC"}
        right, total = right + 2 * len(wanted & found), total + len(wanted) + len(found)
    return 100 * right / total


def syntax_rows(pair: dict[str, Language], lang: str, data: Path, part: str) -> Iterator[list]:
    for treebank in TREEBANKS[lang]:
        file = data / treebank / f"{'dev' if lang == 'de' else part}.conllu.gz"
        sentences = list(conllu.read(file))
        for name, nlp in pair.items():
            scores = syntax_scores(nlp, sentences)
            scores.pop("arcs" if lang == "de" else "case", None)
            measures = "UPOS", "lemmas", "arcs", "roles", "case"
            yield [treebank, name, *(scores.get(measure, "") for measure in measures)]


def entity_rows(pair: dict[str, Language], lang: str, args) -> Iterator[list]:
    """Where people have labelled nothing, the reference is the teacher's held-out labels."""
    sentences = list(entities.labelled_by_people(args.data, lang, args.part))
    if not sentences and (file := args.work / lang / "entities_held_out.conllu").exists():
        sentences = list(conllu.read(file))
    for name, nlp in pair.items() if sentences else ():
        yield [name, *(entity_f1(nlp, sentences, case) for case in (str, str.lower, str.upper))]


def speed_row(pair: dict[str, Language], lang: str, data: Path, rounds: int) -> list:
    def one_by_one(nlp: Language, texts: list[str]) -> Iterable[Doc]:
        return map(nlp, texts[: len(texts) // 4])

    texts, cells = common.new_texts(data / f"{lang}_text"), []
    for run in Language.pipe, one_by_one:
        inputs = [common.take(texts, WORDS_PER_ROUND) for _ in range(rounds + 1)]
        times = common.race_on({name: partial(run, nlp) for name, nlp in pair.items()}, inputs)
        cells.append(common.speed_up_with_range(times, *pair))
    return [*pair, *cells]


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--languages", nargs="+", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    parser.add_argument("--only", choices=["accuracy", "speed"])
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--work", type=Path, default=Path("out/languages"), help="the recipe's")
    args = parser.parse_args()
    syntax, ents, speed = [], [], []
    for lang in args.languages:
        pair = {name: spacy.load(name) for name in (f"{lang}_hanstholm", PEERS[lang])}
        if args.only != "accuracy":  # First, while the pipelines have seen no text.
            speed.append(speed_row(pair, lang, args.data, args.rounds))
        if args.only != "speed":
            syntax += syntax_rows(pair, lang, args.data, args.part)
            ents += entity_rows(pair, lang, args)
    tables = {
        ("treebank", "pipeline", "UPOS", "lemmas", "arcs", "roles", "case of nouns"): syntax,
        ("pipeline", "entities", "in lower case", "in capitals"): ents,
        ("pipeline", "peer", "`nlp.pipe`", "one call for each paragraph"): speed,
    }
    for header, rows in tables.items():
        if rows:
            common.print_table(header, rows)


if __name__ == "__main__":
    main()
