"""Files in and out: path -> lines -> Sentence -> Doc, and back.

To parse a file of any format:

    inputs = Reader(on_invalid="keep").inputs(path, nlp)
    with open_output(output) as out:
        write_conllu(
            (
                sentence
                for doc, originals in nlp.pipe(inputs, as_tuples=True)
                for sentence in parsed_sentences(doc, originals, root_label=parser.root_label)
            ),
            out,
        )
"""

from collections.abc import Callable, Iterable
from typing import TextIO

from .._rows.columns import ColumnLayout
from .._rows.sentence import Sentence
from .conll.writer import format_conllu, layout_of, write_conllu, write_numbered
from .docbin import write_docbin
from .docs.from_doc import doc_to_sentences, parsed_sentences
from .docs.to_doc import copy_as_input, make_input, make_reference
from .draw.page import write_html
from .draw.terminal import write_tree
from .files.folders import list_files, list_inputs
from .files.lines import can_reread
from .files.messages import printable
from .files.output import open_binary_output, open_output
from .hanstholm import write_hanstholm
from .reader import INPUT_FORMATS, Input, Passage, Reader, passage_inputs, text_inputs
from .records.jsonl import write_jsonl
from .records.record import Record
from .tsv import write_tsv

WRITERS: dict[str, Callable[[Iterable[Sentence], TextIO], None]] = {
    "conllu": write_conllu,
    "hanstholm": write_hanstholm,
    "tsv": write_tsv,
    "tree": write_tree,
    "html": write_html,
}
"""The text formats by name. `write_jsonl` and `write_docbin` differ: they take Docs."""

__all__ = [
    "INPUT_FORMATS",
    "WRITERS",
    "Input",
    "ColumnLayout",
    "Passage",
    "Reader",
    "Record",
    "Sentence",
    "can_reread",
    "copy_as_input",
    "doc_to_sentences",
    "format_conllu",
    "layout_of",
    "list_files",
    "list_inputs",
    "make_input",
    "make_reference",
    "open_binary_output",
    "open_output",
    "parsed_sentences",
    "passage_inputs",
    "printable",
    "text_inputs",
    "write_conllu",
    "write_docbin",
    "write_hanstholm",
    "write_html",
    "write_jsonl",
    "write_numbered",
    "write_tree",
    "write_tsv",
]
