"""What the Spanish pipeline is built from.

This release of AnCora departs from the guidelines of Universal Dependencies in a few regular ways,
which are mended here. Above all, it calls any complement of a verb an object.
"""

from collections.abc import Iterator
from pathlib import Path

from ..recipe.conllu import Sentence, Word, read
from ..recipe.scheme import in_scheme

VECTORS = "es_core_news_md"
LABELLED_WORDS = 1_200_000
SYNTAX = {"passes": 6}
LOCALES = ["es_ES", "es_MX", "es_CO", "es_AR"]
# For the layouts: keys of each kind of entity, and the frame of a letter.
WORDS = {
    "PER": "Nombre|Cliente|Autor|Autora|Contacto|Asistentes|Remitente|De|Para|Responsable",
    "LOC": "Lugar|Ciudad|País|Localidad|Sede|Destino",
    "ORG": "Empresa|Compañía|Organización|Fabricante|Proveedor",
    "greetings": "Hola|Querida|Querido|Estimado|Estimada|Buenos días,|Buenas tardes,|Gracias,",
    "titles": "Sr.|Sra.|señor|señora|Dr.|doña|don",
    "closings": "Un saludo|Saludos cordiales|Atentamente|Un abrazo|Muchas gracias|Hasta pronto",
}
# Those whose lemma, in spaCy's pipeline, is not the lemmas of their words.
CONTRACTIONS = {"al": "al", "del": "del"}
_LABELS = """acl advcl advmod amod appos aux case cc ccomp compound conj cop csubj dep det
    expl:impers expl:pass expl:pv fixed flat iobj mark nmod nsubj nummod obj obl parataxis punct
    xcomp"""
_FEATURES = """AdvType Case Definite Degree Gender Mood NumForm NumType Number Number[psor] Person
    Polarity Polite Poss PrepCase PronType PunctSide PunctType Reflex Tense VerbForm"""
# After these verbs, "a" marks a goal or a recipient, and never a person who is the object.
_WITH_GOAL = """acceder acudir agradecer añadir aspirar asistir atribuir bajar comunicar conceder
    contribuir corresponder costar dar deber decir dedicar destinar entregar enviar equivaler
    escapar exigir explicar faltar gustar ir jugar llegar ofrecer otorgar pagar parecer pasar pedir
    permitir pertenecer preguntar proceder proponer reclamar recurrir regresar renunciar responder
    servir solicitar subir vender venir volver"""


def treebank(data: Path, part: str) -> Iterator[Sentence]:
    sentences = read(data / "es_ancora_part" / f"{part}.conllu.gz")
    return in_scheme(map(_mended, sentences), _LABELS, {}, _FEATURES)


def _mended(sentence: Sentence) -> Sentence:
    labels = [_label(sentence, word) for word in sentence.words]
    for word, label in zip(sentence.words, labels):
        word.label = label
        if word.upos == "NOUN" and word.form.isdecimal():  # A year.
            word.upos, word.feats = "NUM", {"NumForm": "Digit", "NumType": "Card"}
        elif word.upos == "AUX" and word.lemma == "haber" and label not in ("aux", "fixed"):
            word.upos = "VERB"
    return sentence


def _label(sentence: Sentence, word: Word) -> str:
    if word.head is None:
        return word.label
    prepositions = [w.lemma for w in sentence.children(word, "case") if w.upos == "ADP"]
    if word.label in ("obj", "iobj") and prepositions:
        is_person = word.label == "obj" and prepositions == ["a"] and _may_be_object(sentence, word)
        return "obj" if is_person else "obl"
    if word.label == "obj" and word.form.lower() in ("le", "les"):
        return "iobj"
    if word.label == "compound" and word.upos == "NOUN" and word.head.upos == "VERB":
        return "obl" if prepositions else "obj"
    return "nmod" if word.label in ("flat", "compound") and prepositions else word.label


def _may_be_object(sentence: Sentence, word: Word) -> bool:
    verb = word.head
    others = sentence.children(verb, "obj", "ccomp", "expl:pv", "expl:pass", "compound")
    return (
        verb.upos == "VERB"
        and verb.lemma not in _WITH_GOAL.split()
        and not any(w is not word and not sentence.children(w, "case") for w in others)
    )
