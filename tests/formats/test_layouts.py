"""Treebanks in other columns than CoNLL-U's, and as spreadsheets and editors save them."""

import csv
import io
import warnings

import pytest

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._formats import (
    Reader,
    format_conllu,
    layout_of,
    make_reference,
    parsed_sentences,
    write_numbered,
)
from spacy_hanstholm._heads import ROOT_HEAD

from .samples import BASIC, CONLLU, CONLLX, HANSTHOLM, INPUTS, conll, tabs, written

PLUS = sorted(INPUTS.glob("plus-*"))
HEADER = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
QUOTES = tabs("""\
# sent_id = 1
# text = Yes, "dogs"; bark
1  Yes  yes  INTJ  UH  _  7  discourse  _  SpaceAfter=No
2  ,  ,  PUNCT  ,  _  7  punct  _  _
3  "  "  PUNCT  ``  _  4  punct  _  SpaceAfter=No
4  dogs  dog  NOUN  NNS  Case=Acc,Nom  7  nsubj  _  SpaceAfter=No
5  "  "  PUNCT  ''  _  4  punct  _  SpaceAfter=No
6  ;  ;  PUNCT  :  _  7  punct  _  _
7  bark  bark  VERB  VBP  _  0  root  _  _

""")


def sentences(name):
    return list(Reader().sentences(INPUTS / name))


def reparsed(nlp, originals, *, head_prob=None):
    """As if a parser had attached every word to the first."""
    doc = make_reference(nlp.vocab, originals)
    for token in doc:
        token.head, token.dep_ = doc[0], "new" if token.i else "ROOT"
    parsed = parsed_sentences(doc, originals, root_label="root")
    for sentence in parsed:
        sentence.head_probs = [head_prob] * len(sentence) if head_prob else []
    return parsed


def by_name(text):
    """Each column's cells, under the name that the header gives it."""
    header, *lines = text.splitlines()
    names = header.removeprefix("# global.columns = ").split()
    rows = [line.split("\t") for line in lines if line[:1].isdigit()]
    return dict(zip(names, zip(*rows, strict=True), strict=True))


@pytest.mark.parametrize("path", PLUS, ids=lambda path: path.name)
def test_declared_columns_are_read_by_name_and_written_back(path):
    (sentence,) = sentences(path.name)
    assert sentence.upos == ["NOUN", "VERB", "NOUN", "PUNCT"]
    assert sentence.lemmas == ([""] * 4 if "7" in path.name else ["dog", "chase", "cat", "."])
    assert sentence.heads == [1, ROOT_HEAD, 1, 1]
    assert written("conllu", [sentence]) == path.read_text()


@pytest.mark.parametrize("path", PLUS, ids=lambda path: path.name)
def test_a_parse_changes_only_its_own_columns(nlp, path):
    expected = by_name(path.read_text())
    expected |= {"HEAD": ("0", "1", "1", "1"), "DEPREL": ("root", "new", "new", "new")}
    assert by_name(written("conllu", reparsed(nlp, sentences(path.name)))) == expected

    old = expected.get("MISC", "____")
    expected["MISC"] = tuple(f"HeadProb=0.500|{cell}".removesuffix("|_") for cell in old)
    parsed = reparsed(nlp, sentences(path.name), head_prob=0.5)
    assert by_name(written("conllu", parsed)) == expected


def test_a_parse_adds_the_columns_for_a_tree(read, nlp):
    parsed = reparsed(nlp, read("# global.columns = FORM NER\nDogs\tO\nbark\tO\n"))
    assert written("conllu", parsed) == tabs(
        "# global.columns = FORM NER HEAD DEPREL\nDogs  O  0  root\nbark  O  1  new\n\n"
    )


@pytest.mark.parametrize(("names", "rest"), [("FORM", ""), ("FORM NER", "\tO")])
def test_a_comment_is_told_from_a_word_that_begins_like_one(read, names, rest):
    text = f"# global.columns = {names}\n# newpar\n#{rest}\n#tag{rest}\n\n"
    assert [s.forms for s in read(text)] == [["#", "#tag"]]
    assert written("conllu", read(text)) == text


def test_files_with_different_columns_get_one_header_that_fits_all_rows():
    first, second = sentences("plus-7-columns.conllup"), sentences("plus-reordered.conllup")
    with pytest.warns(HanstholmWarning, match="lacks LEMMA XPOS FEATS DEPS"):
        whole = written("conllu", first + second)
        write_numbered(format_conllu(second, follows=layout_of(first[0])), rest := io.StringIO())
    assert by_name(whole)["UPOS"] == ("NOUN", "VERB", "NOUN", "PUNCT") * 2
    assert whole == written("conllu", first) + rest.getvalue()
    assert written("conllu", second + sentences("title.conllu")).count("\tNOUN\tdog\t") == 2
    assert written("conllu", sentences("title.conllu") + second).count("\tdog\tNOUN\t") == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# global.columns = ID LEMMA HEAD\n1\ta\t0\n", "line 1: no column is named FORM"),
        ("# global.columns = ID FORM FORM\n1\ta\tb\n", "line 1: two columns have the same name"),
        ("# global.columns = ID FORM HEAD\n" + conll(0), r"line 2: expected 3 columns \(ID FORM"),
    ],
)
def test_a_declaration_that_does_not_fit_is_refused(read, text, message):
    with pytest.raises(HanstholmError, match=message):
        read(text)


