"""Read a file, a folder or standard input, in whichever format it is."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, tee
from pathlib import Path
from typing import Literal

from spacy.language import Language
from spacy.tokens import Doc
from spacy.vocab import Vocab

from .._errors import HanstholmError, HanstholmWarning
from .._rows.sentence import Sentence, group_paragraphs
from .conll.reader import read_conll
from .conll.spelling import respell
from .conll.table import ConllTable
from .detect import detect_format, find_table, take_sample
from .docbin import is_docbin, read_docbin
from .docs.from_doc import doc_to_sentences
from .docs.to_doc import (
    copy_as_input,
    make_input,
    make_reference,
)
from .docs.tokenizing import tokenize
from .docs.trees import check_tree
from .entities.iob import IobColumns, find_iob_columns, read_iob
from .entities.misc import has_entities, read_tags
from .entities.schemes import to_iob2
from .files.folders import list_inputs, warn_of_left_out
from .files.lines import (
    NumberedLine,
    can_reread,
    decode_text,
    numbered_lines,
    read_chunks,
    source_name,
    spool,
    unify_line_ends,
)
from .files.messages import SKIP_HINT
from .hanstholm import read_hanstholm
from .records.csv import find_header, read_table
from .records.jsonl import read_jsonl
from .records.record import LONGEST_RECORD
from .text import LONGEST_PARAGRAPH, LONGEST_SENTENCE, read_text

INPUT_FORMATS = ("conll", "conllu", "csv", "hanstholm", "iob", "jsonl", "spacy", "text", "tsv")
_ALIASES = {"conllu": "conll", "tsv": "csv"}
_RECORDS = {"jsonl", "csv"}
_WITHOUT_ANNOTATION = {"text", *_RECORDS}

Input = tuple[Doc, list[Sentence]]
"""A Doc to parse, and the sentences of a treebank that it was made from."""
Passage = str | list[Sentence] | Doc
"""What one Doc is made from: text or a Record, sentences of a treebank, or a Doc of `.spacy`."""


@dataclass
class _File:
    """An open file. `text` and its `sample` are for the text formats, and `data` for `.spacy`."""

    path: str
    format: str
    sample: list[NumberedLine] = field(default_factory=list)
    text: Iterable[str] = ()
    data: Iterable[bytes] = ()

    @property
    def source(self) -> str:
        return source_name(self.path)


@dataclass
class Reader:
    """Streams a file, a folder of files, or standard input ("-").

    Bad input raises HanstholmError when the iteration reaches it.
    """

    format: str | None = None
    """One of `INPUT_FORMATS`. By default, each file's content decides."""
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
    skipped: int = field(default=0, init=False)
    """How many sentences, records or Docs of `.spacy` have been skipped so far."""
    first_skipped: str = field(default="", init=False)
    """What was wrong with the first of them."""
    formats_seen: set[str] = field(default_factory=set, init=False)
    """The formats of the files read so far, by their main names in `INPUT_FORMATS`."""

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
        for file in self._treebank_files(path):
            if file.format == "spacy":
                yield from filter(None, map(doc_to_sentences, self._docs(file, Vocab())))
            else:
                yield from group_paragraphs(self._sentences(file))

    def references(self, path: str | Path, vocab: Vocab) -> Iterator[Doc]:
        """A treebank as annotated Docs: paragraphs where it marks them, else sentences."""
        for file in self._treebank_files(path):
            if file.format == "spacy":
                yield from self._docs(file, vocab)
            else:
                for group in group_paragraphs(self._sentences(file)):
                    yield make_reference(vocab, group)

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
            file = self._open(name)
            self.formats_seen.add(file.format)
            if file.format == "text":
                yield from _text_passages(
                    file.text, sentence_per_line, pretokenized, whole_paragraphs
                )
            elif file.format == "jsonl":
                yield from read_jsonl(file.text, file.source, self.text_key, self._skip)
            elif file.format == "csv":
                if header := find_header(file.sample, self.text_key, is_named=True):
                    yield from read_table(file.text, file.source, header, self.text_key, self._skip)
            elif file.format == "spacy":
                yield from self._docs(file, vocab)
            else:
                yield from group_paragraphs(self._sentences(file))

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

    def _open(self, path: str) -> _File:
        source = source_name(path)
        rest = read_chunks(path)
        head = next(rest, b"")
        chunks = chain([head], rest)
        if self.format == "spacy" or (self.format is None and is_docbin(head)):
            return _File(path, "spacy", data=chunks)
        start, again = tee(chunks)
        sample = take_sample(decode_text(start, source, self.encoding, lenient=self.skip_broken))
        name = self.format or detect_format(sample, path, self.text_key)
        name = _ALIASES.get(name, name)
        lenient = self.skip_broken and name in _RECORDS
        text = decode_text(again, source, self.encoding, keep_ends=name == "csv", lenient=lenient)
        return _File(path, name, sample, text)

    def _treebank_files(self, path: str | Path) -> Iterator[_File]:
        """The files that can have trees. A treebank's folder also has a README and a licence."""
        names = list_inputs(path, self.output)
        prose = []
        for name in names:
            try:
                file = self._open(name)
            except HanstholmError:
                # The encoding of what is left out does not matter.
                if len(names) == 1 or self.encoding is not None:
                    raise
                file = Reader(self.format, "latin-1")._open(name)
                if file.format not in _WITHOUT_ANNOTATION:
                    raise
            if file.format not in _WITHOUT_ANNOTATION:
                self.formats_seen.add(file.format)
                yield file
            elif any(line.strip() for _, line in file.sample):
                prose.append(file.source)
        if len(prose) == len(names):
            raise HanstholmError(
                f"{source_name(str(path))} looks like raw text, which has no trees. "
                "Give a treebank in CoNLL-U, CoNLL-X, Hanstholm or .spacy format, or words "
                "and entity tags in columns."
            )
        warn_of_left_out("looks like raw text and not a treebank", prose)

    def _sentences(self, file: _File) -> Iterator[Sentence]:
        has_misc_tags = False
        if file.format == "conll":
            table = find_table(file.sample) or ConllTable()
            has_misc_tags = self.entities and self._has_entities(file, table)
        lines = numbered_lines(file.text, file.source)
        if file.format == "conll":
            sentences = respell(read_conll(lines, file.source, table))
        elif file.format == "iob":
            sentences = read_iob(lines, file.source, find_iob_columns(file.sample) or IobColumns())
        else:
            sentences = respell(read_hanstholm(lines, file.source))
        skipped_start = False
        for sentence in sentences:
            sentence.starts_paragraph |= skipped_start
            if has_misc_tags:
                sentence.entities = read_tags(sentence.misc)
            is_usable = self._check(sentence)
            skipped_start = sentence.starts_paragraph and not is_usable
            if is_usable:
                yield sentence

    def _has_entities(self, file: _File, table: ConllTable) -> bool:
        """Look ahead for `NE=`, and leave the file's text to be read from its start."""
        if has_entities(file.sample, table):
            return True
        if can_reread(file.path):
            text = decode_text(read_chunks(file.path), file.source, self.encoding)
        else:
            text, file.text = spool(file.text)
        return has_entities(numbered_lines(text, file.source), table)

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

    def _docs(self, file: _File, vocab: Vocab) -> Iterator[Doc]:
        return read_docbin(b"".join(file.data), file.source, vocab, self._keep_invalid)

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
