"""Which combinations of UPOS, XPOS and features a tagger's training data vouches for."""

from collections import Counter

import numpy

Row = tuple[int, ...]

# A doubtful combination counts if it is at least one in this many of its rarest label's.
_RARITY = 20


class CombinationCounts:
    """A combination is doubtful if it comes only from model-labelled text beside a treebank, since
    a teacher's own tags may disagree. One that is partly annotated leaves the rest open, so it
    counts only if it has a label that no whole one has."""

    def __init__(self, sure: numpy.ndarray | None = None) -> None:
        self._sure: set[Row] = set() if sure is None else set(map(tuple, sure.tolist()))
        self._counts: Counter[Row] = Counter()

    def add(self, labels: numpy.ndarray, is_silver: numpy.ndarray) -> None:
        """`labels` is [word, task], with -1 where a word has no annotation."""
        marked = numpy.column_stack([labels, is_silver]).astype(numpy.int32)
        as_bytes = marked.view(f"V{marked.strides[0]}").ravel()
        _, firsts, counts = numpy.unique(as_bytes, return_index=True, return_counts=True)
        for (*row, silver), count in zip(marked[firsts].tolist(), counts.tolist()):
            self._counts[tuple(row)] += count
            if not silver and min(row) >= 0:
                self._sure.add(tuple(row))

    def found(self, blanks: Row) -> numpy.ndarray:
        """[combination, task]. `blanks` has, for each task, the label of a word that was counted
        before the task came up."""

        def table(rows: list[Row]) -> numpy.ndarray:
            whole = [row + blanks[len(row) :] for row in rows]
            return numpy.array(whole, numpy.int32).reshape(-1, len(blanks))

        seen, counts = table(list(self._counts)), numpy.array(list(self._counts.values()))
        rarest = numpy.full(len(seen), numpy.inf)
        for labels in seen.T if len(seen) else ():
            totals = numpy.bincount(labels + 1, counts)
            totals[0] = numpy.inf
            rarest = numpy.minimum(rarest, totals[labels + 1])
        is_common, is_whole = counts * _RARITY >= rarest, (seen >= 0).all(axis=1)
        whole = table([*self._sure, *map(tuple, seen[is_common & is_whole].tolist())])
        is_needed = numpy.zeros(len(seen), bool)
        for labels, known in zip(seen.T, whole.T):
            is_needed |= (labels >= 0) & ~numpy.isin(labels, known)
        return numpy.unique(numpy.vstack([whole, seen[is_needed & ~is_whole]]), axis=0)
