"""What the French pipeline is built from.

Three quarters of the treebank are transcribed speech. Here it is made to look like writing: it
loses its hesitations, gains capitals, and gets the gender and number that cannot be heard.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..recipe.conllu import Sentence, Word, read
from ..recipe.scheme import in_scheme

VECTORS = "fr_core_news_md"
LABELLED_WORDS = 1_000_000
LOCALES = ["fr_FR", "fr_CA", "fr_CH", "fr_BE"]
# For the layouts: keys of each kind of entity, and the frame of a letter.
WORDS = {
    "PER": "Nom|Client|Cliente|Auteur|Contact|Participants|Expéditeur|De|À|Responsable",
    "LOC": "Lieu|Ville|Pays|Commune|Siège|Destination",
    "ORG": "Entreprise|Société|Employeur|Fabricant|Fournisseur",
    "greetings": "Bonjour|Salut|Cher|Chère|Bonsoir|Coucou|Merci",
    "titles": "M.|Mme|Monsieur|Madame|Dr|Maître",
    "closings": "Cordialement|Bien cordialement|Bien à vous|Amicalement|Merci beaucoup|À bientôt",
}
# Those whose lemma, in spaCy's pipeline, is not the lemmas of their words.
CONTRACTIONS = {
    "au": "au",
    "aux": "à",
    "du": "de",
    "des": "de",
    "auquel": "auquel",
    "auxquels": "auquel",
    "auxquelles": "auquel",
    "duquel": "duquel",
    "desquelles": "duquel",
}
_LABELS = """acl acl:relcl advcl advmod amod appos aux:pass aux:tense case cc ccomp conj cop dep det
    expl:comp expl:pass expl:subj fixed flat:foreign flat:name iobj mark nmod nsubj nsubj:pass
    nummod obj obl:agent obl:arg obl:mod parataxis punct vocative xcomp"""
_RENAMED = {
    "aux": "aux:tense",
    "compound": "nmod",
    "expl": "expl:comp",
    "flat": "flat:name",
    "nmod:appos": "appos",
    "obl": "obl:mod",
}
_FEATURES = """Definite Gender Mood NumType Number Person Polarity Poss PronType Reflex Tense
    VerbForm Voice"""
# The treebank has one lemma for all possessives, and the strong form for a pronoun.
_FORMS = {
    "PRON": {
        "je": "je j' -je",
        "me": "me m'",
        "tu": "tu -tu",
        "te": "te t'",
        "se": "se s'",
        "il": "il ils -il -ils -t-il -t-ils",
        "le": "le la les l' -le -la -les",
        "lui": "elle elles eux leur -elle -elles -t-elle -t-elles",
    },
    "DET": {
        "mon": "mon ma mes",
        "ton": "ton ta tes",
        "notre": "notre nos",
        "votre": "votre vos",
        "leur": "leur leurs",
    },
}
_LEMMAS = {
    (upos, form): lemma
    for upos, lemmas in _FORMS.items()
    for lemma, forms in lemmas.items()
    for form in forms.split()
}
_WRITTEN = "fr-ud-"
_LONGEST_ENDING = 8


def treebank(data: Path, part: str) -> Iterator[Sentence]:
    sentences = list(read(data / "fr_mixed" / f"{part}.conllu.gz"))
    endings = _count_endings(s for s in sentences if s.name.startswith(_WRITTEN))
    kept = []
    for sentence in sentences:
        if not sentence.name.startswith(_WRITTEN):
            if not _is_whole(_without_hesitations(sentence)):
                continue
            _inflect(sentence, endings)
            _capitalise(sentence.words[0])
        for word in sentence.words:
            word.lemma = _LEMMAS.get((word.upos, word.form.lower().replace("’", "'")), word.lemma)
        kept.append(sentence)
    return in_scheme(kept, _LABELS, _RENAMED, _FEATURES)


def _without_hesitations(sentence: Sentence) -> Sentence:
    """And without the commas that set them off."""
    kept: list[Word] = []
    follows_gap = False
    for word in sentence.words:
        if _is_hesitation(word) or (word.form == "," and (follows_gap or not kept)):
            if kept and not follows_gap and kept[-1].form == "," and word.form != ",":
                kept.pop()
            follows_gap = True
            continue
        if kept and follows_gap:
            kept[-1].has_space = word.form != "." and not kept[-1].form.endswith("'")
        kept.append(word)
        follows_gap = False
    sentence.words = kept
    return sentence


def _is_hesitation(word: Word | None) -> bool:
    if word is None:
        return False
    return word.label == "reparandum" or word.form == "euh" or _is_hesitation(word.head)


def _is_whole(sentence: Sentence) -> bool:
    words = sentence.words
    return (
        any(word.head is None for word in words)
        and all(word.head is None or word.head in words for word in words)
        and all(inner[-1].upos == "DET" for _, inner in sentence.tokens() if inner[0].token)
        and not any(word.form == "XXX" or word.form.endswith(("~", "…")) for word in words)
    )


def _capitalise(word: Word) -> None:
    if word.token:
        word.token = word.token[0].capitalize(), word.token[1]
    word.form = word.form[0].upper() + word.form[1:]


def _endings(word: Word) -> list[tuple[str, str]]:
    """Longest first, for a word that shows gender and number in writing."""
    if word.upos not in ("NOUN", "ADJ") and word.feats.get("VerbForm") != "Part":
        return []
    form = f" {word.form.lower()}"
    return [(word.upos, form[-n:]) for n in range(_LONGEST_ENDING, 0, -1)]


def _count_endings(sentences: Iterable[Sentence]) -> dict[tuple[str, str], Counter]:
    counts: dict[tuple[str, str], Counter] = defaultdict(Counter)
    for word in (word for sentence in sentences for word in sentence.words):
        for ending in _endings(word):
            counts[ending][tuple(word.feats.items())] += 1
    return counts


def _inflect(sentence: Sentence, counts: dict[tuple[str, str], Counter]) -> None:
    """As its determiner says, and else as the written word with the most similar ending."""
    for word in sentence.words:
        if ending := next(filter(counts.__contains__, _endings(word)), None):
            feats = dict(counts[ending].most_common(1)[0][0])
            if word.upos == "NOUN":
                is_plural = word.form != word.lemma and word.form.endswith(("s", "x"))
                feats["Number"] = "Plur" if is_plural else "Sing"
                for determiner in sentence.children(word, "det"):
                    shown = determiner.feats.keys() & {"Gender", "Number"}
                    if "Poss" not in determiner.feats:  # "Mon amie" is feminine.
                        feats |= {name: determiner.feats[name] for name in shown}
            word.feats = feats | word.feats
