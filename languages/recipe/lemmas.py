"""What the lemmatizer of a language with a treebank learns from."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from .conjugation import conjugate
from .conllu import Sentence, Word

_LEAST_USES = 2
_WHOLE_VERBS = 600
_VERBS = "VERB", "AUX"


def from_treebank(sentences: Iterable[Sentence], exceptions: Mapping[str, str]) -> Iterator[Word]:
    """Each word, and each contraction with the lemma that spaCy's pipeline gives it: those of all
    its words, unless it is one of the `exceptions`."""
    for sentence in sentences:
        for form, words in sentence.tokens():
            yield from words
            if len(words) > 1 and "_" not in (lemmas := [word.lemma for word in words]):
                lemma = exceptions.get(form.lower(), " ".join(lemmas))
                feats = next(filter(None, (word.feats for word in words)), {})
                yield replace(words[0], form=form, lemma=lemma, feats=feats)


def from_text(sentences: Iterable[Sentence], known: Iterable[Word]) -> Iterator[Word]:
    """The words that a teacher's tags show to be their own lemmas. A new inflection then gets a
    lemma that exists, where several rules would fit it."""
    seen = {(word.form.lower(), word.upos) for word in known}
    uses: Counter[tuple[str, str]] = Counter()
    uninflected: dict[tuple[str, str], list[Word]] = {}
    for word in (word for sentence in sentences for word in sentence.words):
        if (key := (word.form, word.upos)) not in seen and word.form.isalpha():
            uses[key] += 1
            if _is_uninflected(word):
                uninflected.setdefault(key, []).append(word)
    for key, words in uninflected.items():
        if len(words) >= max(_LEAST_USES, 0.8 * uses[key]) and key[0].islower():
            yield replace(words[0], lemma=key[0])


def from_tables(
    sentences: Iterable[Sentence], known: list[Word], tables: dict[str, Any]
) -> Iterator[Word]:
    """The conjugated forms that the text has, and all those of its commonest verbs. Where the
    treebank has a form, its lemma stands."""
    shown: dict[str, Word] = {}
    verbs = Counter(word.lemma for word in known if word.upos in _VERBS)
    for word in (word for sentence in sentences for word in sentence.words):
        if word.upos in _VERBS:
            shown.setdefault(word.form.lower(), word)
            if _is_uninflected(word) and word.form.islower():
                verbs[word.form] += 1
    common = {verb for verb, _ in verbs.most_common(_WHOLE_VERBS)}
    lemmas = {
        (form, "VERB"): verb
        for form, verb in conjugate(verbs, shown, tables).items()
        if form in shown or verb in common
    }
    for upos, listed in tables["forms"].items():
        lemmas |= {(form, upos): lemma for lemma in listed for form in listed[lemma].split()}
    auxiliaries = {word.lemma for word in known if word.upos == "AUX"}
    lemmas |= {(form, "AUX"): lemma for (form, _), lemma in lemmas.items() if lemma in auxiliaries}
    seen = {(word.form.lower(), word.upos) for word in known}
    for (form, upos), lemma in lemmas.items():
        if (form, upos) not in seen:
            feats = shown[form].feats if upos in _VERBS and form in shown else {}
            yield Word(form, lemma, upos, upos, feats)


def _is_uninflected(word: Word) -> bool:
    feats = word.feats
    if word.upos == "VERB":
        return feats.get("VerbForm") == "Inf"
    is_singular = feats.get("Number") == "Sing"
    if word.upos == "ADJ":
        return is_singular and feats.get("Gender") != "Fem"
    return word.upos == "NOUN" and is_singular
