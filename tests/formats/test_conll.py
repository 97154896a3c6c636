import pytest

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import Reader
from spacy_hanstholm._heads import ROOT_HEAD

from .samples import CONLLU, CONLLX, assert_valid, conll, tabs, written


def test_words_are_read_without_multiword_tokens_and_empty_nodes(read):
    first, second = read(CONLLU)
    assert first.forms == ["Zoë", "ca", "n't", "go", "."]
    assert first.heads == [3, 3, 3, ROOT_HEAD, 3]
    assert first.text == "Zoë can't go."
    assert (first.starts_paragraph, second.starts_paragraph) == (True, False)
    assert second.forms == second.lemmas == ["#", "_", "10 000"]
    assert second.heads == [ROOT_HEAD, None, 0]
    assert second.labels == ["root", "", ""]


def test_a_file_is_written_back_as_it_was(read):
    text = CONLLU + "# the end\n"
    assert written("conllu", read(text)) == text


def test_a_treebank_is_written_back_as_it_was(data):
    path = data / "en_ewt" / "dev.conllu"
    assert written("conllu", Reader().sentences(path)) == path.read_text("utf-8")


@pytest.mark.parametrize("name", ["train", "dev"])
def test_the_toy_treebank_is_valid_and_the_same_in_both_formats(toy, name):
    assert_valid(toy / f"{name}.conllu")
    one, other = (
        [(s.forms, s.upos, s.xpos, s.heads, s.labels) for s in Reader().sentences(path)]
        for path in (toy / f"{name}.conllu", toy / f"{name}.hanstholm")
    )
    assert one == other


def test_words_that_do_not_spell_their_token_stay_apart(read):
    text = tabs("1-2  del  _  _  _  _  _  _  _  SpaceAfter=No\n") + conll(0, 1, 1)
    (sentence,) = read(text)
    assert (sentence.spaces, sentence.multiword_tokens) == ([True, False, True], [(0, 1, "del")])
    assert sentence.text == "delw3"


def test_conll_x_has_eight_columns_and_several_roots(read):
    (sentence,) = read(CONLLX)
    assert sentence.heads == [1, ROOT_HEAD, ROOT_HEAD]
    assert sentence.upos == ["N", "V", "X"]
    assert written("conllu", [sentence]).startswith(
        tabs("1  Hunde  hund  N  NC  pl|indef  2  subj  _  _\n")
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n\n", "\n"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace("\t", "   "),
        lambda text: text.replace("\t", " \t "),
        lambda text: text.replace("\t", "\t\t"),
        lambda text: text.replace("\t_\n", "\t\n"),
        lambda text: text.replace("\t_\n", "\t_  \n"),
    ],
)
def test_untidy_layout_changes_nothing(read, change):
    assert written("conllu", read(change(CONLLU))) == CONLLU


def test_single_spaces_and_no_blank_lines_will_do(read):
    text = conll(2, 0) + conll(0)
    assert written("conllu", read(text.replace("\t", " ").replace("\n\n", "\n"))) == text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# sent_id = 2", "Part two", r"(?s)line 12: .*put # before it.*\n    Part two"),
        ("\tnot\t", "\t", "line 7: expected 10 columns .* found 9"),
        ("\t4:advmod\t_", "", "line 7: found 8 columns"),
        ("\t4\taux", "\tfour\taux", "line 6: HEAD, column 7, is 'four'"),
        ("3\tn't", "7\tn't", "line 7: expected the ID 3 but found 7"),
        ("3\tn't", "3\t", "line 7: the FORM column is empty"),
        ("2-3", "3-4", "line 5: the multiword token 3-4 is out of place"),
        ("2-3", "2-9", "line 5: the sentence ends at word 5"),
        ("\t4\taux", "\t9\taux", "line 6: 'ca' has a head outside the sentence"),
        ("\t4\taux", "\t-1\taux", "line 6: 'ca' has a head outside the sentence"),
        ("\t4\taux", "\t2\taux", "line 6: 'ca' is its own head"),
        ("Inf\t0", "Inf\t1", "line 4: 'Zoë' is in a cycle.*--skip-invalid"),
    ],
)
def test_a_bad_line_is_reported_with_its_place_and_cause(read, old, new, message):
    with pytest.raises(HanstholmError, match=message) as error:
        read(CONLLU.replace(old, new))
    assert "sample.dat" in str(error.value)


def test_a_quoted_line_cannot_control_the_terminal(read):
    with pytest.raises(HanstholmError, match=r"\\x1b\[2J") as error:
        read(CONLLU + "\x1b[2J\n")
    assert "\x1b" not in str(error.value)
