"""The table on which `train --unlabelled` ends: each of its models, on the user's own dev data."""

from collections.abc import Mapping
from contextlib import closing
from itertools import chain

from spacy.language import Language

from ..._formats import Reader, Sentence
from ..evaluate.entities import entity_scores, without_entities
from ..evaluate.scores import attachment_scores, has_trees
from ..labelling.report import agreement, measure
from ..running.components import assigning
from ..running.pipeline import Pipeline
from ..tables import percent, table


def compare(models: Mapping[str, Language], dev: str, encoding: str | None) -> str:
    ner = any(assigning(nlp, "doc.ents") for nlp in models.values())
    paragraphs = list(Reader(None, encoding, "skip", entities=ner).paragraphs(dev))
    cells = {name: _measures(nlp, paragraphs) for name, nlp in models.items()}
    headings = list(next(iter(cells.values())))
    rows = [[name, *(own.get(key, "-") for key in headings)] for name, own in cells.items()]
    n_words = sum(map(len, chain(*paragraphs)))
    return (
        f"On the {n_words:,} words of the dev data, in percent, with its own words and sentences\n"
        "and predicted tags. The speed is from running text.\n" + table([["", *headings], *rows])
    )


def _measures(nlp: Language, paragraphs: list[list[Sentence]]) -> dict[str, str]:
    speed = measure(nlp, paragraphs).words_per_second
    gold, scores = list(chain(*paragraphs)), {}
    with closing(Pipeline(nlp)) as pipeline:
        pairs = list(pipeline.pairs(without_entities(paragraphs)))
    if pipeline.predicts_tags:
        for column, name in ("upos", "UPOS"), ("xpos", "XPOS"):
            if any(any(getattr(sentence, column)) for sentence in gold):
                scores[name] = agreement(pairs, column)
    if assigning(nlp, "token.dep") and has_trees(gold):
        found = attachment_scores(pairs)
        scores |= {"UAS": found["uas"], "LAS": found["las"]}
    if assigning(nlp, "doc.ents") and any(sentence.entities for sentence in gold):
        scores["entities F1"] = entity_scores(gold, [parsed for _, parsed in pairs])["f1"]
    cells = {name: percent(score) for name, score in scores.items()}
    return cells | {"words per second": f"{speed or 0:,.0f}"}
