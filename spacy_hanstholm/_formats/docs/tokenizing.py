"""From raw text, or the text of a record, to a Doc."""

import re

from spacy.language import Language
from spacy.tokens import Doc

from ..records.record import RECORD_KEY, ROW_KEY, Record
from ..text import ParagraphPart, split_for_tokenizer
from .to_doc import CONTINUES_KEY, set_boundaries, user_data

# Not \s, which would also split "10 000" at its no-break space.
_WORD_OR_GAP = re.compile(r"([^ \t\r\n]+|[ \t\r\n]+)( ?)")


def tokenize(text: str, nlp: Language, sentence_per_line: bool, pretokenized: bool) -> Doc:
    if pretokenized and isinstance(text, Record):  # Its whitespace stays, for the offsets.
        tokens = _WORD_OR_GAP.findall(text)
        doc = Doc(nlp.vocab, [word for word, _ in tokens], [bool(space) for _, space in tokens])
    elif pretokenized:
        doc = Doc(nlp.vocab, words=list(filter(None, text.replace("\t", " ").split(" "))))
    elif len(parts := split_for_tokenizer(text, nlp.lang)) > 1:
        docs = [nlp.tokenizer(part) for part in parts]
        doc = Doc.from_docs(docs, ensure_whitespace=False, exclude=["user_data"])  # type: ignore[call-arg]
    else:
        # Not make_doc, whose limit on length is there for spaCy's own parser.
        doc = nlp.tokenizer(str(text))
    if sentence_per_line:
        set_boundaries(doc, _line_lengths(doc) if "\n" in text else [len(doc)])
    if isinstance(text, ParagraphPart):
        user_data(doc)[CONTINUES_KEY] = text.continues
    elif isinstance(text, Record):
        user_data(doc)[RECORD_KEY] = text.id, text.fields
        if text.row:
            user_data(doc)[ROW_KEY] = text.row
    return doc


def _line_lengths(doc: Doc) -> list[int]:
    """In tokens. A line break belongs to the line that it ends."""
    starts = [
        token.i + 1
        for token in doc[1:-1]
        if token.is_space and "\n" in token.text and not doc[token.i + 1].is_space
    ]
    return [end - start for start, end in zip([0, *starts], [*starts, len(doc)])]