def test_conll_2009_has_its_head_in_the_ninth_column(read):
    (sentence,) = sentences("conll-2009.txt")
    assert (sentence.lemmas, sentence.xpos) == (["dog", "bark"], ["NNS", "VBP"])
    assert (sentence.heads, sentence.labels) == ([1, ROOT_HEAD], ["SBJ", "ROOT"])
    # Predicted columns stand in for empty ones, and each predicate adds a column.
    (sentence,) = read(
        tabs("1  Dogs  _  dog  _  NNS  _  _  2  1  SBJ  X  _  _  A0\n")
        + tabs("2  bark  _  bark  _  VBP  _  _  0  1  ROOT  X  Y  bark.01  _\n")
    )
    assert (sentence.lemmas, sentence.xpos) == (["dog", "bark"], ["NNS", "VBP"])
    assert (sentence.heads, sentence.labels) == ([1, ROOT_HEAD], ["SBJ", "ROOT"])


def test_malt_tab_has_no_ids_and_ends_a_sentence_at_a_blank_line(read):
    text = (INPUTS / "malt.tab").read_text()
    first, second = read(text + tabs("#  #  2  NMOD\n1  CD  0  ROOT\n"))
    assert (first.forms, first.xpos) == (["Dogs", "chase", "cats"], ["NNS", "VBP", "NNS"])
    assert (first.heads, first.labels) == ([1, ROOT_HEAD, 1], ["SBJ", "ROOT", "OBJ"])
    assert (second.forms, second.heads) == (["#", "1"], [1, ROOT_HEAD])


@pytest.mark.parametrize(
    "text",
    [
        "Dogs\tNOUN\t2\tnsubj\nbark\tVERB\t0\troot\n",
        "Dogs NOUN 2 nsubj\nbark VERB 0 root\n",
        "1\tDogs\tNOUN\t2\tnsubj\n2\tbark\tVERB\t0\troot\n",
        "1\tDogs\tdog\tNOUN\tO\t2\tnsubj\n2\tbark\tbark\tVERB\tO\t0\troot\n",
        "deprel,head,upos,form\nnsubj,2,NOUN,Dogs\nroot,0,VERB,bark\n",
        ",id,text,pos,tag,head,dep\n0,1,Dogs,NOUN,NNS,2.0,nsubj\n1,2,bark,VERB,VBP,0.0,root\n",
        "# ID\tFORM\tUPOS\tHEAD\tDEPREL\n1\tDogs\tNOUN\t2\tnsubj\n2\tbark\tVERB\t0\troot\n",
    ],
)
def test_other_tables_are_read_by_their_header_or_their_cells(read, text):
    (sentence,) = read(text)
    assert (sentence.forms, sentence.upos) == (["Dogs", "bark"], ["NOUN", "VERB"])
    assert (sentence.heads, sentence.labels) == ([1, ROOT_HEAD], ["nsubj", "root"])


@pytest.mark.parametrize(
    "text",
    [
        (INPUTS / "prose-year.txt").read_text(),
        "12-present | Senior engineer at Acme\n",
        "Name\tCity\t34\tEngineer\nAnn\tOslo\t51\tNurse\n",
        "The columns are ID, FORM, LEMMA, HEAD and so on.\nThey are easy.\nTry them.\n",
        "1, 2, 3, 4, 5, 6, 7, 8, 9, 10\nThat is how you count.\n",
        "It ended 2 0\nand we went home early that night.\n",
    ],
)
def test_prose_and_other_data_are_text(save, nlp, text):
    reader = Reader()
    assert list(reader.inputs(save(text, "a.txt"), nlp))
    assert reader.formats_seen == {"text"}


@pytest.mark.parametrize("name", ["excel-minimal-quotes.conllu", "excel-comment-quoted.conllu"])
def test_a_spreadsheets_quotes_are_not_part_of_the_words(name):
    (sentence,) = sentences(name)
    assert sentence.forms == ["Yes", ",", '"', "dogs", '"', "bark"]
    assert sentence.feats[3] == "Case=Acc,Nom"
    assert sentence.comments[1:] == (['# text = Yes, "dogs" bark'] if "comment" in name else [])


def test_semicolons_can_separate_cells_and_be_a_word():
    (sentence,) = sentences("semicolons.csv")
    assert (sentence.forms, sentence.heads) == (["Dogs", "bark", ";"], [1, ROOT_HEAD, 1])


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize("above", [[], [["My treebank"], []], [["Version 2"], [], HEADER]], ids=len)
def test_a_treebank_survives_a_spreadsheet(read, delimiter, quoting, above):
    rows = above + [line.split("\t") for line in (QUOTES + CONLLU).splitlines()]
    saved = io.StringIO()
    writer = csv.writer(saved, delimiter=delimiter, quoting=quoting)
    writer.writerows(row + [""] * (10 - len(row)) for row in rows)
    assert written("conllu", read(saved.getvalue())) == QUOTES + CONLLU


