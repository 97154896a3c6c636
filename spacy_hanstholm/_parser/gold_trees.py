"""The gold trees of a batch of Examples, as arrays."""

from collections.abc import Sequence

import numpy
from spacy.attrs import DEP, HEAD
from spacy.training import Example

from .._errors import HanstholmError
from .._heads import ROOT_HEAD, ROOT_LABEL, find_fault, preorder
from .._namespaces.gold import GoldBatch
from .._systems.pseudo_projective import lift

UNKNOWN = -2


class GoldArcs(GoldBatch):
    """For each word:

    heads   counting within its sentence, which is always one tree
    known   whether that head is the treebank's, and was not only filled in
    labels  a place in `names`, where 0 is the unknown label
    """

    def __init__(self, examples: Sequence[Example]) -> None:
        super().__init__(examples, [HEAD, DEP])
        lengths = self.sentences[:, 1] - self.sentences[:, 0]
        self.firsts = self.sentences[:, 0].repeat(lengths)
        heads, ids = self._read_arcs()
        is_root = heads == ROOT_HEAD
        # Arcs that leave the sentence, and roots after the first, count as unknown.
        roots = is_root.cumsum()
        is_root &= roots - (roots - is_root)[self.firsts] == 1
        is_inside = (self.firsts <= heads) & (heads < self.sentences[:, 1].repeat(lengths))
        self.known = is_root | is_inside
        self.follows_arc = numpy.append(True, heads[:-1] != UNKNOWN)[: len(heads)]
        self.heads = numpy.where(is_inside, heads - self.firsts, UNKNOWN)
        self.heads[is_root] = ROOT_HEAD
        for first, end in self._sentences_with(~self.known):
            self.heads[first:end] = _completed(self.heads[first:end].tolist())
        self._name_labels(numpy.where(self.known, ids, 0), is_root)

    def _read_arcs(self) -> tuple[numpy.ndarray, numpy.ndarray]:
        """Each word's head (a word of the batch, ROOT_HEAD or UNKNOWN) and its label's id."""
        offsets, ids = self.reference[:, 0].view(numpy.int64), self.reference[:, 1]
        heads = numpy.arange(len(offsets)) + offsets
        self._check_forests(heads[:-1], offsets[:-1] == 0)
        word_of = numpy.full(len(heads), UNKNOWN)
        word_of[self.sources] = numpy.arange(len(self.sources))
        found = numpy.where(offsets != 0, word_of[heads], numpy.where(ids != 0, ROOT_HEAD, UNKNOWN))
        return found[self.sources], ids[self.sources]

    def _check_forests(self, heads: numpy.ndarray, is_root: numpy.ndarray) -> None:
        starts, ends = (
            b.repeat(numpy.diff(self.bounds)) for b in (self.bounds[:-1], self.bounds[1:])
        )
        inside = numpy.where((starts <= heads) & (heads < ends), heads, len(heads))
        if fault := find_fault(numpy.where(is_root, ROOT_HEAD, inside).tolist()):
            row, cause = fault
            doc = self.examples[int(self.bounds.searchsorted(row, side="right")) - 1].reference
            i = row - int(starts[row])
            cause = "has a head outside the Doc" if inside[row] == len(heads) else cause
            context = " ".join(token.text for token in doc[max(0, i - 5) : i + 6])
            raise HanstholmError(
                f"In a gold Doc, token {i} ({doc[i].text!r}, in {context!r}) {cause}. "
                "Correct the tree, or leave the example out."
            )

    def _name_labels(self, ids: numpy.ndarray, is_root: numpy.ndarray) -> None:
        unique, first, which = numpy.unique(numpy.append(ids, ids.dtype.type(0)), True, True)
        owners = self.doc_starts[1:-1].searchsorted(first, side="right").tolist()
        self.names = [
            self.examples[owner].reference.vocab.strings[key]
            for owner, key in zip(owners, unique.tolist())
        ]
        is_no_label = numpy.isin(self.names, ["-", ROOT_LABEL])
        self.labels = numpy.where(is_no_label[which[:-1]] & ~is_root, 0, which[:-1])

    def _sentences_with(self, marks: numpy.ndarray) -> list[list[int]]:
        return self.sentences[numpy.isin(self.sentences[:, 0], self.firsts[marks])].tolist()

    def lifted(self) -> numpy.ndarray:
        """`heads`, with every sentence made projective."""
        words = numpy.arange(len(self.heads))
        heads = numpy.where(self.heads < 0, -1, self.heads + self.firsts)
        # An arc crosses if a word under it has its head, or is the root, outside it.
        long = ((heads >= 0) & (abs(heads - words) > 1)).nonzero()[0]
        left, right = numpy.minimum(long, heads[long]), numpy.maximum(long, heads[long])
        under = numpy.column_stack([left + 1, right]).ravel()
        crosses = numpy.zeros(len(heads), dtype=bool)
        if len(long):
            lowest, highest = (
                f.reduceat(heads, under)[::2] for f in (numpy.minimum, numpy.maximum)
            )
            crosses[long] = (lowest < left) | (highest > right)
        lifted = self.heads.copy()
        for first, end in self._sentences_with(crosses):
            lifted[first:end] = lift(self.heads[first:end].tolist())
        return lifted

    def boundaries(self) -> numpy.ndarray:
        """1 where a sentence starts, else 0. Beside a word without a head, spaCy's boundaries are
        guesses: -1."""
        is_start = self.firsts == numpy.arange(len(self.firsts))
        is_clear = numpy.where(is_start, self.follows_arc, numpy.roll(self.known, 1))
        is_clear[self.doc_starts[self.doc_starts < len(is_clear)]] = True
        return numpy.where(self.known & is_clear, is_start, -1)


def _completed(heads: list[int]) -> list[int]:
    """Hang each loose subtree on the word beside it, which makes no arc cross."""
    n = len(heads)
    if ROOT_HEAD not in heads:
        heads[heads.index(UNKNOWN)] = ROOT_HEAD
    top = list(range(n))
    for word in preorder([max(head, -1) for head in heads]):
        top[word] = top[heads[word]] if heads[word] >= 0 else word
    root = heads.index(ROOT_HEAD)
    attached = {root}
    for word in [*range(root + 1, n), *range(root - 1, -1, -1)]:
        if top[word] not in attached:
            attached.add(top[word])
            heads[top[word]] = word - 1 if word > root else word + 1
    return heads
