"""The English weights on lines that are hard to split. A bar marks each boundary."""

from pathlib import Path

import pytest
import spacy

FOLDER = Path(__file__).parent.parent / "sentences"


@pytest.mark.parametrize(("name", "most_wrong"), [("kinds.txt", 2), ("more.txt", 8)])
def test_hard_lines_are_split_rightly(name, most_wrong):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger")
    nlp.add_pipe("hanstholm_parser")
    lines = (FOLDER / name).read_text("utf-8").splitlines()
    marked = [line.replace("\\n", "\n").replace("\\r", "\r") for line in lines]
    docs = nlp.pipe(line.replace("|", "") for line in marked)
    found = ["|".join(span.text_with_ws for span in doc.sents) for doc in docs]
    wrong = [ours for ours, right in zip(found, marked) if ours != right]
    assert len(wrong) <= most_wrong, wrong
