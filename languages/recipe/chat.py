"""Turns clauses of labelled prose into what people write to each other.

News and encyclopaedias have hardly a second person, and begin every sentence with a capital. The
table `persons` in `verbs.toml` has rules that change a verb from the third person singular: the
pronoun, the verb's tense, a pattern over its lemma and its form, and the new form.
"""

import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from random import Random
from typing import Any

from .conllu import Sentence, Word

# The dependents of the main word that stay, besides a subject that becomes a pronoun.
_KEPT = "aux", "cop", "obj", "xcomp", "advmod", "det", "amod", "case", "nmod", "obl", "ccomp"
_LONGEST = 11
# Of the three pronouns in the table `pronouns`.
_SHARES = 3, 3, 1
_THIRD = {"Mood": "Ind", "Number": "Sing", "Person": "3", "VerbForm": "Fin"}.items()


def chat(sentences: Iterable[Sentence], tables: dict[str, Any]) -> Iterator[Sentence]:
    rng, n_left, is_lower = Random(0), 0, False
    for sentence in sentences:
        if words := _clause(sentence, tables, rng):
            if starts := n_left == 0:
                n_left, is_lower = rng.randint(1, 4), rng.random() < 0.5
            n_left -= 1
            yield Sentence(_punctuated(words, tables, is_lower, rng), starts_paragraph=starts)


def _clause(sentence: Sentence, tables: dict[str, Any], rng: Random) -> list[Word]:
    """The main clause in another person, cut short, or nothing if it is not of a simple kind."""
    root = next(word for word in sentence.words if word.head is None)
    verb = next(iter(sentence.children(root, "aux", "cop")), root)
    is_reflexive = any(w.head is root and w.form.lower() == "se" for w in sentence.words)
    if is_reflexive or verb.token or not verb.feats.items() >= _THIRD:
        return []
    (pronoun,) = rng.choices(list(tables["pronouns"]), _SHARES)
    form = _in_person(verb, pronoun, tables)
    start = sentence.words.index(verb)
    tops = [w for w in sentence.children(root, *_KEPT) if sentence.words.index(w) >= start]
    while form and len(words := _under(sentence, root, tops)) > _LONGEST and tops:
        tops.pop()
    if not form or len(words) < 2 or words[0] is not verb or not _is_whole(sentence, words):
        return []
    words, root = deepcopy((words, root))
    lemma, feats = tables["pronouns"][pronoun]
    words[0].form = form
    words[0].feats |= {name: feats[name] for name in ("Number", "Person")}
    if rng.random() < 0.35:
        words.insert(0, Word(pronoun, lemma, "PRON", "PRON", dict(feats), root, "nsubj"))
    return words


def _in_person(verb: Word, pronoun: str, tables: dict[str, Any]) -> str:
    for own, tenses, pattern, new in tables["persons"]:
        is_for_it = own == pronoun and verb.feats.get("Tense") in tenses.split()
        if is_for_it and (match := re.fullmatch(pattern, f"{verb.lemma} {verb.form.lower()}")):
            return match.expand(new)
    return ""


def _under(sentence: Sentence, root: Word, tops: list[Word]) -> list[Word]:
    def is_kept(word: Word | None) -> bool:
        return word is not None and (word in tops or (word is not root and is_kept(word.head)))

    return [word for word in sentence.words if word is root or is_kept(word)]


def _is_whole(sentence: Sentence, words: list[Word]) -> bool:
    """It has no punctuation, and cuts no contraction."""
    parts = ({word in words for word in inner} for _, inner in sentence.tokens())
    return all(len(part) == 1 for part in parts) and all(w.upos != "PUNCT" for w in words)


def _punctuated(words: list[Word], tables: dict, is_lower: bool, rng: Random) -> list[Word]:
    def mark(form: str, has_space: bool) -> Word:
        return Word(
            form, form, "PUNCT", "PUNCT", dict(feats.get(form, {})), root, "punct", has_space
        )

    root, feats = next(word for word in words if word.head is None), tables.get("marks", {})
    for word in words:
        word.has_space = word is not words[-1]
        word.form = word.form.lower() if is_lower else word.form
    if not is_lower:
        words[0].form = words[0].form.capitalize()
    end = rng.choice("...??!")
    opening = {"?": "¿", "!": "¡"}.get(end)
    is_opened = opening in feats and rng.random() < (0.3 if is_lower else 0.9)
    return [*[mark(str(opening), False)] * is_opened, *words, mark(end, True)]
