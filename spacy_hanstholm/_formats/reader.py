"""Read a file, a folder or standard input, in whichever format it is."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Literal

from spacy.language import Language
from spacy.tokens import Doc
from spacy.vocab import Vocab

from .._errors import HanstholmError, HanstholmWarning
from .._sentence.sentence import Sentence, group_paragraphs
from .conll.reader import read_conll
from .conll.spelling import respell
from .detect import detect_format, find_table, take_sample
from .docbin import is_docbin, read_docbin
from .folders import list_inputs, warn_of_left_out
from .from_doc import doc_to_sentences
from .hanstholm import read_hanstholm
from .lines import (
    NumberedLine,
    decode_text,
    numbered_lines,
    read_chunks,
    source_name,
    unify_line_ends,
)
from .text import LONGEST_PARAGRAPH, LONGEST_SENTENCE, ParagraphPart, read_text, split_for_japanese
from .to_doc import (
    CONTINUES_KEY,
    copy_as_input,
    make_input,
    make_reference,
    set_boundaries,
    user_data,
)
from .trees import WAY_OUT, check_tree

INPUT_FORMATS = ("conll", "conllu", "hanstholm", "spacy", "text")

Input = tuple[Doc, list[Sentence]]
"""A Doc to parse, and the sentences of a CoNLL or Hanstholm file that it was made from."""
Passage = str | list[Sentence] | Doc
"""What one Doc is made from: raw text, sentences of a treebank, or a Doc of a `.spacy` file."""


@dataclass
class _File:
    """An open file. `text` and its `sample` are for the text formats, and `data` for `.spacy`."""

    source: str
    format: str
    sample: list[NumberedLine] = field(default_factory=list)
    text: Iterable[str] = ()
    data: Iterable[bytes] = ()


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
    """What to do when heads are no tree. "keep" suits input whose heads will be replaced."""
    skipped: int = field(default=0, init=False)
    """How many sentences (from `.spacy`, Docs) have been skipped so far."""
    first_skipped: str = field(default="", init=False)
    """What was wrong with the first of them."""
    formats_seen: set[str] = field(default_factory=set, init=False)
    """The formats of the files read so far: "conll", "hanstholm", "spacy" or "text"."""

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
    ) -> Iterator[Passage]:
        """The first half of `inputs`, which needs no pipeline. `passage_inputs` is the second."""
        for name in list_inputs(path):
            file = self._open(name)
            self.formats_seen.add(file.format)
            if file.format == "text":
                yield from _text_passages(file.text, sentence_per_line, pretokenized)
            elif file.format == "spacy":
                yield from self._docs(file, vocab)
            else:
                yield from group_paragraphs(self._sentences(file))

    def warn_of_skipped(self, path: str | Path) -> None:
        """Count the sentences that have been skipped, if any."""
        if self.skipped:
            warnings.warn(
                f"Skipped {self.skipped} of the sentences in {source_name(str(path))}, because "
                f"their heads are no tree. The first: {self.first_skipped}",
                HanstholmWarning,
                stacklevel=2,
            )

    def _open(self, path: str) -> _File:
        source = source_name(path)
        rest = read_chunks(path)
        head = next(rest, b"")
        chunks = chain([head], rest)
        if self.format == "spacy" or (self.format is None and is_docbin(head)):
            return _File(source, "spacy", data=chunks)
        sample, text = take_sample(decode_text(chunks, source, self.encoding))
        name = "conll" if self.format == "conllu" else self.format
        return _File(source, name or detect_format(sample, path), sample, text)

    def _treebank_files(self, path: str | Path) -> Iterator[_File]:
        """The files that can have trees. A treebank's folder also has a README and a licence."""
        names = list_inputs(path)
        prose = []
        for name in names:
            try:
                file = self._open(name)
            except HanstholmError:
                # The encoding of what is left out does not matter.
                if len(names) == 1 or self.encoding is not None:
                    raise
                file = Reader(self.format, "latin-1")._open(name)
                if file.format != "text":
                    raise
            if file.format != "text":
                self.formats_seen.add(file.format)
                yield file
            elif any(line.strip() for _, line in file.sample):
                prose.append(file.source)
        if len(prose) == len(names):
            raise HanstholmError(
                f"{source_name(str(path))} looks like raw text, which has no trees. "
                "Give a treebank in CoNLL-U, CoNLL-X, Hanstholm or .spacy format."
            )
        warn_of_left_out("looks like raw text and not a treebank", prose)

    def _sentences(self, file: _File) -> Iterator[Sentence]:
        lines = numbered_lines(file.text, file.source)
        if file.format == "conll":
            sentences = read_conll(lines, file.source, find_table(file.sample))
        else:
            sentences = read_hanstholm(lines, file.source)
        skipped_start = False
        for sentence in respell(sentences):
            sentence.starts_paragraph |= skipped_start
            try:
                check_tree(sentence)
            except HanstholmError as error:
                if not self._keep_invalid(error):
                    skipped_start = sentence.starts_paragraph
                    continue
            skipped_start = False
            yield sentence

    def _docs(self, file: _File, vocab: Vocab) -> Iterator[Doc]:
        return read_docbin(b"".join(file.data), file.source, vocab, self._keep_invalid)

    def _keep_invalid(self, error: HanstholmError) -> bool:
        if self.on_invalid == "raise":
            raise error
        if self.on_invalid == "skip":
            self.skipped += 1
            self.first_skipped = self.first_skipped or str(error).replace(f" {WAY_OUT}", "")
        return self.on_invalid == "keep"


