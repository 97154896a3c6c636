"""Rebuilds the two English lemmatizers that ship with the package.

    python languages/en/train_lemmas.py TREEBANK LABELLED

TREEBANK is the training part of UD English-EWT, and LABELLED a file or folder with the labels of
en_core_web_trf for plain text (see README.md here). WordNet's word lists are read from the
installed en_core_web_sm. The teacher's lemmas come from suffix rules, which make non-words such as
`texte`, so each inflected word gets its lemma anew, and one that cannot be checked is left out.
"""

import argparse
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import spacy
from contexts import ContextExamples
from inflection import BASE_TAGS, ENDINGS, Inflections
from spacy.strings import get_string_id
from spacy.vocab import Vocab

from spacy_hanstholm._formats import Reader, Sentence
from spacy_hanstholm._lemmatizer.chooser import straighten
from spacy_hanstholm._lemmatizer.context import ContextModel
from spacy_hanstholm._lemmatizer.rules import LONGEST_WORD, analyse
from spacy_hanstholm._lemmatizer.table import Extras, LemmaTable, WordType
from spacy_hanstholm._pipeline.base import storage

PRETRAINED = Path(__file__).parents[2] / "spacy_hanstholm" / "pretrained"
# What is left of a verb after an apostrophe, which people also leave out.
CLITICS = {"s": "be", "m": "be", "re": "be", "ve": "have", "ll": "will"}
# Spoken forms that spaCy's tokenizer knows. The teacher gives them no lemma, or one by a rule.
PRONOUNS = {"somethin'": "something", "nothin'": "nothing", "nuthin'": "nothing"}
GERUNDS = {"gon": "go", "goin'": "go", "doin'": "do", "havin'": "have", "lovin'": "love"}
SPOKEN = {
    ("VERB", "VBG"): GERUNDS | PRONOUNS,  # The tagger goes by the ending.
    ("PRON", "NN"): PRONOUNS,
    ("VERB", "VB"): {"c'm": "come"},
    ("ADJ", "JJ"): {"ol'": "old", "'nuff": "enough"},
}
# A participle can serve as an adjective, and a gerund as a noun.
CONVERSIONS = {"ADJ": ("VBN", "VBG"), "NOUN": ("VBG",)}
# The teacher's word for a form that cannot be checked is taken from this many sightings.
TRUSTED = 3
# WordNet's words are tried with each set of tags that this many word types have.
COMMON_TAGS = 50


class Word(NamedTuple):
    form: str
    lemma: str
    upos: str
    xpos: str
    morph: str = ""


@cache
def _as_in_a_doc(morph: str) -> str:
    """spaCy has its own order of features."""
    return Vocab().morphology.normalize_features(morph)  # type: ignore[attr-defined]


def words_of(sentence: Sentence) -> Iterator[Word]:
    columns = sentence.forms, sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats
    for form, lemma, upos, xpos, morph in zip(*columns):
        if lemma and lemma != "_" and max(len(form), len(lemma)) <= LONGEST_WORD:
            # The lemmatizer reads an unknown form with a curly apostrophe as the straight one.
            if not form.isascii() and any(map(str.isalpha, form)):
                form, lemma = straighten(form), straighten(lemma)
            yield Word(form, lemma, upos, xpos, _as_in_a_doc(morph))


def count_uses(words: Counter[Word]) -> Counter[tuple[str, str]]:
    uses: Counter[tuple[str, str]] = Counter()
    for word, count in words.items():
        if word.form.isalpha() and word.xpos in BASE_TAGS | ENDINGS:
            uses[word.form.lower(), BASE_TAGS.get(word.xpos, word.xpos)] += count
    return uses


def is_mistagged(word: Word, english: Inflections) -> bool:
    """Whether a word with the tag of an uninflected one is only known as an inflection."""
    form, upos = word.form.lower(), BASE_TAGS[word.xpos]
    return form not in english.words[upos] and any(
        english.lemma(form, tag) not in (None, form)
        and (english.uses[form, tag] > english.uses[form, upos] or (form, tag) in english.irregular)
        for tag in ENDINGS
        if tag not in CONVERSIONS.get(upos, ())
    )


