"""`hanstholm convert`."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Annotated

import spacy
from spacy.tokens import Token
from typer import Argument, BadParameter, Option

from ..._errors import HanstholmError
from ..._formats import Reader, Sentence, make_reference, parsed_sentences
from ..._formats.docs.from_doc import annotated_columns
from ..._jobs.loading import import_code, load_pipeline
from ..._jobs.parse.job import DOC_FORMATS, write_docs, write_sentences
from ..._jobs.running.components import assigning, taggers
from ..._jobs.running.pipeline import Pipeline
from .. import options

FORMATS = ("conllu", "hanstholm", "spacy", "jsonl", "tree", "html")
_DISTRIBUTIONS = {"p": "pos_probs", "x": "tag_probs", "m": "morph_probs"}


def convert(
    file: Annotated[str, Argument(metavar="FILE", help="A treebank: a file, a folder or -.")],
    target: Annotated[str | None, Argument(metavar="OUTPUT", help="The same as --output.")] = None,
    output: options.Output = None,
    output_format: Annotated[
        str | None,
        Option(
            "--format",
            "-f",
            metavar="NAME",
            help=f"{', '.join(FORMATS)}. [default: by the output's extension]",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            "--model",
            "-m",
            metavar="DIR",
            help="Write this model's tags and their distributions. It can be a shipped name.",
        ),
    ] = None,
    input_format: options.InputFormat = None,
    encoding: options.Encoding = None,
    skip_invalid: options.SkipInvalid = False,
    code: options.Code = None,
) -> None:
    """Convert treebanks and files of entities to another format, or draw trees.

    \b
    Examples:
      hanstholm convert train.conllu --output train.spacy
      hanstholm convert dev.conllu --model model --output dev.hanstholm
    """
    if target is not None and output is not None:
        raise BadParameter("give one file or folder to read, and one output.")
    output = output or target
    output_format = options.choose_format(output_format, output, FORMATS)
    if output_format is None:
        raise BadParameter(f"say what to convert to, with --format {'|'.join(FORMATS)}.")
    options.refuse_binary_on_terminal(output_format, output)
    import_code(code)
    reader = Reader(
        input_format, encoding, "skip" if skip_invalid else "raise", output=output or "-"
    )
    reader.entities = output_format not in ("conllu", "hanstholm")  # MISC is copied as it is.
    paragraphs = reader.paragraphs(file)
    if model is not None:
        paragraphs = _tag(_load_tagger(model), paragraphs)
    if output_format not in DOC_FORMATS:
        write_sentences(
            chain.from_iterable(paragraphs), output_format, output, options.has_color(output)
        )
    elif model is None:  # Straight to Docs, so that those of a .spacy file lose nothing.
        write_docs(reader.references(file, spacy.blank("xx").vocab), output_format, output)
    else:
        vocab = spacy.blank("xx").vocab
        write_docs((make_reference(vocab, group) for group in paragraphs), output_format, output)
    reader.warn_of_skipped(file)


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
