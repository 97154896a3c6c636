"""`hanstholm train`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Context, Option

from .. import console, options, recipe
from ..loading import check_language, import_code
from ..raw_text import say_raw_scores
from ..saving import check_destination, save_pipeline
from ..schemes import check_gold, sample_labels
from ..student import fit_to_size
from ..training import train_pipeline


def train(
    context: Context,
    treebank: Annotated[
        str, Argument(metavar="TRAIN", help="CoNLL, Hanstholm or .spacy: a file or a folder.")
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
    passes: Annotated[
        int | None, Option(min=1, metavar="N", help="Passes over the data. [default: the config's]")
    ] = None,
    seed: Annotated[
        int | None, Option(min=0, max=2**32 - 1, metavar="N", help="The random seed.")
    ] = None,
    keep_tags: Annotated[
        bool, Option("--keep-tags", help="Train no tagger: the parser reads the files' tags.")
    ] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a model in DIR.")] = False,
    skip_invalid: options.SkipInvalid = False,
    encoding: options.Encoding = None,
    code: options.Code = None,
) -> None:
    """Train a pipeline on a treebank.

    From CoNLL it trains a tagger, a lemmatizer and a parser; from a Hanstholm file, a parser on
    the file's namespaces. Any setting of the config can be given as in `spacy train`. With --gold,
    the widths, the dropout and the passes follow from the amount of data.

    \b
    Examples:
      hanstholm train train.conllu --dev dev.conllu --lang da --output model
      hanstholm train labelled/ --gold train.conllu --lang en --size 20 --output model
      hanstholm train train.conllu --output model --components.parser.beam_width 8
    """
    # An override that comes before TRAIN has been taken for it.
    plain, overrides = recipe.split_overrides([treebank, *context.args])
    if len(plain) != 1:
        raise BadParameter(f"give one treebank, or a folder of them, not {len(plain)}.")
    check_destination(output, overwrite)
    import_code(code)
    if lang is not None:
        check_language(lang)
    settings = recipe.read_config(config)
    given = {"nlp.lang": lang, "training.max_epochs": passes, "training.seed": seed}
    recipe.set_files(settings, plain[0], dev, template, encoding, skip_invalid)
    if gold is not None:
        check_gold(gold, sample_labels(plain[0], None), encoding, skip_invalid)
        fit_to_size(settings, plain[0], gold)
    recipe.override(settings, {key: value for key, value in given.items() if value is not None})
    recipe.override(settings, overrides)
    nlp = train_pipeline(
        settings,
        keep_tags=keep_tags,
        fit_templates=template is None,
        size=size,
        calibrate=gold is not None,
    )
    save_pipeline(nlp, output)
    say_raw_scores(nlp, settings)
    *first, last = nlp.pipe_names
    console.say(f"Saved the {' and '.join(filter(None, [', '.join(first), last]))} in {output}.")
