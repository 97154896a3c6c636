"""The parts of the recipe that make or change labels."""

from collections import Counter
from pathlib import Path

import pytest

from languages.recipe import conllu, lemmas
from languages.recipe.chat import chat
from languages.recipe.conjugation import conjugate

tomllib = pytest.importorskip("tomllib")
LANGUAGES = Path(conllu.__file__).parents[1]
TREEBANK = """\
# newpar
1 Ana Ana PROPN PROPN _ 2 nsubj _ NE=B-PER
2 salió salir VERB VERB Mood=Ind|Number=Sing|Person=3|Tense=Past|VerbForm=Fin 0 root _ _
3-4 del _ _ _ _ _ _ _ _
3 de de ADP ADP _ 5 case _ _
4 el el DET DET Gender=Masc 5 det _ _
5 Banco Banco PROPN PROPN _ 2 obl _ NE=B-ORG
6 Central Central PROPN PROPN _ 5 flat _ NE=I-ORG|SpaceAfter=No
7 . . PUNCT PUNCT _ 2 punct _ _

""".replace(" ", "\t").replace("#\t", "# ")


def tables(lang):
    return tomllib.loads((LANGUAGES / lang / "verbs.toml").read_text("utf-8"))


@pytest.fixture
def sentence(tmp_path):
    (tmp_path / "in.conllu").write_text(TREEBANK, "utf-8")
    return next(conllu.read(tmp_path / "in.conllu"))


def test_a_sentence_is_written_as_it_was_read(sentence, tmp_path):
    conllu.write([sentence], tmp_path / "out.conllu")
    assert (tmp_path / "out.conllu").read_text("utf-8") == TREEBANK
    assert "".join(piece.text for piece in sentence.pieces()) == "Ana salió del Banco Central. "
    assert [p for p in sentence.pieces() if p.label] == [("Ana", "PER"), ("Banco Central", "ORG")]


@pytest.mark.parametrize(("exceptions", "lemma"), [({}, "de el"), ({"del": "del"}, "del")])
def test_a_contraction_teaches_its_own_lemma_too(sentence, exceptions, lemma):
    taught = {word.form: word.lemma for word in lemmas.from_treebank([sentence], exceptions)}
    assert (taught["de"], taught["el"], taught["del"]) == ("de", "el", lemma)


@pytest.mark.parametrize(
    ("lang", "verb", "shown", "forms"),
    [
        ("es", "mantener", "", "mantienes mantuve mantendréis"),
        ("es", "pensar", "piensa", "piensas pensaste"),
        ("fr", "apprendre", "", "apprends apprenez appris"),
        ("fr", "acheter", "achète", "achètes achèterai"),
        ("pt", "ficar", "", "fiquei ficaste"),
    ],
)
def test_a_verb_is_conjugated(lang, verb, shown, forms):
    found = conjugate(Counter([verb]), shown.split(), tables(lang))
    assert {found.get(form) for form in forms.split()} == {verb}


def test_a_stem_changes_only_where_the_text_shows_it():
    assert "piensas" not in conjugate(Counter(["pensar"]), [], tables("es"))


def test_chat_has_other_persons_and_whole_trees(sentence):
    made = list(chat([sentence] * 40, tables("es")))
    verbs = {(w.form.lower(), w.feats["Person"]) for s in made for w in s.words if not w.head}
    assert verbs == {("saliste", "2"), ("salí", "1")}
    assert all(word.head is None or word.head in s.words for s in made for word in s.words)