def text_inputs(
    text: str, nlp: Language, *, sentence_per_line: bool = False, pretokenized: bool = False
) -> Iterator[Input]:
    """What `Reader.inputs` gives for a file with this raw text in it."""
    try:
        text.encode()
    except UnicodeEncodeError:  # Bytes of a command line that were not in the locale's encoding.
        raise HanstholmError(
            "The text is not valid Unicode. Put it in a file, and name its --encoding."
        ) from None
    passages = _text_passages([unify_line_ends(text)], sentence_per_line, pretokenized)
    return passage_inputs(
        passages, nlp, sentence_per_line=sentence_per_line, pretokenized=pretokenized
    )


def _text_passages(
    text: Iterable[str], sentence_per_line: bool, pretokenized: bool
) -> Iterator[str]:
    # A cut ends a sentence, so a line that is said to be one is spared for longer.
    limit = LONGEST_SENTENCE if sentence_per_line else LONGEST_PARAGRAPH
    return read_text(text, sentence_per_line=sentence_per_line or pretokenized, limit=limit)


def passage_inputs(
    passages: Iterable[Passage],
    nlp: Language,
    *,
    tags: bool = True,
    sentence_per_line: bool = False,
    pretokenized: bool = False,
) -> Iterator[Input]:
    """Make each Doc when it is asked for. Give the options that `Reader.passages` had."""
    for passage in passages:
        if isinstance(passage, str):
            yield _tokenize(passage, nlp, sentence_per_line, pretokenized), []
        elif isinstance(passage, Doc):
            yield copy_as_input(passage, tags=tags), []
        else:
            yield make_input(nlp.vocab, passage, tags=tags), passage


def _tokenize(text: str, nlp: Language, sentence_per_line: bool, pretokenized: bool) -> Doc:
    if pretokenized:
        # Not str.split(), which would also split "10 000" at its no-break space.
        doc = Doc(nlp.vocab, words=list(filter(None, text.replace("\t", " ").split(" "))))
    elif nlp.lang == "ja" and len(parts := split_for_japanese(text)) > 1:
        docs = [nlp.tokenizer(part) for part in parts]
        doc = Doc.from_docs(docs, ensure_whitespace=False, exclude=["user_data"])  # type: ignore[call-arg]
    else:
        # Not make_doc, whose limit on length is there for spaCy's own parser.
        doc = nlp.tokenizer(str(text))
    if sentence_per_line:
        set_boundaries(doc, [len(doc)])
    if isinstance(text, ParagraphPart):
        user_data(doc)[CONTINUES_KEY] = text.continues
    return doc
