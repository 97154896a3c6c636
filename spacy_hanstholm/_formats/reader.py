"""Read a file, a folder or standard input, in whichever format it is."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Literal

import spacy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.vocab import Vocab

from .._errors import HanstholmError, HanstholmWarning
from .._rows.sentence import Sentence, group_paragraphs
from .conll.finding import find_table
from .conll.reader import read_conll
from .conll.spelling import respell
from .conll.table import DELIMITERS, ConllTable, read_csv
from .detect import MARKUP, detect_format, formats_of_name
from .docbin import read_docbin
from .docs.from_doc import doc_to_sentences
from .docs.to_doc import copy_as_input, make_input, make_reference
from .docs.tokenizing import tokenize
from .docs.trees import check_tree
from .entities.iob import IobColumns, find_iob_columns, read_iob
from .entities.misc import has_entities, read_tags
from .entities.records import read_entities, with_entities
from .entities.schemes import to_iob2
from .files.folders import list_inputs, warn_of_left_out
from .files.input_file import InputFile
from .files.lines import numbered_lines, source_name, tidy, unify_line_ends
from .files.messages import SKIP_HINT, line_warning
from .hanstholm import read_hanstholm
from .parquet import parquet_values, read_parquet
from .records.csv import read_table
from .records.header import find_header
from .records.json_values import Value, json_values
from .records.jsonl import read_jsonl
from .records.record import LONGEST_RECORD
from .text import LONGEST_PARAGRAPH, LONGEST_SENTENCE, read_text

_ALIASES = {"conllu": "conll", "tsv": "csv", "json": "jsonl"}
_RECORDS = {"jsonl", "csv", "parquet"}
_TREEBANKS = {"conll", "hanstholm", "iob", "spacy"}
INPUT_FORMATS = tuple(sorted({"text", *_RECORDS, *_TREEBANKS, *_ALIASES}))
# A comment, a code fence, a spreadsheet's empty row or its note of the separator.
_NO_TITLE = re.compile(r'[\s,;"]*(?:#|```|sep=|-DOCSTART-|$)')

Input = tuple[Doc, list[Sentence]]
"""A Doc to parse, and the sentences of a treebank that it was made from."""
Passage = str | list[Sentence] | Doc
"""What one Doc is made from: text or a Record, sentences of a treebank, or a Doc of `.spacy`."""


@dataclass
class Reader:
    """Streams a file, a folder of files, or standard input ("-").

    Bad input raises HanstholmError when the iteration reaches it.
    """

    format: str | None = None
    """One of `INPUT_FORMATS`. By default, each file's name and content decide."""
    encoding: str | None = None
    """For files that are not UTF-8 and have no byte-order mark."""
    on_invalid: Literal["raise", "skip", "keep"] = "raise"
    """What to do with a sentence whose heads are no tree or whose entities overlap, and with a
    broken record. "keep" suits input whose annotation will be replaced."""
    entities: bool = True
    """Whether to read `NE=` in CoNLL-U. Where the first sentences have none, that means looking
    through the file for one, and so waiting for a pipe."""
    text_key: str | None = None
    """The field of a record that has its text."""
    skip_broken: bool = False
    """With "keep": whether what cannot be kept, such as a broken record, is skipped."""
    output: str | None = None
    """What is being written, and so is not read as one of a folder's files."""
    output_format: str | None = None
    """That of the output. It decides what is read of a Parquet file's other columns."""
    nlp: Language | None = None
    """Its tokenizer cuts the texts whose entities are offsets. Without it, the one for any
    language does, and spans that do not fit get no warning: that is for a first look."""
    skipped: int = field(default=0, init=False)
    """How many sentences, records or Docs of `.spacy` have been skipped so far."""
    first_skipped: str = field(default="", init=False)
    """What was wrong with the first of them."""
    formats_seen: set[str] = field(default_factory=set, init=False)
    """The formats of the files read so far, by their main names in `INPUT_FORMATS`, and
    "offsets" if any had those."""

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in INPUT_FORMATS:
            raise HanstholmError(
                f"Unknown input format {self.format!r}. Choose from {', '.join(INPUT_FORMATS)}."
            )

    def sentences(self, path: str | Path) -> Iterator[Sentence]:
        """The sentences of a treebank."""
        return chain.from_iterable(self.paragraphs(path))

    def paragraphs(self, path: str | Path) -> Iterator[list[Sentence]]:
        """The sentences of a treebank, in the groups that `references` makes Docs of."""
        for item in self.annotated(path, Vocab()):
            if paragraph := doc_to_sentences(item) if isinstance(item, Doc) else item:
                yield paragraph

    def references(self, path: str | Path, vocab: Vocab) -> Iterator[Doc]:
        """A treebank as annotated Docs: paragraphs where it marks them, else sentences."""
        for item in self.annotated(path, vocab):
            yield item if isinstance(item, Doc) else make_reference(vocab, item)

    def annotated(self, path: str | Path, vocab: Vocab) -> Iterator[list[Sentence] | Doc]:
        """Paragraphs or Docs, as each file has them. A folder's README and licence are left out."""
        names, prose = list_inputs(path, self.output), []
        get_nlp = cache(lambda: self.nlp or spacy.blank("xx", vocab=vocab))
        for name in names:
            file, kind = self._open(name, needs_annotation=True)
            if kind in _TREEBANKS:
                self.formats_seen.add(kind)
                yield from self._treebank(file, kind, vocab)
            elif (records := self._entity_records(file, kind, len(names) > 1)) is not None:
                self.formats_seen.add(kind)
                yield from self._entities(records, file.source, get_nlp)
            elif kind == "parquet" or file.start.strip():
                prose.append(file.source)
        if len(prose) == len(names):
            if kind != "parquet":
                next(tidy([file.start], file.source, file.encoding))  # It may be no text at all.
            raise HanstholmError(
                f"{source_name(str(path))} looks like raw text, which has no trees. Give a "
                "treebank, such as CoNLL-U or .spacy, or entities as tags or as offsets."
            )
        warn_of_left_out("looks like raw text and not a treebank", prose)

    def inputs(
        self,
        path: str | Path,
        nlp: Language,
        *,
        tags: bool = True,
        sentence_per_line: bool = False,
        pretokenized: bool = False,
    ) -> Iterator[Input]:
        """Docs without trees, from any format, for `nlp.pipe` and then `parsed_sentences`.

        They keep the file's words and sentence boundaries, and with `tags` its tags. Raw text is
        tokenized by `nlp`. For it and for `.spacy`, the list of sentences is empty.
        """
        passages = self.passages(
            path, nlp.vocab, sentence_per_line=sentence_per_line, pretokenized=pretokenized
        )
        return passage_inputs(
            passages, nlp, tags=tags, sentence_per_line=sentence_per_line, pretokenized=pretokenized
        )

    def passages(
        self,
        path: str | Path,
        vocab: Vocab,
        *,
        sentence_per_line: bool = False,
        pretokenized: bool = False,
        whole_paragraphs: bool = False,
    ) -> Iterator[Passage]:
        """The first half of `inputs`, which needs no pipeline. `passage_inputs` is the second.

        With `whole_paragraphs`, a paragraph of raw text can be as long as a record.
        """
        for name in list_inputs(path, self.output):
            file, kind = self._open(name)
            self.formats_seen.add(kind)
            if kind in MARKUP:
                raise HanstholmError(
                    f"{file.source} is {kind}. Extract its text first, or parse the markup too "
                    "with --input-format text."
                )
            if self.text_key and kind not in _RECORDS and file.head:
                message = f"{file.source} has no field {self.text_key!r}, and is read as {kind}."
                warnings.warn(message, HanstholmWarning, stacklevel=2)
            if kind == "text":
                yield from _text_passages(
                    file.text(), sentence_per_line, pretokenized, whole_paragraphs
                )
            elif kind == "jsonl":
                yield from read_jsonl(file, self.text_key, self._skip)
            elif kind == "parquet":
                yield from read_parquet(file, self.text_key, self.output_format, self._skip)
            elif kind != "csv":
                yield from self._treebank(file, kind, vocab)
            elif header := find_header(file, self.text_key, is_named=True):
                self._warn_of_titles(file, header.line[0], header.delimiter)
                yield from read_table(file, header, self.text_key, self._skip)

    def warn_of_skipped(self, path: str | Path) -> None:
        """Count what has been skipped, if anything."""
        if self.skipped:
            what = "records" if self.formats_seen & _RECORDS else "sentences"
            warnings.warn(
                f"Skipped {self.skipped} of the {what} in {source_name(str(path))}. "
                f"The first: {self.first_skipped}",
                HanstholmWarning,
                stacklevel=2,
            )

    def _open(self, path: str, needs_annotation: bool = False) -> tuple[InputFile, str]:
        file = InputFile(path, self.encoding)
        kind = self.format or detect_format(file, self.text_key, needs_annotation)
        return file, _ALIASES.get(kind, kind)

    def _warn_of_titles(self, file: InputFile, first_line: int, delimiter: str) -> None:
        """Only where a file is known to be a table is a row of one cell surely a title."""
        titles = [line for line in file.sample[: first_line - 1] if not _NO_TITLE.match(line[1])]
        rows = (read_csv(line, delimiter) or line.split(delimiter) for _, line in titles)
        is_known = self.format or formats_of_name(file.path)
        if titles and not (
            is_known and delimiter in DELIMITERS and all(sum(map(bool, row)) == 1 for row in rows)
        ):
            way_out = "If the file is raw text, use --input-format text."
            guess = f"a table begins at line {first_line}, and what is above it is passed over."
            line_warning(file.source, *titles[0], f"{guess} {way_out}")

    def _entity_records(
        self, file: InputFile, kind: str, may_be_stray: bool
    ) -> Iterator[Value] | None:
        if kind == "parquet":
            return with_entities(parquet_values(file))
        with suppress(HanstholmError) if may_be_stray else nullcontext():
            return with_entities(json_values(file, file.blocks)) if kind == "jsonl" else None
        return None

    def _entities(
        self, records: Iterator[Value], source: str, get_nlp: Callable[[], Language]
    ) -> Iterator[list[Sentence] | Doc]:
        for item in read_entities(records, source, get_nlp, self._skip, self.nlp is not None):
            if isinstance(item, Doc):
                self.formats_seen.add("offsets")
                yield item
            elif self._check(item):
                yield [item]

    def _treebank(self, file: InputFile, kind: str, vocab: Vocab) -> Iterator[list[Sentence] | Doc]:
        if kind == "spacy":
            return read_docbin(b"".join(file.chunks), file.source, vocab, self._keep_invalid)
        return group_paragraphs(self._sentences(file, kind))

    def _sentences(self, file: InputFile, kind: str) -> Iterator[Sentence]:
        has_misc_tags = False
        if kind == "conll":
            table = find_table(file.sample) or ConllTable()
            self._warn_of_titles(file, table.start or 1, table.delimiter)
            has_misc_tags = self.entities and (
                has_entities(file.sample, table)
                or has_entities(numbered_lines(tidy(file.look_far(), ""), file.source), table)
            )
            sentences = respell(
                read_conll(numbered_lines(file.text(), file.source), file.source, table)
            )
        elif kind == "iob":
            columns = find_iob_columns(file.sample) or IobColumns()
            self._warn_of_titles(file, columns.header or columns.first_row or 1, columns.delimiter)
            sentences = read_iob(numbered_lines(file.text(), file.source), file.source, columns)
        else:
            sentences = respell(
                read_hanstholm(numbered_lines(file.text(), file.source), file.source)
            )
        skipped_start = False
        for sentence in sentences:
            sentence.starts_paragraph |= skipped_start
            if has_misc_tags:
                sentence.entities = read_tags(sentence.misc)
            is_usable = self._check(sentence)
            skipped_start = sentence.starts_paragraph and not is_usable
            if is_usable:
                yield sentence

    def _check(self, sentence: Sentence) -> bool:
        """Put its entities in IOB2, and return whether it is to be used."""
        if sentence.entities:
            try:
                sentence.entities = to_iob2(sentence)
            except HanstholmError as error:
                sentence.entities = []
                # A treebank can have a use of its own for NE=, which parsing need not understand.
                if not (sentence.from_conll and self.on_invalid == "keep"):
                    self._skip(error)
                    return False
        try:
            check_tree(sentence)
        except HanstholmError as error:
            return self._keep_invalid(error)
        return True

    def _keep_invalid(self, error: HanstholmError) -> bool:
        if self.on_invalid != "keep":
            self._skip(error)
        return self.on_invalid == "keep"

    def _skip(self, error: HanstholmError) -> None:
        if self.on_invalid != "skip" and not self.skip_broken:
            raise error from None
        self.skipped += 1
        self.first_skipped = self.first_skipped or str(error).replace(f" {SKIP_HINT}", "")