def checked_lemma(word: Word, count: int, english: Inflections) -> str | None:
    """The teacher's lemma, or a better one. None if the word had better not be learned."""
    form, clitic = word.form.lower(), word.form.lower().removeprefix("'")
    if word.upos == "PROPN":
        return word.form
    if (
        clitic in CLITICS
        and word.xpos.startswith(("VB", "MD"))
        and (form != "re" or word.xpos == "VBP")
    ):
        return CLITICS[clitic]
    if clitic == "d" and word.xpos in ("MD", "VBD"):
        return "would" if word.xpos == "MD" else "have"
    if form == "'s" and word.xpos in ("POS", "PRP"):
        return "'s" if word.xpos == "POS" else "us"
    if word.xpos in BASE_TAGS and word.lemma == form:
        return None if is_mistagged(word, english) else form
    if word.xpos not in ENDINGS:
        return word.lemma
    lemma = english.lemma(form, word.xpos)
    # Rules written for spaCy look for `thank`, and the plural of `API` is no genus of bees.
    if word.xpos == "NNS" and (form == "thanks" or re.fullmatch("[A-Z]{2,}s", word.form)):
        return form[:-1]
    if lemma is not None:
        return lemma
    is_plain_plural = word.xpos == "NNS" and word.lemma + "s" == form and word.lemma[-1].isalnum()
    if is_plain_plural and (count >= TRUSTED or not form.isalpha()):
        return word.lemma
    is_rare_inflection = form.endswith(("s", "ed", "ing")) and count < 100
    return word.lemma if count >= TRUSTED and (word.lemma == form) > is_rare_inflection else None


def teacher_words(words: Counter[Word], english: Inflections) -> Counter[Word]:
    checked: Counter[Word] = Counter()
    for word, count in words.items():
        if lemma := checked_lemma(word, count, english):
            checked[word._replace(lemma=lemma)] += count
    return checked


def treebank_words(words: Counter[Word], english: Inflections) -> Counter[Word]:
    """The treebank's own lemmas, but for a few slips such as `bath` for `bathed`."""
    checked: Counter[Word] = Counter()
    for word, count in words.items():
        form, lemma = word.form.lower(), word.lemma
        is_marked = "Typo=Yes" in word.morph or "Abbr=Yes" in word.morph
        if len(form) == 1 and is_marked and not (form in "sdm" and word.upos in ("AUX", "PART")):
            continue  # The tagger cannot tell `u` for `you` from the letter.
        if lemma.isalpha() and lemma.islower() and lemma != form:
            if word.xpos in ENDINGS and word.upos != "ADV":
                better = english.lemma(form, word.xpos)
                if is_marked and better not in (None, form, lemma):
                    continue  # `moping` is a word, though here it is a typo for `mopping`.
                lemma = lemma if better in (None, form) else better
            elif (
                not is_marked
                and word.xpos in ("VB", "NN")
                and form in english.words[BASE_TAGS[word.xpos]]
            ):
                continue
        checked[word._replace(lemma=lemma)] += count
    return checked


def in_ud_style(
    teacher: Counter[Word], treebank: Counter[Word], english: Inflections
) -> Counter[Word]:
    """The teacher's nouns, verbs, adjectives and adverbs that the treebank lacks. The treebank
    says which plurals are their own lemmas, and a word that is mostly capitalised stays so."""
    known = {(word.form.lower(), word.xpos) for word in treebank if "Typo" not in word.morph}
    spellings: Counter[tuple[str, str]] = Counter()
    for word, count in teacher.items():
        spellings[word.form, word.xpos] += count
    added: Counter[Word] = Counter()
    for word, count in teacher.items():
        form, lemma, upos, xpos, _ = word
        if (form.lower(), xpos) in known and len(form) > 1 or not form.isalpha():
            continue
        if xpos == "NNP":
            added[Word(form, form, "PROPN", xpos)] += count if count >= 10 and form.istitle() else 0
        elif upos == (BASE_TAGS.get(xpos) or ENDINGS.get(xpos, [""])[0]):
            is_listed = lemma == form and form in english.words[upos] and len(form) > 1
            if form.islower() and (count >= 10 or not is_listed):
                added[Word(form, lemma, upos, xpos)] += count
            elif (
                not form.islower()
                and xpos in ("NN", "JJ")
                and count > max(spellings[form.lower(), xpos], TRUSTED)
            ):
                added[Word(form, form, upos, xpos)] += count
    return +added


def with_spoken_forms(words: Counter[Word]) -> Counter[Word]:
    """They get a count at which a form keeps its lemma though the tagger errs."""
    spoken = [Word(*pair, *tags) for tags, lemmas in SPOKEN.items() for pair in lemmas.items()]
    forms = {word.form for word in spoken}
    others = Counter({word: n for word, n in words.items() if word.form.lower() not in forms})
    return others + Counter(dict.fromkeys(spoken, 100))


