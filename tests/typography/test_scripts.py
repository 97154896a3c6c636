"""Text as people write it, for models of tiny treebanks that never show it that way."""

import re
import sys
import unicodedata
from itertools import product

import pytest
import spacy
from spacy.tokens import Doc

from spacy_hanstholm import evaluate, to_conllu, train
from spacy_hanstholm._cli.main import main
from spacy_hanstholm._corpus.inversion import with_inversions
from spacy_hanstholm._formats import Reader
from spacy_hanstholm._typography.marks import CLOSERS, FINALS, INVISIBLE

pytestmark = pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")


def conllu(sentences):
    """A word is `form/lemma/UPOS/head/label`, with `_` for a space in it, and `~` after it if no
    space follows. `form=` opens a range of two words. Four sentences make a paragraph."""
    lines = []
    for count, sentence in enumerate(sentences):
        lines += ["# newpar"] * (count % 4 == 0)
        number = 1
        for item in sentence.split():
            misc = "SpaceAfter=No" if item.endswith("~") else "_"
            form, *rest = item.rstrip("~=").split("/")
            if not rest:
                lines.append("\t".join([f"{number}-{number + 1}", form, *"_" * 7, misc]))
                continue
            lemma, upos, head, label = rest
            spaced = (text.replace("_", " ") for text in (form, lemma))
            lines.append("\t".join([str(number), *spaced, upos, "_", "_", head, label, "_", misc]))
            number += 1
        lines.append("")
    return "\n".join(lines) + "\n"


def simple(nouns, verbs, stop=".", root="root", gap=""):
    """Each `form/lemma` of the nouns with each of the verbs."""
    return [
        f"{noun}/NOUN/2/nsubj{gap} {verb}/VERB/0/{root}~ {stop}/{stop}/PUNCT/2/punct{gap}"
        for noun, verb in product(nouns.split(), verbs.split())
    ]


@pytest.fixture
def model_of(tmp_path):
    def model_of(lang, sentences):
        (tmp_path / "train.conllu").write_text(conllu(sentences * 3), "utf-8")
        train(tmp_path / "train.conllu", lang=lang, passes=6, output=tmp_path / "model")
        return spacy.load(tmp_path / "model")

    return model_of


def words(doc, columns=(1, 2)):
    """Those columns of each word of each sentence in CoNLL-U."""
    return [
        ["/".join(row.split("\t")[i] for i in columns) for row in re.findall(r"(?m)^\d+\t.*", text)]
        for text in to_conllu(doc).strip().split("\n\n")
    ]


def assert_sentences(nlp, *marked):
    for line in marked:
        text = line.replace("|", "")
        doc = nlp(text)
        assert "|".join(span.text_with_ws for span in doc.sents) == line
        assert [token.text for token in doc] == [token.text for token in nlp.make_doc(text)]


def test_chinese_ends_at_marks_that_training_never_showed(model_of):
    nlp = model_of("zh", simple("我/我 你/你 他/他", "来/来 走/走 吃/吃", "。", gap="~"))
    assert_sentences(nlp, "你来？|我走！|他吃。", "“你来？”|我走。", "他吃！」|你走。")
    assert nlp("他吃。「你来。」")[3].is_sent_start


def test_a_mark_that_the_tokenizer_leaves_on_its_word_ends_the_sentence(model_of):
    nlp = model_of("hi", simple("सूरज/सूरज चाँद/चाँद राम/राम", "निकला/निकलना आया/आना", "।"))
    assert_sentences(nlp, "सूरज निकला॥ |राम आया॥", "राम आया? |चाँद निकला।")
    assert words(nlp("सूरज निकला॥")) == [["सूरज/सूरज", "निकला/निकलना", "॥/॥"]]
    # Its vowel signs are part of the spelling.
    assert nlp("चाँद आया।")[0].lemma_ == "चाँद"


@pytest.mark.parametrize(
    ("lang", "nouns", "verbs", "marked", "plain"),
    [
        ("ru", "Книги/книга Дети/ребёнок", "шли/идти пели/петь", "Де́ти пе́ли.", "Дети пели."),
        ("ar", "الوزير/وزير الولد/ولد", "وصل/وصل كتب/كتب", "الوَزِيرُ وَصَلَ.", "الوزير وصل."),
        ("he", "הילד/ילד האיש/איש", "הלך/הלך כתב/כתב", "הַיֶּלֶד הָלַךְ.", "הילד הלך."),
        ("es", "Niños/niño José/José", "comió/comer está/estar", None, "José comió. Niños está."),
    ],
)
def test_optional_marks_make_no_difference(model_of, lang, nouns, verbs, marked, plain):
    nlp = model_of(lang, simple(nouns, verbs))
    marked = marked or unicodedata.normalize("NFD", plain)
    assert marked != plain and nlp(marked).text == marked
    assert words(nlp(marked), (2, 3, 6, 7)) == words(nlp(plain), (2, 3, 6, 7))


@pytest.mark.parametrize("unseen", ["\u200b", "\u200f", "\u200e", "\ufeff", " \u200b"])
def test_an_invisible_character_hides_no_boundary_and_is_no_word(english, unseen):
    plain, doc = (english(f"The shop closed.{c} Nobody came.") for c in ("", unseen))
    assert len(list(doc.sents)) == 2
    assert words(doc, (1, 2, 3, 6, 7)) == words(plain, (1, 2, 3, 6, 7))


