"""What becomes of a distribution when its token's tags change after it was written.

An unset tag corrects nothing. Nor does an XPOS outside `tagset`, the tags of the tagger that wrote
the Doc's distributions, if one did: that is a translation, and says nothing against its choice.
"""

from collections.abc import Collection

from spacy.attrs import MORPH, POS, TAG
from spacy.parts_of_speech import IDS
from spacy.tokens import Token

from .stored import Row

ATTRIBUTES = {"tag_probs": TAG, "pos_probs": POS, "morph_probs": MORPH}
# A token's three attributes, in that order, as in `tables.pxd`.
Stamp = tuple[int, int, int]
PLACES = {name: place for place, name in enumerate(ATTRIBUTES)}

# Tagsets do not agree with UPOS on where these part, so a rule that derives UPOS from XPOS often
# moves a word within its group, and the XPOS is as good as before.
_KINDRED = ["VERB AUX", "NOUN PROPN", "DET PRON", "ADP SCONJ PART", "PUNCT SYM"]
_GROUPS = {int(IDS[tag]): group for group in _KINDRED for tag in group.split()}
_LOW_HALF = 0xFFFFFFFF


def stamp_of(token: Token) -> Stamp:
    return token.tag & _LOW_HALF, token.pos, token.morph.key & _LOW_HALF  # type: ignore[attr-defined]


def current_row(token: Token, name: str, row: Row, stamp: Stamp, tagset: Collection[str]) -> Row:
    """The row, or with certainty the tag that has since replaced its best one."""
    if stamp_of(token)[PLACES[name]] in (0, stamp[PLACES[name]]):
        return row
    attribute = ATTRIBUTES[name]
    if attribute == TAG and _is_translated(token, tagset):
        return row
    if attribute == MORPH:
        held = [part for part in str(token.morph).split("|") if "=" in part]
        best = _best_features(row)
    else:
        held = [token.tag_ if attribute == TAG else token.pos_]
        best = {max(row, key=lambda pair: pair[1])[0]} if row else set()
    return row if set(held) == best else [(part, 1.0) for part in held]


def is_contradicted(
    token: Token, name: str, stamp: Stamp, tagset: Collection[str], by: Collection[int]
) -> bool:
    """Whether this kind of tag was left as it was, while one of the attributes in `by` has been
    corrected. It was chosen to go with the wrong one, then."""
    now = stamp_of(token)
    if now[PLACES[name]] != stamp[PLACES[name]]:
        return False
    (tag, pos, _), (old_tag, old_pos, _) = now, stamp
    if TAG in by and tag and old_tag and tag != old_tag and not _is_translated(token, tagset):
        return True
    if POS not in by or not pos or not old_pos:
        return False
    return _GROUPS.get(pos, pos) != _GROUPS.get(old_pos, old_pos)


def _is_translated(token: Token, tagset: Collection[str]) -> bool:
    return bool(tagset) and token.tag_ not in tagset


def _best_features(row: Row) -> set[str]:
    """The likeliest value of each key, unless it is likelier still that the word has none."""
    by_key: dict[str, Row] = {}
    for feature, prob in row:
        by_key.setdefault(feature.partition("=")[0], []).append((feature, prob))
    choices = ([("", 1 - sum(prob for _, prob in pairs)), *pairs] for pairs in by_key.values())
    return {max(pairs, key=lambda pair: pair[1])[0] for pairs in choices} - {""}
