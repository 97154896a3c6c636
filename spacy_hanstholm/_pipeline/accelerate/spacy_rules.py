"""Tells the rules that come with spaCy's pipelines from those that a user has added.

A pipeline does not record which are which, and may have been saved since, so spaCy's are
known by their checksums, which each language's data lists. A rule that is not recognised stays,
which costs only time.
"""

import hashlib
import json
from collections import Counter
from typing import Any

from spacy.attrs import IDS
from spacy.pipeline import AttributeRuler, Lemmatizer

from ..._shipped import language_data

Rule = dict[str, Any]


def checksum(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()[:10]


def lemma_tables(lemmatizer: Lemmatizer) -> list[Any]:
    lookups = lemmatizer.lookups
    return [[name, sorted(lookups.get_table(name).items())] for name in sorted(lookups.tables)]


def is_changed_lemmatizer(lemmatizer: Lemmatizer) -> bool:
    """Whether it is known to have another mode or other tables than it came with."""
    original = language_data(lemmatizer.vocab.lang, "spacy").get("lemma_tables")
    if original is None:
        return False
    return lemmatizer.mode != "rule" or checksum(lemma_tables(lemmatizer)) != original


def sets(rule: Rule, attribute: str) -> bool:
    return any(key in (attribute, attribute.lower(), IDS[attribute]) for key in rule["attrs"])


def own_rules(ruler: AttributeRuler, with_lemmas: bool) -> list[Rule]:
    """The rules that are not spaCy's, in order. `with_lemmas` keeps the lemmas of spaCy's too,
    which spaCy's rule lemmatizer counts on for pronouns and auxiliaries."""
    # A second copy of a rule of spaCy's is the user's, and may undo an earlier rule of theirs.
    unseen = Counter(" ".join(language_data(ruler.vocab.lang, "spacy")["attribute_rules"]).split())
    rules: list[Rule] = []
    for rule in ruler.patterns:
        key = checksum(rule)
        unseen[key] -= 1
        if unseen[key] < 0:
            rules.append(rule)
        elif with_lemmas and sets(rule, "LEMMA"):
            rules.append({**rule, "attrs": {"LEMMA": rule["attrs"]["LEMMA"]}})  # type: ignore[index, call-overload]
    return rules