def irregular_words(english: Inflections) -> Iterator[Word]:
    for form, tag in english.irregular:
        if (lemma := english.lemma(form, tag)) and lemma != form:
            yield Word(form, lemma, ENDINGS[tag][0], tag)


def table_of(words: Counter[Word], extras: Extras) -> LemmaTable:
    counts: Counter[WordType] = Counter()
    for word, count in words.items():
        folded, shape, rule, casings = analyse(word.form, word.lemma)
        counts[WordType(folded, shape, word[2:], rule, casings)] += count
    return LemmaTable.from_counts(counts, extras)


def lexicon_of(words: Counter[Word], english: Inflections) -> dict[str, str]:
    """WordNet's words, and the participles and gerunds that may serve as adjectives and nouns."""
    lemmas = {upos: set(listed) for upos, listed in english.words.items()}
    for word in words:
        for upos, tags in CONVERSIONS.items():
            if word.xpos in tags and word.form.islower() and word.form.endswith(("ed", "ing")):
                lemmas[upos].add(word.form)
    return {upos: "".join(f"{w}\n" for w in sorted(found)) for upos, found in lemmas.items()}


def build(words: Counter[Word], english: Inflections, extras: Extras) -> LemmaTable:
    """Add WordNet's irregular forms, and those of its regular ones that analogy gets wrong."""
    words = with_spoken_forms(words)
    known = {(word.form.lower(), word.xpos) for word in words if "Typo" not in word.morph}
    words = words + Counter(w for w in irregular_words(english) if (w.form, w.xpos) not in known)
    extras = replace(extras, lexicon=lexicon_of(words, english))
    regular = [
        Word(form, lemma, ENDINGS[tag][0], tag)
        for form, tag in english.forms()
        if (form, tag) not in known and (lemma := english.lemma(form, tag))
    ]
    n_types = Counter((word.upos, word.xpos, word.morph) for word in words)
    tag_ids = defaultdict(list)
    for tags, count in n_types.items():
        if count >= COMMON_TAGS:
            tag_ids[tags[:2]].append([*map(get_string_id, tags)])
    while True:
        table = table_of(words, extras)
        missed = [
            word
            for word in regular
            if word not in words
            and any(table.finder.find(word.form, *ids) != word.lemma for ids in tag_ids[word[2:4]])
        ]
        if not missed:
            return table
        words.update(missed)


def without_rare_lemmas(words: Counter[Word]) -> Counter[Word]:
    """A word that was seen once, as its own lemma, costs loading time and teaches little."""
    return Counter({w: n for w, n in words.items() if n > 1 or w.form.lower() != w.lemma.lower()})


def with_lemma(model: ContextModel, old: str, new: str) -> ContextModel:
    return model._replace(lemmas=[new if lemma == old else lemma for lemma in model.lemmas])


def train(
    treebank: Counter[Word], teacher: Counter[Word], contexts: dict[tuple[str, str], ContextModel]
) -> dict[str, LemmaTable]:
    lookups = spacy.load("en_core_web_sm").get_pipe("lemmatizer").lookups  # type: ignore[attr-defined]
    english = Inflections(lookups, count_uses(teacher) + count_uses(treebank))
    teacher = without_rare_lemmas(teacher_words(teacher, english))
    treebank = treebank_words(treebank, english)
    ud_contexts = {key: with_lemma(model, "us", "we") for key, model in contexts.items()}
    return {
        "en": build(
            treebank + in_ud_style(teacher, treebank, english),
            english,
            Extras(contexts=ud_contexts),
        ),
        "en_spacy": build(teacher, english, Extras(contexts=contexts)),
    }


def read(treebank_path: Path, labelled_path: Path) -> tuple[Counter[Word], Counter[Word], dict]:
    treebank = Counter(word for s in Reader().sentences(treebank_path) for word in words_of(s))
    teacher: Counter[Word] = Counter()
    examples = ContextExamples()
    for sentence in Reader().sentences(labelled_path):
        teacher.update(words_of(sentence))
        examples.add(sentence)
    return treebank, teacher, examples.models()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("treebank", type=Path)
    parser.add_argument("labelled", type=Path)
    parser.add_argument("--output", type=Path, default=PRETRAINED, help="gets a folder for each")
    args = parser.parse_args()
    for name, table in train(*read(args.treebank, args.labelled)).items():
        file = args.output / name / "lemmatizer.bin"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(storage.dump("lemmatizer", table.to_data()))
        print(f"{file}: {len(table):,} word types, {file.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
