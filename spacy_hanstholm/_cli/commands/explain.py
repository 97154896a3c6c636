"""`hanstholm explain`."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated

from spacy.tokens import Token
from typer import Argument, BadParameter, Option

from ..._errors import HanstholmError
from ..._formats import Sentence, open_output, printable
from ..._jobs.evaluate.gold import read_gold
from ..._jobs.evaluate.scores import attachment_scores
from ..._jobs.progress import Stage
from ..._jobs.running.pipeline import Pipeline
from ..._jobs.running.settings import Settings
from ..._jobs.tables import percent, table
from ..._parser.explain import Explanation
from ..._parser.feature_names import Feature
from .. import options

_WORDS_SHOWN = 6


def explain(
    file: Annotated[
        str | None, Argument(metavar="FILE", help="Sentences to explain, in any format.")
    ] = None,
    text: options.RawText = None,
    model: options.Model = None,
    sentence: Annotated[
        int | None, Option(min=1, metavar="N", help="Explain only the Nth sentence.")
    ] = None,
    features: Annotated[
        int, Option(min=0, max=100_000, metavar="N", help="Features to show for each move.")
    ] = 3,
    dev: Annotated[
        str | None,
        Option(metavar="FILE", help="Rank the templates by the LAS lost on FILE without each."),
    ] = None,
    input_format: options.InputFormat = None,
    encoding: options.Encoding = None,
    keep_tags: options.KeepTags = False,
    skip_invalid: options.SkipInvalid = False,
    code: options.Code = None,
) -> None:
    """Show why a sentence got its tree, or which templates matter.

    Each move comes with the stack, the buffer, the runner-up, and the features that did most to
    put it ahead of the runner-up. A reranker adds those that put the tree ahead of the next best.

    \b
    Examples:
      hanstholm explain --text "The dog wagged its tail."
      hanstholm explain --model model --dev dev.conllu
    """
    if dev is not None and (file, text, sentence) != (None, None, None):
        raise BadParameter("give either sentences to explain or --dev, not both.")
    source = dev or options.choose_source(file, text)
    pipeline = Settings(model, code, keep_tags).load()
    parser = pipeline.require_parser("`hanstholm explain`")
    with open_output(None) as out:
        if dev is not None:
            out.write(_rank_templates(pipeline, list(read_gold(dev, encoding, skip_invalid))))
            return
        if text is not None:
            parsed = pipeline.parse_text(text)
        else:
            parsed = pipeline.parse_files(source, input_format, encoding)
        found = (_describe(one) for doc, _ in parsed for one in parser.explain(doc, features))
        if sentence is None:
            out.writelines(found)
        elif chosen := next(islice(found, sentence - 1, None), None):
            out.write(chosen)
        else:
            raise HanstholmError(f"The input has fewer than {sentence} sentences.")


def _describe(explanation: Explanation) -> str:
    lines = [explanation.sentence.text.strip(), ""]
    for number, step in enumerate(explanation.steps, 1):
        rival = "the only move"
        if step.runner_up is not None:
            rival = f"runner-up {step.runner_up}, margin {step.margin:.2f}"
        stack = "... " * (len(step.stack) > _WORDS_SHOWN) + _words(step.stack[-_WORDS_SHOWN:])
        buffer = _words(step.buffer[:_WORDS_SHOWN]) + " ..." * (len(step.buffer) > _WORDS_SHOWN)
        lines.append(f"{number:>3}. {step.move}  ({rival})")
        if step.move.split()[0] in ("ARC", "ROOT"):
            lines.append(f"     head [{stack}]  dependent [{buffer}]")
        else:
            lines.append(f"     stack [{stack}]  buffer [{buffer}]")
        lines += _features(step.features)
    if explanation.selection:
        lines += ["", "Chosen over the next best tree by:", *_features(explanation.selection)]
    return "\n".join(map(printable, lines)) + "\n\n"


def _words(tokens: Sequence[Token]) -> str:
    return " ".join(token.text for token in tokens)


def _features(features: Sequence[Feature]) -> Iterator[str]:
    for feature in features:
        value = "" if feature.value == 1 else f"  (value {feature.value:.3g})"
        yield f"     {feature.push:+8.2f}  {feature.name}{value}"


def _rank_templates(pipeline: Pipeline, paragraphs: list[list[Sentence]]) -> str:
    parser = pipeline.require_parser("--dev")
    templates = parser.list_templates()
    baseline = _las(pipeline, paragraphs)
    without = {}
    stage = Stage("Templates", len(templates))
    for template in templates:
        with parser.without_template(template):
            without[template] = _las(pipeline, paragraphs)
        stage.advance()
    rows = [["Template", "LAS without it", "lost"]]
    for template, las in sorted(without.items(), key=lambda item: item[1]):
        rows.append([printable(template), percent(las), percent(baseline - las)])
    return f"LAS with all templates: {percent(baseline)}\n\n{table(rows)}"


def _las(pipeline: Pipeline, paragraphs: list[list[Sentence]]) -> float:
    las = attachment_scores(list(pipeline.pairs(paragraphs)))["las"]
    if las is None:
        raise HanstholmError("--dev has no heads and labels to score against. Give a treebank.")
    return las