@pytest.fixture(scope="module")
def english():
    return spacy.load("spacy_hanstholm")


def test_casing_is_the_languages_and_both_apostrophes_give_one_lemma(model_of, english):
    nouns = "ışıklar/ışık kızlar/kız Atlar/at inekler/inek Bursa'ya/Bursa Konya'ya/Konya"
    nlp = model_of("tr", simple(nouns, "söndü/sön geldi/gel"))
    texts = "Işıklar söndü.", "KIZLAR GELDİ.", "İnekler geldi.", "Bursa’ya geldi."
    assert [nlp(text)[0].lemma_ for text in texts] == ["ışık", "kız", "inek", "Bursa"]
    assert english("We met O’Brien there.")[2].lemma_ == "O’Brien"


def test_a_new_verb_with_a_clitic_gives_the_treebanks_words(model_of):
    def sentence(form, host, lemma, clitic):
        start = "Estoy/estar/AUX/2/aux"
        if not clitic:
            return f"{start} {form}/{lemma}/VERB/0/root~ ././PUNCT/2/punct"
        inner = f"{host}/{lemma}/VERB/0/root {clitic}/él/PRON/2/obj"
        return f"{start} {form}=~ {inner} ././PUNCT/2/punct"

    stems = ["mir", "busc", "compr", "cant", "llam", "lav", "tom"]
    shown = [
        sentence(f"{stem}ándo{clitic}", f"{stem}ando", f"{stem}ar", clitic)
        for stem, clitic in zip(stems, ["lo", "la", "le"] * 3)
    ]
    alone = [sentence(f"{stem}ando", "", f"{stem}ar", "") for stem in [*stems, "pint"]]
    doc = model_of("es", shown + alone)("Estoy pintándola.")
    assert words(doc) == [["Estoy/estar", "pintando/pintar", "la/él", "./."]]
    assert (doc[1].text, doc[1].lemma_) == ("pintándola", "pintar")


def test_inversions_are_copied_only_where_the_treebank_has_one(tmp_path):
    plain = ["Il/lui/PRON/2/nsubj mange/manger/VERB/0/root"] * 60
    inverted = "A/avoir/VERB/0/root~ -t-il/lui/PRON/1/nsubj"

    def copies(sentences):
        (tmp_path / "a.conllu").write_text(conllu(sentences), "utf-8")
        paragraphs = with_inversions(Reader().paragraphs(tmp_path / "a.conllu"))
        return {(*s.forms, *s.labels) for some in paragraphs for s in some if s.forms[0] == "Mange"}

    assert copies(plain) == set()
    assert copies([inverted, *plain]) == {("Mange", "-t-il", "root", "nsubj")}


def test_a_word_with_a_space_is_joined_in_conllu(model_of):
    nlp = model_of("xx", simple("Gia_đình/gia_đình Tôi/tôi", "đi/đi làm_việc/làm_việc ăn/ăn"))
    doc = nlp("Gia đình làm việc.")
    assert len(doc) == 5
    assert words(doc) == [["Gia đình/gia đình", "làm việc/làm việc", "./."]]


def test_a_root_is_written_with_the_treebanks_label(model_of, tmp_path):
    nlp = model_of("xx", simple("Psi/pes Lidé/člověk", "spí/spát jedí/jíst", root="Pred"))
    assert nlp("Psi spí.")[1].dep_ == "ROOT"
    assert words(nlp("Psi spí."), [7]) == [["nsubj", "Pred", "punct"]]
    source, model, out = (str(tmp_path / name) for name in ("train.conllu", "model", "out.conllu"))
    assert main(["parse", source, "--model", model, "--output", out]) == 0
    assert "\t0\tPred\t" in (tmp_path / "out.conllu").read_text("utf-8")


def test_data_without_trees_trains_a_tagger_and_a_lemmatizer(tmp_path):
    text = conllu(simple("Dogs/dog Cats/cat", "slept/sleep ate/eat") * 5)
    (path := tmp_path / "tags.conllu").write_text(re.sub(r"\t\d\t[a-z]+\t", "\t_\t_\t", text))
    nlp = train(path, dev=path, lang="en", progress=True)
    assert nlp.pipe_names == ["tagger", "lemmatizer"]
    doc = nlp(Doc(nlp.vocab, ["Cats", "ate", "."]))
    assert [(t.pos_, t.lemma_) for t in doc[:2]] == [("NOUN", "cat"), ("VERB", "eat")]
    for raw in False, True:
        assert evaluate(nlp, path, raw=raw)["tagging"] == {"upos": 1, "lemmas": 1}
    nlp.remove_pipe("lemmatizer")
    assert evaluate(nlp, path)["tagging"] == {"upos": 1, "lemmas": 0}


def test_a_word_of_letters_has_nothing_to_detach():
    """`detach` and `visible` count on it."""
    letters = "".join(filter(str.isalpha, map(chr, range(sys.maxunicode))))
    assert re.findall(f"[{INVISIBLE}{FINALS}{CLOSERS}]", letters) == []
