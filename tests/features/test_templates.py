import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._features import templates
from spacy_hanstholm._features.templates import parse_templates
from spacy_hanstholm._pipeline.base.settings import read_templates
from spacy_hanstholm._shipped import shipped


def texts(parsed):
    return [str(template) for template in parsed]


def test_comments_blanks_indentation_parentheses_and_repeats_are_fine():
    lines = ["# words", "", "  S0:w  # top", "(S0:w++(N0_left2_head:p)) ++ S0:@dist", "\tS0:w"]
    assert texts(parse_templates(lines)) == ["S0:w", "S0:w ++ N0_left2_head:p ++ S0:@dist"]


@pytest.mark.parametrize(
    "line, advice",
    [
        ("Q0:w", "S0, S1"),
        ("S0_up:w", "head, left, left2, right, right2, prev, next"),
        ("S0:@colour", "@label, @lval, @rval, @lset, @rset, @dist"),
        ("S0", "ADDRESS:NAMESPACE"),
        ("S0:w + N0:w", "Join primitives with '++'"),
        ("S0:w ++", "on each side"),
        ("(S0:w", "parentheses"),
        (f"S{templates.MAX_POSITION + 1}:w", f"up to {templates.MAX_POSITION}"),
        ("S0" + "_head" * (templates.MAX_STEPS + 1) + ":w", "at most"),
        (" ++ ".join(["S0:w"] * (templates.MAX_PRIMITIVES + 1)), "at most"),
    ],
)
def test_a_bad_line_is_quoted_with_its_place_and_the_choices(tmp_path, line, advice):
    path = tmp_path / "mine.txt"
    path.write_text(f"S0:w\n# fine so far\n{line}\n")
    with pytest.raises(HanstholmError) as error:
        read_templates(str(path))
    for part in f"{path}, line 3", line, advice:
        assert part in str(error.value)


def test_there_is_a_least_and_a_greatest_number_of_templates():
    with pytest.raises(HanstholmError, match="no template"):
        parse_templates(["# nothing"])
    with pytest.raises(HanstholmError, match="more than"):
        parse_templates(f"S0:n{i}" for i in range(templates.MAX_TEMPLATES + 1))


def test_a_file_from_windows_reads_the_same(tmp_path):
    (tmp_path / "mine.txt").write_bytes(b"\xef\xbb\xbfS0:w\r\nN0:w\r\n")
    assert texts(read_templates(str(tmp_path / "mine.txt"))) == ["S0:w", "N0:w"]


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(HanstholmError, match="neither a file nor a shipped name .*default"):
        read_templates("defualt")


@pytest.mark.parametrize("name", sorted({"default", "nivre", "zhang_nivre", *shipped("templates")}))
def test_shipped_templates_are_found_by_name(name):
    assert read_templates(name) == read_templates(f"{name}.txt")


PIECES = [
    "S0",
    "N1",
    "_head",
    "_",
    ":",
    "w",
    "@label",
    "@",
    "++",
    "+",
    " ",
    "(",
    ")",
    "#",
    "é",
    "\0",
]


@given(st.lists(st.sampled_from(PIECES), max_size=6), st.sampled_from(["", "S0:", "S0:w"]))
def test_a_line_is_refused_or_survives_being_saved(pieces, start):
    try:
        parsed = parse_templates([start + "".join(pieces)])
    except HanstholmError:
        return
    assert parse_templates(texts(parsed)) == parsed
