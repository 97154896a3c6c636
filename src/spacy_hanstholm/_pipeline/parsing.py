"""Parses a batch: sentences, then supertags, then trees."""

from collections.abc import Iterator
from dataclasses import replace

import numpy
from spacy.tokens import Span

from .._errors import HanstholmError
from .._features.batch import Batch
from .._features.layout import spans_with
from .._models import calibration
from .._systems.constraints import Conflict, NoRoot, Required, compile_constraints
from .._systems.pseudo_projective import lower, preorder
from .._systems.search import N_EVIDENCE
from .._systems.system import Constraints
from .._threads import over_spans
from .boundaries import find_starts
from .parser_model import SUPERTAG_TASK, Decoder, ParserModel, supertag
from .requirements import read_requirements


class Parsing:
    """One batch on its way through a parser. `trees` is as `Search.parse` writes it."""

    def __init__(
        self,
        model: ParserModel,
        batch: Batch,
        subtrees: str | None = None,
        n_threads: int = 1,
        is_start: numpy.ndarray | None = None,
    ) -> None:
        self.model = model
        self.batch = batch
        self.n_threads = n_threads
        self.requirements = None
        if is_start is None:
            self.requirements = read_requirements(batch, subtrees, model.labels, model.projective)
            is_start = find_starts(batch, model.splitter, self.requirements, n_threads)
        if self.requirements is not None and not model.takes_constraints:
            raise HanstholmError(
                f"The system '{model.system_name}' does not support required heads, labels or "
                "subtrees. Train with system = 'arc_eager' (or 'mst', for all but subtrees), or "
                "remove the constraints."
            )
        self.is_start = is_start
        self.sentences = batch.spans(is_start)
        self.required = self.requirements.by_sentence(self.sentences) if self.requirements else {}
        self.supertags = model.add_supertags(batch.tokens, self.sentences, n_threads)
        self.trees = numpy.empty((batch.tokens.n_words, 2), numpy.int32)
        self.evidence: numpy.ndarray | None = None
        # The sentences that may have crossing arcs.
        self.crossing = [] if model.projective else list(range(len(self.sentences)))

    def parse(self, beam_width: int, with_evidence: bool = False) -> "Parsing":
        tokens = self.batch.tokens
        if with_evidence:
            self.evidence = numpy.empty((len(self.trees), N_EVIDENCE), dtype=numpy.float32)

        def parse_free(spans: numpy.ndarray) -> None:
            self.model.search(tokens, beam_width).parse(spans, self.trees, self.evidence)

        free = self.sentences
        if self.required:
            search = self.model.search(tokens, beam_width)
            for number in self.required:
                self.constrain(search, number)
            free = numpy.delete(free, list(self.required), axis=0)
        over_spans(parse_free, free, self.n_threads)
        for number in spans_with(self.sentences, self.trees, self.model.labels.is_marked):
            self.lower(number, self.trees[slice(*self.sentences[number])])
            self.crossing.append(number)
        return self

    def constrain(self, search: Decoder, number: int) -> Constraints | None:
        """Parse one sentence under its constraints, if it has any, and return them."""
        required = self.required.get(number)
        if required is None or self.requirements is None:
            return None
        span = self.sentences[number : number + 1]
        tree = self.trees[slice(*span[0])]
        with self.requirements.naming_tokens(int(span[0, 0])):
            constraints = compile_constraints(required)
            search.parse(span, self.trees, self.evidence, constraints)
            if int(tree[:, 0].argmin()) in required.labels:
                constraints = _with_another_root(required, tree[:, 0].tolist())
                search.parse(span, self.trees, self.evidence, constraints)
        return constraints

    def lower(self, number: int, tree: numpy.ndarray) -> None:
        """Undo the lifting of a sentence's crossing arcs, except where that breaks a constraint."""
        required = self.required.get(number, Required(0))
        closed = {word for first, last in required.spans for word in range(first, last + 1)}
        labels = tree[:, 1].tolist()
        marks = {
            word: self.model.labels.marks[label]
            for word, label in enumerate(labels)
            if self.model.labels.marks[label] and word not in required.heads and word not in closed
        }
        names = [self.model.labels.names[label] for label in labels]
        tree[:, 0] = lower(tree[:, 0].tolist(), names, marks, closed)

    def alternatives(self, beam_width: int) -> Iterator[tuple[int, Constraints | None, list]]:
        """For each sentence: its number, its constraints, and `Search.alternatives`, unlowered."""
        search = self.model.search(self.batch.tokens, beam_width)
        for number, (first, end) in enumerate(self.sentences.tolist()):
            constraints = self.constrain(search, number)
            labelled = self.required.get(number, Required(0)).labels
            found = search.alternatives(first, end, constraints)
            found = [item for item in found if int(item[1][:, 0].argmin()) not in labelled]
            yield number, constraints, found

    def sentence_spans(self) -> list[Span]:
        """In a batch of one Doc: the sentences that have words, with their whitespace."""
        bounds = numpy.append(self.is_start.nonzero()[0], len(self.is_start))
        after = bounds.searchsorted(self.batch.words[self.sentences[:, 0]], side="right")
        return [self.batch.docs[0][int(bounds[i - 1]) : int(bounds[i])] for i in after]

    @property
    def heads(self) -> numpy.ndarray:
        """Each word's head as a word of the batch. A root is its own."""
        firsts = numpy.repeat(self.sentences[:, 0], self.sentences[:, 1] - self.sentences[:, 0])
        heads = self.trees[:, 0] + firsts
        roots = (self.trees[:, 0] < 0).nonzero()[0]
        heads[roots] = roots
        return heads

    def predictors(self) -> numpy.ndarray:
        """What `calibration` predicts a head's correctness from."""
        assert self.evidence is not None
        support = numpy.zeros(len(self.trees))
        if self.supertags is not None and self.model.supertagger is not None:
            numbers = {n: i for i, n in enumerate(self.model.supertagger.labels(SUPERTAG_TASK))}
            names = self.model.labels.names
            by_side = numpy.array(
                [
                    [numbers.get(supertag(name, 1, head), -2) for head in (0, -1, 2)]
                    for name in names
                ]
            )
            sides = numpy.sign(self.heads - numpy.arange(len(self.trees))) + 1
            agrees = self.supertags.labels[:, 0] == by_side[self.trees[:, 1], sides][:, None]
            support = (self.supertags.probs[:, 0] * agrees).sum(axis=1).clip(0, 1)
        return calibration.describe(self.evidence, self.heads, numpy.nan_to_num(support))


def _with_another_root(required: Required, heads: list[int]) -> Constraints:
    """A word with a required label cannot be the root: take the highest in the tree that can."""
    depths = [0] * len(heads)
    for word in preorder(heads):
        depths[word] = depths[heads[word]] + 1 if heads[word] >= 0 else 0
    for word in sorted(range(len(heads)), key=depths.__getitem__):
        if word not in required.labels and word not in required.heads:
            rooted = {**required.heads, word: word}
            try:
                return compile_constraints(replace(required, heads=rooted))
            except Conflict:
                continue
    raise NoRoot(required.n)
