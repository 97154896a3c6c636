"""What the Portuguese pipeline is built from."""

from collections.abc import Iterator
from pathlib import Path

from ..recipe.conllu import Sentence, read
from ..recipe.scheme import in_scheme

VECTORS = "pt_core_news_md"
LABELLED_WORDS = 800_000
SYNTAX = {"passes": 5}
LOCALES = ["pt_BR", "pt_PT"]
# For the layouts: keys of each kind of entity, and the frame of a letter.
WORDS = {
    "PER": "Nome|Cliente|Autor|Autora|Contato|Participantes|Remetente|De|Para|Responsável",
    "LOC": "Local|Cidade|País|Município|Sede|Destino",
    "ORG": "Empresa|Companhia|Organização|Fabricante|Fornecedor",
    "greetings": "Olá|Oi|Caro|Cara|Prezado|Prezada|Bom dia,|Boa tarde,|Obrigado,",
    "titles": "Sr.|Sra.|senhor|senhora|Dr.|Dra.|dona",
    "closings": "Atenciosamente|Cumprimentos|Abraços|Um abraço|Muito obrigada|Até breve|Beijos",
}
# Those whose lemma, in spaCy's pipeline, is not the lemmas of their words.
CONTRACTIONS = {}
_LABELS = """acl acl:relcl advcl advmod amod appos aux aux:pass case cc ccomp compound conj cop
    csubj dep det discourse expl fixed flat flat:foreign flat:name iobj mark nmod nsubj nsubj:pass
    nummod obj obl obl:agent parataxis punct xcomp"""
_FEATURES = """Case Definite Degree Foreign Gender Mood NumType Number Person Polarity PronType
    Reflex Tense VerbForm Voice"""


def treebank(data: Path, part: str) -> Iterator[Sentence]:
    return in_scheme(read(data / "pt_bosque" / f"{part}.conllu"), _LABELS, {}, _FEATURES)
