"""Converts treebanks and files of entities to another format."""

from collections.abc import Iterable, Iterator
from itertools import chain

import spacy
from spacy.language import Language
from spacy.tokens import Doc, Token
from spacy.vocab import Vocab

from ..._errors import HanstholmError
from ..._formats import Reader, Sentence, make_reference, parsed_sentences
from ..._formats.docs.from_doc import annotated_columns
from ..._formats.docs.to_doc import user_data
from ..._formats.records.record import RECORD_KEY, id_and_fields
from ..loading import check_language, failing_as, load_pipeline
from ..parse.job import DOC_FORMATS, write_docs, write_sentences
from ..running.components import assigning, taggers
from ..running.pipeline import Pipeline
from .spacing import document_id, whole_records, with_whitespace

_DISTRIBUTIONS = {"p": "pos_probs", "x": "tag_probs", "m": "morph_probs"}


def convert(
    path: str,
    reader: Reader,
    output_format: str,
    output: str | None,
    *,
    model: str | None,
    lang: str | None,
    color: bool,
) -> None:
    """`model` gives new tags. Its tokenizer, or that of `lang`, cuts the texts of offsets."""
    tagger = None if model is None else _load_tagger(model)
    reader.entities = output_format not in ("conllu", "hanstholm")  # MISC is copied as it is.
    reader.nlp = tagger.nlp if tagger and lang is None else _blank(lang or "xx")
    paragraphs = _tag(tagger, reader.paragraphs(path)) if tagger else reader.paragraphs(path)
    if output_format not in DOC_FORMATS:
        write_sentences(chain.from_iterable(paragraphs), output_format, output, color)
    else:
        # Docs stay Docs if they can, so that those of a .spacy file lose nothing.
        vocab = _blank("xx").vocab if tagger else reader.nlp.vocab
        items = whole_records(paragraphs if tagger else reader.annotated(path, vocab))
        docs = (item if isinstance(item, Doc) else _as_doc(vocab, item) for item in items)
        write_docs(docs, output_format, output)
    reader.warn_of_skipped(path)


def _blank(lang: str) -> Language:
    check_language(lang)
    with failing_as(f"Cannot make a tokenizer for {lang!r}"):
        return spacy.blank(lang)


def _as_doc(vocab: Vocab, paragraph: list[Sentence]) -> Doc:
    doc = make_reference(vocab, list(map(with_whitespace, paragraph)))
    if name := document_id(paragraph[0]):
        user_data(doc)[RECORD_KEY] = id_and_fields(name)
    return doc


def _load_tagger(model: str) -> Pipeline:
    nlp = load_pipeline(model)
    if not taggers(nlp):
        raise HanstholmError(f"The model {model} has no tagger, so it has no tags to write.")
    if not {"hanstholm_tagger", "hanstholm_tag_probs"} & set(nlp.pipe_factories.values()):
        nlp.add_pipe("hanstholm_tag_probs")
    nlp.select_pipes(disable=assigning(nlp, "token.dep", "doc.ents"))
    return Pipeline(nlp)


def _tag(pipeline: Pipeline, paragraphs: Iterable[list[Sentence]]) -> Iterator[list[Sentence]]:
    """The sentences with the model's tags, and with their own trees."""
    for doc, originals in pipeline.parse_paragraphs(paragraphs):
        namespaces = {
            name: [list((token._.get(extension) or {}).items()) for token in doc]
            for name, extension in _DISTRIBUTIONS.items()
            if Token.has_extension(extension)
        }
        namespaces = {name: rows for name, rows in namespaces.items() if any(rows)}
        columns = annotated_columns(doc)
        yield parsed_sentences(doc, originals, columns=columns, namespaces=namespaces, tree=False)