def text_inputs(
    text: str,
    nlp: Language,
    *,
    sentence_per_line: bool = False,
    pretokenized: bool = False,
    whole_paragraphs: bool = False,
) -> Iterator[Input]:
    """What `Reader.inputs` gives for a file with this raw text in it."""
    try:
        text.encode()
    except UnicodeEncodeError:  # Bytes of a command line that were not in the locale's encoding.
        raise HanstholmError(
            "The text is not valid Unicode. Put it in a file, and name its --encoding."
        ) from None
    passages = _text_passages(
        [unify_line_ends(text)], sentence_per_line, pretokenized, whole_paragraphs
    )
    return passage_inputs(
        passages, nlp, sentence_per_line=sentence_per_line, pretokenized=pretokenized
    )


def _text_passages(
    text: Iterable[str], sentence_per_line: bool, pretokenized: bool, whole_paragraphs: bool
) -> Iterator[str]:
    # A cut ends a sentence, so a line that is said to be one is spared for longer.
    limit = LONGEST_SENTENCE if sentence_per_line else LONGEST_PARAGRAPH
    if whole_paragraphs:
        limit = LONGEST_RECORD
    return read_text(text, sentence_per_line=sentence_per_line or pretokenized, limit=limit)


def passage_inputs(
    passages: Iterable[Passage],
    nlp: Language,
    *,
    tags: bool = True,
    entities: bool = False,
    sentence_per_line: bool = False,
    pretokenized: bool = False,
) -> Iterator[Input]:
    """Make each Doc when it is asked for. Give the options that `Reader.passages` had.

    `tags` and `entities` say whether the Docs get the file's own.
    """
    for passage in passages:
        if isinstance(passage, str):
            yield tokenize(passage, nlp, sentence_per_line, pretokenized), []
        elif isinstance(passage, Doc):
            yield copy_as_input(passage, tags=tags, entities=entities), []
        else:
            yield make_input(nlp.vocab, passage, tags=tags, entities=entities), passage
