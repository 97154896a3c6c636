"""The accuracy of the shipped English weights, in each of the ways that they get used."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import common
import numpy
from raw_text import official_scores, running_text
from spacy.training import Example


def with_only(path: Path, *kept: str) -> float:
    """LAS when only some of what our tagger writes reaches the parser."""
    nlp = common.english()
    examples = common.read(nlp, path)
    with nlp.select_pipes(enable="tagger"):
        tagged = common.annotate(nlp, path)
    for example, source in zip(examples, tagged):
        for token, other in zip(example.predicted, source.predicted):
            for name in kept:
                target, origin = (token._, other._) if name.endswith("probs") else (token, other)
                setattr(target, name, getattr(origin, name))
    list(nlp.get_pipe("parser").pipe(example.predicted for example in examples))
    return common.las(examples)


def beside_spacy(path: Path, with_probs: bool) -> float:
    nlp = common.spacy_model_with_probs()
    if not with_probs:
        nlp.remove_pipe("hanstholm_tag_probs")
    nlp.add_pipe("hanstholm_parser", before="attribute_ruler")
    return common.las(common.annotate(nlp, path))


def calibration(examples: list[Example]) -> tuple[str, float]:
    """The expected calibration error over 10 bins, and how right the surest 80% of heads are."""
    pairs = [pair for example in examples for pair in zip(example.predicted, example.reference)]
    probs = numpy.array([guess._.head_prob for guess, _ in pairs])
    right = numpy.array([guess.head.i == gold.head.i for guess, gold in pairs])
    gaps = numpy.bincount((probs * 10).astype(int).clip(0, 9), weights=probs - right)
    surest = numpy.argsort(-probs)[: len(probs) * 4 // 5]
    return f"{numpy.abs(gaps).sum() / len(probs):.3f}", float(100 * right[surest].mean())


def measure(path: Path) -> Iterator[list[Any]]:
    found = common.scores(common.annotate(common.english(), path))
    names = {"pos_acc": "UPOS", "tag_acc": "XPOS", "dep_uas": "UAS", "dep_las": "LAS"}
    yield from ([name, 100 * found[key]] for key, name in names.items())
    yield ["LAS, only XPOS", with_only(path, "tag", "tag_probs")]
    yield ["LAS, only UPOS", with_only(path, "pos", "pos_probs")]
    yield ["LAS, no probabilities", with_only(path, "tag", "pos")]
    yield ["LAS beside `en_core_web_sm`'s tagger", beside_spacy(path, True)]
    yield ["the same, without `hanstholm_tag_probs`", beside_spacy(path, False)]
    for width in (1, 8):
        examples = common.annotate(common.english(confidence=True, beam_width=width), path)
        error, surest = calibration(examples)
        yield [f"beam of {width}: LAS", common.las(examples)]
        yield [f"beam of {width}: `head_prob`, expected calibration error", error]
        yield [f"beam of {width}: `head_prob`, UAS of the surest 80%", surest]
    official = official_scores(path, running_text(path), "text")
    yield from ([f"raw text: {k} F1", 100 * official[k].f1] for k in ("Words", "Sentences", "LAS"))


def main() -> None:
    parser = common.arguments(__doc__, trains=False)
    parser.add_argument("--split", default="test")
    args = parser.parse_args()
    common.print_table(["", args.split], measure(args.data / "en_ewt" / f"{args.split}.conllu"))


if __name__ == "__main__":
    main()
