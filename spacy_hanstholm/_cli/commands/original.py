"""The command line of the original Hanstholm: train, parse and score in one go."""

from contextlib import nullcontext
from typing import Annotated

from typer import Option

from ..._formats import open_output, write_tsv
from ..._jobs.evaluate.gold import read_gold
from ..._jobs.evaluate.scores import compare
from ..._jobs.running.pipeline import Pipeline
from ..._jobs.tables import percent
from ..._jobs.train.config import override, read_config, set_files
from ..._jobs.train.loop import train_pipeline
from .. import console, options


def original(
    data: Annotated[str, Option("--data", "-d", metavar="FILE", help="The file to train on.")],
    gold: Annotated[str, Option("--eval", "-e", metavar="FILE", help="The file to score on.")],
    template: Annotated[
        str | None, Option(metavar="FILE", help="The feature templates, such as nivre.txt.")
    ] = None,
    passes: Annotated[int, Option(min=1, metavar="N", help="Passes over the data.")] = 5,
    predictions: Annotated[
        str | None, Option("--predictions", "-p", metavar="FILE", help="Where to write the parses.")
    ] = None,
    skip_invalid: options.SkipInvalid = False,
    encoding: options.Encoding = None,
) -> None:
    """Train an averaged perceptron for arc-eager, and score it, as the original Hanstholm does.

    \b
    Example:
      hanstholm --passes 5 --template nivre.txt --data train.txt --eval test.txt -p out.tsv
    """
    config = read_config("hanstholm")
    override(config, {"training.max_epochs": passes})
    set_files(config, data, None, template, encoding, skip_invalid)
    # Both before training, so that a fault in either costs no time.
    paragraphs = list(read_gold(gold, encoding, skip_invalid))
    with open_output(predictions) if predictions else nullcontext() as out:
        pipeline = Pipeline(train_pipeline(config, keep_tags=True, fit_templates=template is None))
        pairs = list(pipeline.pairs(paragraphs))
        if out is not None:
            write_tsv((parsed for _, parsed in pairs), out)
    comparison = compare(pairs, subtypes=True)
    for name, (right, _, total) in ("UAS", comparison.unlabelled()), ("LAS", comparison.labelled()):
        share = float(right / total) if total else None
        console.say(f"{name}: {right}/{total} = {percent(share)}")