@pytest.mark.parametrize(
    ("delimiter", "quoting"), [(d, q) for d in "\t,;" for q in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)]
)
def test_a_quote_and_its_lemma_that_a_spreadsheet_merged_come_apart(read, delimiter, quoting):
    opened = csv.reader(io.StringIO(QUOTES), delimiter="\t")
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter, quoting=quoting).writerows(opened)
    assert written("conllu", read(saved.getvalue())) == QUOTES


@pytest.mark.parametrize("damaged", ["n/a", "", "t1"])
def test_a_damaged_first_row_is_not_taken_for_a_title(read, damaged):
    with pytest.raises(HanstholmError, match="line 1: "):
        read(damaged + conll(0)[1:] + conll(0))


@pytest.mark.parametrize("form", ['"', '""', '"a"', '"a', '","'])
def test_quotes_that_are_words_stay(read, form):
    text = f"# text = {form} w2\n" + conll(0, 1).replace("w1", form)
    assert written("conllu", read(text)) == text


def test_quotes_in_two_cells_do_not_join_them(read):
    text = tabs('1  "a  a  X  _  _  0  root  _  Gloss=a"\n\n')
    assert written("conllu", read(text)) == text


@pytest.mark.parametrize("damaged", ["02-Mar", "3-Feb", "2/3/2024", "2024-02-03", "2\u20133"])
def test_a_multiword_token_that_became_a_date_is_restored(read, damaged):
    assert written("conllu", read(CONLLU.replace("2-3", damaged))) == CONLLU


def test_a_title_or_a_header_is_passed_over(read):
    (titled,), (headed,) = sentences("title.conllu"), sentences("header.conllu")
    clean = (INPUTS / "title.conllu").read_text().removeprefix("My treebank\n")
    assert written("conllu", [titled]) == clean
    assert written("conllu", [headed]) == clean.split("\n", 2)[2]
    plus = (INPUTS / "plus-7-columns.conllup").read_text()
    assert written("conllu", read(plus.replace("\n", "\nVersion two\n", 1))) == plus
    assert len(read((INPUTS / "header.conllu").read_text() * 2)) == 2
    assert written("hanstholm", read("My treebank\n\n" + HANSTHOLM)) == HANSTHOLM


@pytest.mark.parametrize("name", ["lower-tags.conllu", "upper-labels.conllu"])
def test_tags_and_labels_get_their_own_case_back(toy, name):
    assert written("conllu", sentences(name)) == (toy / "dev.conllu").read_text()


def test_another_scheme_keeps_its_case(read):
    text = tabs("1  a  _  art  at  _  2  NMOD  _  _\n2  b  _  num  cd  _  3  OBJ  _  _\n")
    text += tabs("3  c  _  v  bez  _  0  ROOT  _  _\n\n")
    assert written("conllu", read(text)) == text
    assert read(CONLLX)[0].labels == ["subj", "TOP", "TOP"]


def test_a_form_of_whitespace_is_a_token(read, nlp):
    text = (INPUTS / "space-token.conllu").read_text()
    assert written("conllu", read(text)) == text
    assert [t.is_space for t in make_reference(nlp.vocab, read(text))] == [False, False, True]
    (sentence,) = read(text.replace("\t \t \t", "\t\n\t\n\t"))
    assert (sentence.forms, sentence.heads) == (["Dogs", "bark", " "], [1, ROOT_HEAD, 1])


def test_a_new_tree_clears_the_enhanced_one_and_says_so_once(read, nlp):
    stale = sentences("stale-deps.conllu")
    with pytest.warns(HanstholmWarning, match="DEPS and empty nodes") as caught:
        text = written("conllu", reparsed(nlp, stale) + reparsed(nlp, read(CONLLU)[:1]))
    assert len(caught) == 1
    assert {line.split("\t")[8] for line in text.splitlines() if "\t" in line} == {"_"}
    assert "\n2-3\tcan't" in text
    assert "4.1" not in text
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert written("conllu", stale) == (INPUTS / "stale-deps.conllu").read_text()
        assert written("conllu", reparsed(nlp, read(BASIC)[:1]))


def test_a_new_tree_drops_the_old_ones_probabilities_and_rank(read, nlp):
    old = "# rank = 1\n# score = -0.5\n" + conll(0).replace("_\n", "HeadProb=0.1|A=b\n")
    assert written("conllu", reparsed(nlp, read(old))) == conll(0).replace("_\n", "A=b\n")


def test_a_hanstholm_file_keeps_its_comments():
    path = INPUTS / "newpar.hanstholm"
    assert written("hanstholm", sentences(path.name)) == path.read_text()
