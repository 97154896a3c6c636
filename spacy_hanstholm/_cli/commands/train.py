"""`hanstholm train`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Context, Option

from ..._jobs import train as job
from .. import options

_OTHER_NAMES = {
    "epochs": "passes",
    "n-iter": "passes",
    "language": "lang",
    "unlabeled": "unlabelled",
    "model": "output",
}


def train(
    context: Context,
    treebank: Annotated[
        str, Argument(metavar="TRAIN", help="CoNLL, Hanstholm, .spacy or IOB: a file or a folder.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to save the model in.")
    ],
    dev: Annotated[
        str | None, Option(metavar="FILE", help="A treebank to score each pass on.")
    ] = None,
    gold: Annotated[
        str | None,
        Option(metavar="FILE", help="A treebank to mix in, when TRAIN is model-labelled text."),
    ] = None,
    unlabelled: Annotated[
        str | None,
        Option(metavar="TEXT", help="Train a teacher, let it label this, and save its student."),
    ] = None,
    encoder: Annotated[
        str | None,
        Option(metavar="NAME|DIR", help="The Hugging Face model to train the teacher on."),
    ] = None,
    entities: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Learn entities from this corpus. It can be repeated."),
    ] = None,
    size: Annotated[
        float | None, Option(min=0.01, max=1e6, metavar="MB", help="Pack the model to this size.")
    ] = None,
    config: Annotated[
        str, Option(metavar="NAME|PATH", help="`hanstholm config` lists the names.")
    ] = "default",
    lang: Annotated[
        str | None,
        Option(metavar="CODE", help="The language, for the tokenizer. [default: xx, for any]"),
    ] = None,
    template: Annotated[
        str | None, Option(metavar="NAME|PATH", help="The parser's feature templates.")
    ] = None,
    word_classes: Annotated[
        str | None,
        Option(metavar="PIPELINE", help="Read classes of words, made from a pipeline's vectors."),
    ] = None,
    passes: Annotated[
        int | None, Option(min=1, metavar="N", help="Passes over the data. [default: the config's]")
    ] = None,
    seed: Annotated[
        int | None, Option(min=0, max=2**32 - 1, metavar="N", help="The random seed.")
    ] = None,
    ner: Annotated[bool, Option("--ner", help="Train an entity recognizer too.")] = False,
    keep_tags: Annotated[
        bool, Option("--keep-tags", help="Train no tagger: the parser reads the files' tags.")
    ] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a model in DIR.")] = False,
    skip_invalid: options.SkipInvalid = False,
    encoding: options.Encoding = None,
    code: options.Code = None,
    labelled: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where the labelled TEXT is kept. [default: OUTPUT.labelled]"),
    ] = None,
    gpu_id: Annotated[
        int, Option("--gpu-id", "-g", metavar="N", help="The encoder's GPU, or -1 for none.")
    ] = -1,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    input_format: options.InputFormat = None,
    text_key: options.TextKey = None,
    sentence_per_line: options.SentencePerLine = False,
    pretokenized: options.Pretokenized = False,
) -> None:
    """Train a pipeline on a treebank.

    From CoNLL it trains a tagger, a lemmatizer and a parser; from a Hanstholm file, a parser on
    the file's namespaces; from entities without trees, a recognizer. Any setting of the config can
    be given as in `spacy train`. With --gold, the widths, the dropout and the passes follow from
    the amount of data.

    --unlabelled gives the most accurate fast model. It needs the extra "teacher", and goes on
    after an interruption. The options for jobs and for reading text apply to its TEXT.

    \b
    Examples:
      hanstholm train train.conllu --dev dev.conllu --lang da --output model
      hanstholm train train.conllu --lang hu --unlabelled texts/ --output fast_hu
      hanstholm train train.iob --dev dev.iob --lang en --output recognizer
      hanstholm train labelled/ --gold train.conllu --lang en --size 20 --output model
      hanstholm train train.conllu --output model --components.parser.beam_width 8
    """
    # An override that comes before TRAIN has been taken for it.
    plain, overrides = _split_overrides([treebank, *context.args])
    if len(plain) != 1:
        raise BadParameter(f"give one treebank, or a folder of them, not {len(plain)}.")
    job.train(
        plain[0],
        lang=lang,
        dev=dev,
        output=output,
        gold=gold,
        size=size,
        config=config,
        template=template,
        word_classes=word_classes,
        passes=passes,
        seed=seed,
        ner=ner,
        keep_tags=keep_tags,
        overwrite=overwrite,
        skip_invalid=skip_invalid,
        encoding=encoding,
        code=code,
        overrides=overrides,
        entities=entities or (),
        encoder=encoder,
        gpu_id=gpu_id,
        unlabelled=unlabelled,
        labelled=labelled,
        jobs=jobs,
        scheduler=scheduler,
        input_format=input_format,
        text_key=text_key,
        sentence_per_line=sentence_per_line,
        pretokenized=pretokenized,
    )


def _split_overrides(args: Sequence[str]) -> tuple[list[str], dict[str, Any]]:
    """The plain arguments, and the `--section.key value` pairs as `spacy train` reads them."""
    plain, overrides = [], {}
    rest = list(args)
    while rest:
        arg = rest.pop(0)
        if arg == "-" or not arg.startswith("-"):
            plain.append(arg)
            continue
        key, equals, value = arg.removeprefix("--").partition("=")
        if key in _OTHER_NAMES:
            raise BadParameter(f"there is no option --{key}. Did you mean --{_OTHER_NAMES[key]}?")
        if "." not in key or key.startswith("-"):
            raise BadParameter(
                f"there is no option {arg}. A setting of the config has a dot in its name, "
                "as in --components.parser.beam_width 8."
            )
        if not equals:
            value = rest.pop(0) if rest and not rest[0].startswith("--") else "true"
        try:
            overrides[key] = json.loads(value)
        except ValueError:
            overrides[key] = value
    return plain, overrides
