"""Tells which of a token's tags to believe, when they do not fit together.

A rule that corrects one tag leaves the others as the tagger set them. The two stale ones still fit
each other, so the odd one out is the correction.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

# A UPOS and an XPOS fit if they share this much of the word types of the rarer one.
_LEAST_SHARE = 0.01


class TrustedTags(NamedTuple):
    """The ids of the tags to go by, with 0 for none, and whether they come from a correction."""

    upos: int
    xpos: int
    morph: int
    is_certain: bool


class TagFit:
    def __init__(self, rows: Sequence[Sequence[int]], n_types: Sequence[int]) -> None:
        """`rows` has the ids of each known UPOS, XPOS and morphology, and `n_types` its words."""
        self.known = {(upos, xpos, morph) for upos, xpos, morph in rows}
        pairs: Counter[tuple[int, int]] = Counter()
        n_upos: Counter[int] = Counter()
        n_xpos: Counter[int] = Counter()
        for (upos, xpos, _), n in zip(rows, n_types):
            pairs[upos, xpos] += n
            n_upos[upos] += n
            n_xpos[xpos] += n
        self._pairs = {
            (upos, xpos)
            for (upos, xpos), n in pairs.items()
            if n >= _LEAST_SHARE * min(n_upos[upos], n_xpos[xpos])
        }
        self._usual_upos = {xpos: upos for (upos, xpos), _ in reversed(pairs.most_common()) if xpos}
        self._upos_tags = n_upos.keys() - {0}
        self._upos_morph = {(upos, morph) for upos, _, morph in rows}
        self._xpos_morph = {(xpos, morph) for _, xpos, morph in rows}
        self._morphs = {morph for _, _, morph in rows if morph}

    def as_given(self, upos: int, xpos: int, morph: int) -> TrustedTags:
        return TrustedTags(upos or self._usual_upos.get(xpos, 0), xpos, morph, False)

    def clash(self, upos: int, xpos: int, morph: int) -> bool:
        """A tag that is missing or was never seen clashes with nothing."""
        if (upos, xpos, morph) in self.known:
            return False
        return self._classes_clash(upos, xpos) or any(self._odd_ones(upos, xpos, morph))

    def corrected(self, upos: int, xpos: int, morph: int, xpos_is_newer: bool) -> TrustedTags:
        """What to go by when the tags clash. `xpos_is_newer` decides where the morphology does
        not, and otherwise the UPOS does, as in spaCy's lemmatizer."""
        if not self._classes_clash(upos, xpos):
            return TrustedTags(upos, xpos, 0, True)
        upos_is_odd, xpos_is_odd = self._odd_ones(upos, xpos, morph)
        if xpos_is_newer if upos_is_odd == xpos_is_odd else xpos_is_odd:
            return TrustedTags(self._usual_upos[xpos], xpos, 0 if xpos_is_odd else morph, True)
        return TrustedTags(upos, 0, 0 if upos_is_odd else morph, True)

    def _classes_clash(self, upos: int, xpos: int) -> bool:
        return (
            upos in self._upos_tags and xpos in self._usual_upos and (upos, xpos) not in self._pairs
        )

    def _odd_ones(self, upos: int, xpos: int, morph: int) -> tuple[bool, bool]:
        """Whether the UPOS, and whether the XPOS, clashes with the morphology."""
        if morph not in self._morphs:
            return False, False
        return (
            upos in self._upos_tags and (upos, morph) not in self._upos_morph,
            xpos in self._usual_upos and (xpos, morph) not in self._xpos_morph,
        )
