"""The English weights on lines that are hard to split. A bar marks each boundary."""

from functools import cache
from pathlib import Path

import pytest
import spacy

FOLDER = Path(__file__).parent.parent / "sentences"
# Rules decide the files that allow no error, and models the others.
MOST_WRONG = {
    "kinds.txt": 2,
    "more.txt": 8,
    "documents.txt": 2,
    "pages.txt": 5,
    "markdown.txt": 0,
    "footnotes.txt": 0,
    "labels.txt": 1,
    "abbreviations.txt": 8,
}
MODELS = "en", "en_spacy", "senter"


@cache
def pipeline(model):
    nlp = spacy.blank("en")
    if model == "senter":
        nlp.add_pipe("hanstholm_senter")
    else:
        for kind in "tagger", "parser":
            nlp.add_pipe(f"hanstholm_{kind}", config={"weights": model})
    return nlp


def wrong_lines(model, marked):
    docs = pipeline(model).pipe(line.replace("|", "") for line in marked)
    found = ["|".join(span.text_with_ws for span in doc.sents) for doc in docs]
    return [ours for ours, right in zip(found, marked) if ours != right]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", MOST_WRONG)
def test_hard_lines_are_split_rightly(name, model):
    lines = (FOLDER / name).read_text("utf-8").splitlines()
    marked = [s.replace("\\n", "\n").replace("\\r", "\r").replace("\\f", "\f") for s in lines]
    wrong = wrong_lines(model, marked)
    assert len(wrong) <= MOST_WRONG[name], wrong


@pytest.mark.parametrize("model", MODELS)
def test_a_blank_line_before_lower_case_ends_a_heading_but_not_half_a_sentence(model):
    marked = [
        "Meeting notes\n\n|we agreed to wait a week.",
        "thanks for coming\n\n|see you next week",
        "The tenant shall keep the premises in good\n\nrepair and shall not alter them.",
    ]
    assert wrong_lines(model, marked) == []
