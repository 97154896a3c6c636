"""English inflection, from WordNet's word lists and the rules of spelling.

It checks and extends the data of `train_lemmas.py`. The package itself does not use it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from spacy.lookups import Lookups

# The Penn Treebank's tags for uninflected and for inflected words, each with its UPOS.
BASE_TAGS = {"NN": "NOUN", "VB": "VERB", "VBP": "VERB", "JJ": "ADJ", "RB": "ADV"}
ENDINGS = {
    "NNS": ("NOUN", "s"),
    "VBZ": ("VERB", "s"),
    "VBD": ("VERB", "ed"),
    "VBN": ("VERB", "ed"),
    "VBG": ("VERB", "ing"),
    "JJR": ("ADJ", "er"),
    "JJS": ("ADJ", "est"),
    "RBR": ("ADV", "er"),
    "RBS": ("ADV", "est"),
}
_SHORT_SYLLABLE = re.compile(r"(^|[^aeiou]|qu)[aeiou][bdfgklmnprstvz]$")
# A form that WordNet lists is seldom the regular form of another word: `leaves`, `lives`.
_EXCEPTION_FACTOR = 3
_COMMON = 5
# Where the lists lack a form, or the counts point to the wrong one of two words.
_SETTLED = {
    ("bases", "s"): "base",
    ("corpses", "s"): "corpse",
    ("leaves", "s"): "leaf",
    ("premiered", "ed"): "premiere",
    ("stricken", "ed"): "strike",
    ("further", "er"): "far",
    ("farther", "er"): "far",
    ("furthest", "est"): "far",
    ("farthest", "est"): "far",
    ("lesser", "er"): "lesser",
    ("upper", "er"): "upper",
}
_FOREIGN_PLURALS = {"a": "ae", "um": "a", "us": "i", "eau": "eaux", "ex": "ices", "ix": "ices"}


def syllables(word: str) -> int:
    return len(re.findall("[aeiouy]+", word.removesuffix("e")))


def regular_forms(lemma: str, ending: str) -> list[str]:
    """The spellings that the lemma can have with the ending, the usual one first."""
    if re.search("[^aeiou]y$", lemma) and ending != "ing":
        return [lemma[:-1] + ("ies" if ending == "s" else "i" + ending), lemma + ending]
    if ending == "s":
        if lemma.endswith("sis"):
            return [lemma[:-2] + "es"]
        if re.search("(s|x|z|sh)$", lemma):
            return [lemma + "es"]
        if lemma.endswith("man"):
            return [lemma[:-2] + "en", lemma + "s"]
        if lemma.endswith("ch"):
            return [lemma + "es", lemma + "s"]
        return [lemma + "s", lemma + "es"] if lemma.endswith("o") else [lemma + "s"]
    if ending == "ing" and lemma.endswith("ie"):
        return [lemma[:-2] + "ying"]
    if ending == "ing" and re.search("[eoy]e$", lemma):
        return [lemma + ending]
    if lemma.endswith("e"):
        return [lemma[:-1] + ending, *([lemma + ending] if ending == "ing" else [])]
    if _SHORT_SYLLABLE.search(lemma):
        doubled = lemma + lemma[-1] + ending
        return [doubled] if syllables(lemma) == 1 else [lemma + ending, doubled]
    return [lemma + ending]


class Inflections:
    """Knows which lemma an inflected form has, wherever that lemma is an attested word."""

    def __init__(self, lookups: Lookups, uses: Counter[tuple[str, str]]) -> None:
        """`lookups` are the tables of spaCy's English lemmatizer, and `uses` counts how often a
        text has each uninflected word with each UPOS, and each inflected one with each tag."""
        index, exceptions = map(lookups.get_table, ("lemma_index", "lemma_exc"))
        self.uses = uses
        self.words = {
            upos: {word for word in index[upos.lower()] if word.isalpha() and word.islower()}
            for upos in sorted(set(BASE_TAGS.values()))
        }
        self.irregular: dict[tuple[str, str], list[str]] = {}
        for tag, (upos, ending) in ENDINGS.items():
            for form, lemmas in exceptions[upos.lower()].items():
                if form.isalpha() and _ending_of(form, upos) == ending:
                    self.irregular[form, tag] = [lemma for lemma in lemmas if lemma.isalpha()]
        # WordNet has entries for some plurals, such as `oxen`.
        for (form, tag), lemmas in self.irregular.items():
            is_singular = uses[form, "NOUN"] >= min(uses[form, tag] + 3, _COMMON)
            if tag == "NNS" and form not in lemmas and not is_singular:
                self.words["NOUN"].discard(form)
        self._strong_verbs = {
            lemma
            for (form, tag), lemmas in self.irregular.items()
            for lemma in lemmas
            if tag == "VBD" and not form.endswith("ed")
        }
        self._regular: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        listed = {(word, upos) for upos, words in self.words.items() for word in words}
        for lemma, upos in sorted(listed | {key for key in uses if key[1] in self.words}):
            for ending in {ending for tag_upos, ending in ENDINGS.values() if tag_upos == upos}:
                for form in regular_forms(lemma, ending):
                    self._regular[form, upos, ending].append(lemma)
        for lemma in sorted(self.words["NOUN"]):
            for singular, plural in _FOREIGN_PLURALS.items():
                if lemma.endswith(singular) and len(lemma) > 3:
                    self._regular[lemma.removesuffix(singular) + plural, "NOUN", "s"].append(lemma)

    def lemma(self, form: str, tag: str) -> str | None:
        """The likeliest lemma of a form in lower case, or None if no attested word has it."""
        upos, ending = ENDINGS[tag]
        if (form, ending) in _SETTLED and upos != "ADV" and tag != "VBZ":
            return _SETTLED[form, ending]
        irregular = self.irregular.get((form, tag), [])
        regular = self._regular.get((form, upos, ending), [])
        if upos == "ADV":
            # `deeper` is the comparative of `deep`, whatever the part of speech.
            as_adjective = self.lemma(form, "JJ" + tag[-1])
            if as_adjective and (not irregular or form.startswith(as_adjective)):
                return as_adjective
        if form in irregular:
            return form
        scores = {word: self._score(word, tag) for word in regular if word in self.words[upos]}
        scores |= {word: _EXCEPTION_FACTOR * self.uses[word, upos] + 0.9 for word in irregular}
        if form in self.words[upos] and not irregular and upos in ("NOUN", "VERB"):
            # `put` is its own past, and `species` its own plural, though `specie` is a word too.
            is_common = self.uses[form, tag] >= _COMMON
            if upos == "NOUN" and is_common and not any(self.uses[word, upos] for word in scores):
                return form
            if not scores and tag in ("NNS", "VBD", "VBN"):
                return form
        # A word that only the text has may be a typo, or an inflected form with a wrong tag.
        if not scores and len(form) > 3:
            scores = {word: self.uses[word, upos] for word in regular}
        return max(scores, key=lambda word: (scores[word], len(word)), default=None)

    def _score(self, lemma: str, tag: str) -> float:
        """`singed` is the past of `singe`, since the commoner `sing` has another."""
        upos, ending = ENDINGS[tag]
        if ending == "ed" and lemma in self._strong_verbs:
            return 0
        # WordNet lists `hippies` under `hippy`, though `hippie` is the usual spelling.
        return (self.uses[lemma, upos] + 1) * (_EXCEPTION_FACTOR if lemma.endswith("ie") else 1)

    def forms(self) -> Iterator[tuple[str, str]]:
        """The usual regular forms of WordNet's words, each with its tag."""
        for tag, (upos, ending) in ENDINGS.items():
            for lemma in sorted(self.words[upos]):
                is_long = syllables(lemma) > (2 if lemma.endswith(("y", "er", "ow")) else 1)
                if len(lemma) < 3 or upos == "ADV" or (upos == "ADJ" and is_long):
                    continue
                if upos == "NOUN" and re.search("[^isu]s$", lemma):
                    continue
                form = regular_forms(lemma, ending)[0]
                if form not in self.words[upos]:
                    yield form, tag


def _ending_of(form: str, upos: str) -> str:
    """The regular ending that an irregular form stands in for."""
    if upos == "VERB":
        return "ing" if form.endswith("ing") else "s" if re.search("(?<!^wa)s$", form) else "ed"
    return "s" if upos == "NOUN" else "est" if form.endswith("st") else "er"
